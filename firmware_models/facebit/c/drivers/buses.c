/* Pins, SPI and I2C on FaceBit's board. The core sleeps while EasyDMA moves the bytes. */
#include "../board.h"
#include "../nrf52/nrf52.h"

enum { SCK = 15, MOSI = 16, MISO = 12, SCL = 25, SDA = 27, PULL_UP_SUPPLY = 23 };
enum { STARTRX = 0x000, STARTTX = 0x008, START = 0x010, STOP = 0x014, STOPPED = 0x104, END = 0x118, ERROR = 0x124 };
enum { ERRORSRC = 0x4C4, PSEL = 0x508, FREQUENCY = 0x524, ADDRESS = 0x588 };
enum { RXD_PTR = 0x534, RXD_MAXCNT = 0x538, TXD_PTR = 0x544, TXD_MAXCNT = 0x548 };
enum { LASTTX_STOP = 1 << 9, LASTRX_STOP = 1 << 12, OPEN_DRAIN = 6 << 8 };

/* EasyDMA cannot read flash, so whatever is sent is copied here first. */
static uint8_t outgoing[LONGEST_TRANSFER], incoming[LONGEST_TRANSFER];

static void copy(uint8_t *to, const uint8_t *from, size_t count) {
    while (count--) {
        *to++ = *from++;
    }
}

void board_start(void) {
    clock_start();
    PIN_CNF(SCK) = PIN_CNF(MOSI) = 1;
    PIN_CNF(MISO) = 0;
    SPIM(PSEL) = SCK;
    SPIM(PSEL + 4) = MOSI;
    SPIM(PSEL + 8) = MISO;
    SPIM(FREQUENCY) = 0x80000000; /* 8 MHz */
    SPIM(INTENSET) = EVENT_BIT(END);
    SPIM(ENABLE) = 7;

    board_pin(PULL_UP_SUPPLY, true);
    PIN_CNF(SCL) = PIN_CNF(SDA) = OPEN_DRAIN;
    TWIM(PSEL) = SCL;
    TWIM(PSEL + 4) = SDA;
    TWIM(FREQUENCY) = 0x06400000; /* 400 kHz */
    TWIM(SHORTS) = LASTTX_STOP | LASTRX_STOP;
    TWIM(INTENSET) = EVENT_BIT(STOPPED) | EVENT_BIT(ERROR);
    TWIM(ENABLE) = 6;
    NVIC_ISER = 1u << SPIM_IRQ | 1u << TWIM_IRQ;
}

ticks_t board_now(void) { return clock_now(); }

void board_sleep_until(ticks_t when) { clock_sleep_until(when); }

void board_pin(unsigned pin, bool high) {
    GPIO(high ? OUTSET : OUTCLR) = 1u << pin;
    GPIO(DIRSET) = 1u << pin;
}

void board_spi(ticks_t when, unsigned select, const uint8_t *out, size_t sent, uint8_t *in, size_t wanted) {
    copy(outgoing, out, sent);
    SPIM(TXD_PTR) = (uint32_t)outgoing;
    SPIM(TXD_MAXCNT) = sent;
    SPIM(RXD_PTR) = (uint32_t)incoming;
    SPIM(RXD_MAXCNT) = sent + wanted;
    GPIO(OUTCLR) = 1u << select;
    start_at(when, &SPIM(START));
    await(&SPIM(END), SPIM_IRQ);
    cancel_start();
    GPIO(OUTSET) = 1u << select;
    copy(in, incoming + sent, wanted);
}

static bool i2c_transfer(ticks_t when, uint8_t address, unsigned task) {
    TWIM(ADDRESS) = address;
    start_at(when, &TWIM(task));
    do {
        sleep_until_interrupt();
    } while (!TWIM(STOPPED) && !TWIM(ERROR));
    cancel_start();
    bool failed = TWIM(ERROR);
    if (failed) {
        await(&TWIM(ERROR), TWIM_IRQ);
        TWIM(ERRORSRC) = 7;
        TWIM(STOP) = 1;
    }
    await(&TWIM(STOPPED), TWIM_IRQ);
    BARRIER();
    return !failed;
}

bool board_i2c_write(ticks_t when, uint8_t address, const uint8_t *out, size_t count) {
    copy(outgoing, out, count);
    TWIM(TXD_PTR) = (uint32_t)outgoing;
    TWIM(TXD_MAXCNT) = count;
    return i2c_transfer(when, address, STARTTX);
}

bool board_i2c_read(ticks_t when, uint8_t address, uint8_t *in, size_t count) {
    TWIM(RXD_PTR) = (uint32_t)in;
    TWIM(RXD_MAXCNT) = count;
    return i2c_transfer(when, address, STARTRX);
}
