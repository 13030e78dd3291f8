/* A frame is 0x7E, a kind, a sequence number, a payload, a CRC-16/CCITT-FALSE of those three, and 0x7E again.
 * Inside it, 0x7E and 0x7D go as 0x7D and then the byte xor 0x20. The CRC is big-endian, and all else little-endian.
 */
#include "shim.h"

#include "../maskloop.h"
#include "line.h"

enum { FLAG = 0x7E, ESCAPE = 0x7D, VERSION = 1 };
enum { HELLO = 1, DAMAGED, SLEEP, WRITE_PIN, READ_PIN, SPI, I2C, ADVERTISE, TASK, READING, START = 0x80, REPLY };
enum { REPLY_STATUS = 2, REPLY_TIME = 3, REPLY_DATA = 11 };

static uint8_t frame[REPLY_DATA + SHIM_LONGEST_TRANSFER + 2], sequence;
static uint16_t outgoing_crc;
static uint32_t session;
static uint64_t microseconds;

static uint16_t crc_with(uint16_t crc, uint8_t byte) {
    crc ^= (uint16_t)(byte << 8);
    for (int bit = 0; bit < 8; bit++) {
        crc = (uint16_t)(crc & 0x8000 ? crc << 1 ^ 0x1021 : crc << 1);
    }
    return crc;
}

static void put(uint8_t byte) {
    outgoing_crc = crc_with(outgoing_crc, byte);
    if (byte == FLAG || byte == ESCAPE) {
        line_put(ESCAPE);
        byte ^= 0x20;
    }
    line_put(byte);
}

static void put_number(uint64_t value, size_t size) {
    for (; size--; value >>= 8) {
        put((uint8_t)value);
    }
}

static void put_bytes(const uint8_t *bytes, size_t count) {
    while (count--) {
        put(*bytes++);
    }
}

static void put_text(const char *text) {
    while (text && *text) {
        put((uint8_t)*text++);
    }
}

static void begin(uint8_t kind) {
    line_put(FLAG);
    outgoing_crc = 0xFFFF;
    put(kind);
    put(++sequence);
}

static void end(void) {
    uint16_t crc = outgoing_crc;
    put((uint8_t)(crc >> 8));
    put((uint8_t)crc);
    line_put(FLAG);
}

static uint64_t number_at(size_t offset, size_t size) {
    uint64_t value = 0;
    while (size--) {
        value = value << 8 | frame[offset + size];
    }
    return value;
}

/* Returns the frame's length without its CRC, or 0 if it was damaged. */
static size_t receive(void) {
    size_t length = 0;
    uint16_t crc = 0xFFFF;
    for (uint8_t byte; (byte = line_get()) != FLAG || !length; length += byte != FLAG) {
        if (byte != FLAG) {
            uint8_t plain = byte == ESCAPE ? line_get() ^ 0x20 : byte;
            crc = crc_with(crc, plain);
            frame[length < sizeof frame ? length : 0] = plain;
        }
    }
    return length >= 4 && length <= sizeof frame && !crc ? length - 2 : 0;
}

static void say_hello(void) {
    begin(HELLO);
    put_number(session, 4);
    put(VERSION);
    end();
}

/* Ends the request and waits for its reply, whose status it returns. A new session means a reset. */
static bool ask(uint8_t *data, size_t count) {
    end();
    for (;;) {
        size_t length = receive();
        if (length && frame[0] == START) {
            if (number_at(2, 4) != session) {
                line_restart();
            }
        } else if (length == REPLY_DATA + count && frame[0] == REPLY && frame[1] == sequence) {
            microseconds = number_at(REPLY_TIME, 8);
            for (size_t i = 0; i < count; i++) {
                data[i] = frame[REPLY_DATA + i];
            }
            return frame[REPLY_STATUS];
        } else {
            begin(DAMAGED);
            end();
        }
    }
}

bool shim_start(void) {
    line_open();
    say_hello(); /* with no session, which tells a simulator that is already running of the reset */
    while (receive() != 7 || frame[0] != START) {
    }
    session = (uint32_t)number_at(2, 4);
    say_hello();
    return frame[6];
}

uint64_t shim_microseconds(void) { return microseconds; }

void shim_sleep(uint64_t duration) {
    begin(SLEEP);
    put_number(duration, 8);
    ask(NULL, 0);
}

void shim_write_pin(uint8_t pin, bool high) {
    begin(WRITE_PIN);
    put(pin);
    put(high);
    ask(NULL, 0);
}

bool shim_read_pin(uint8_t pin) {
    begin(READ_PIN);
    put(pin);
    return ask(NULL, 0);
}

static bool transfer(uint8_t kind, uint8_t target, const uint8_t *out, size_t sent, uint8_t *in, size_t wanted) {
    begin(kind);
    put(target);
    put_number(wanted, 2);
    put_bytes(out, sent);
    return ask(in, wanted);
}

void shim_spi(uint8_t select, const uint8_t *out, size_t sent, uint8_t *in, size_t wanted) {
    transfer(SPI, select, out, sent, in, wanted);
}

bool shim_i2c(uint8_t address, const uint8_t *out, size_t sent, uint8_t *in, size_t wanted) {
    return transfer(I2C, address, out, sent, in, wanted);
}

void shim_advertise(uint8_t characteristic, const uint8_t *payload, size_t count) {
    begin(ADVERTISE);
    put(characteristic);
    put_bytes(payload, count);
    ask(NULL, 0);
}

void maskloop_task(const char *name) {
    begin(TASK);
    put_text(name);
    ask(NULL, 0);
}

void maskloop_report(const struct maskloop_reading *reading) {
    union {
        float value;
        uint32_t bits;
    } number = {reading->value};
    begin(READING);
    put_number(number.bits, 4);
    put_number(reading->start_ms_ago, 4);
    put_number(reading->end_ms_ago, 4);
    put(reading->same_attempt != 0);
    put_text(reading->metric);
    ask(NULL, 0);
}
