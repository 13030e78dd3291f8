/* CCM, which encrypts Bluetooth's packets, and AAR, which resolves its private addresses. They share a page.
 * The formats are those of the Bluetooth Core Specification, volume 6 part E and volume 3 part H. Their times are assumed. */
#include "soc.h"

enum { KSGEN = 0x00, CRYPT = 0x04, STOP = 0x08, ENDKSGEN = 0x100, ENDCRYPT = 0x104 };
enum { MICSTATUS = 0x400, MODE = 0x504, CNFPTR = 0x508, INPTR = 0x50C, OUTPTR = 0x510, MAXPACKETSIZE = 0x518 };
enum { END = 0x100, RESOLVED = 0x104, NOTRESOLVED = 0x108, STATUS = 0x400, NIRK = 0x504, IRKPTR = 0x508, ADDRPTR = 0x510 };
enum { AS_CCM = 2, AS_AAR = 3, HEADER = 3, MIC = 4, KEYSTREAM_US = 10, EACH_KEY_US = 6, KEY_ALARM = 0, CRYPT_ALARM };

typedef struct {
    bool awaits_payload;
} State;

typedef struct {
    uint8_t key[16], counter[8], direction, vector[8];
} Secrets;

static void first_block(const Secrets *secrets, uint8_t flags, unsigned number, uint8_t block[16]) {
    block[0] = flags, memcpy(block + 1, secrets->counter, 5), memcpy(block + 6, secrets->vector, 8);
    block[5] = (uint8_t)((block[5] & 0x7F) | secrets->direction << 7), block[14] = 0, block[15] = (uint8_t)number;
    aes_encrypt(secrets->key, block);
}

static void apply_keystream(const Secrets *secrets, unsigned first_number, uint8_t *bytes, unsigned count) {
    uint8_t block[16];
    for (unsigned i = 0; i < count; i++) {
        if (i % 16 == 0) first_block(secrets, 0x01, first_number + i / 16, block);
        bytes[i] ^= block[i % 16];
    }
}

/* The encrypted check of a clear payload, and of the bits of its header that do not change when it is sent again. */
static void sign(const Secrets *secrets, uint8_t header, const uint8_t *payload, unsigned count, uint8_t mic[MIC]) {
    uint8_t block[16];
    first_block(secrets, 0x49, count, block);
    block[1] ^= 1, block[2] ^= header & 0xE3;
    aes_encrypt(secrets->key, block);
    for (unsigned i = 0; i < count; i++) {
        block[i % 16] ^= payload[i];
        if (i % 16 == 15 || i + 1 == count) aes_encrypt(secrets->key, block);
    }
    memcpy(mic, block, MIC), apply_keystream(secrets, 0, mic, MIC);
}

static void crypt_ended(Peripheral *self) { raise_event(self, ENDCRYPT); }

/* An empty packet carries no MIC. */
static void transform(Peripheral *self) {
    Secrets secrets;
    uint8_t packet[HEADER + 255 + MIC], *payload = packet + HEADER, mic[MIC];
    dma_read(self, REG(self, CNFPTR), &secrets, sizeof secrets), dma_read(self, REG(self, INPTR), packet, HEADER);
    unsigned length = packet[1] & (bit(REG(self, MODE), 24) ? 0xFF : 0x1F);
    dma_read(self, REG(self, INPTR) + HEADER, payload, length);
    if (REG(self, MODE) & 1) {
        bool whole = length > MIC, empty = !length;
        length = whole ? length - MIC : 0;
        apply_keystream(&secrets, 1, payload, length), sign(&secrets, packet[0], payload, length, mic);
        REG(self, MICSTATUS) = empty || (whole && !memcmp(mic, payload + length, MIC));
    } else if (length) {
        sign(&secrets, packet[0], payload, length, payload + length), apply_keystream(&secrets, 1, payload, length);
        length += MIC;
    }
    packet[1] = (uint8_t)length;
    dma_write(self, REG(self, OUTPTR), packet, HEADER + length);
    after(self, CRYPT_ALARM, MICROSECONDS(1), crypt_ended);
}

void ccm_payload_arrived(Peripheral *self) {
    State *state = self->state;
    if (state->awaits_payload) state->awaits_payload = false, transform(self);
}

static void keystream_made(Peripheral *self) { raise_event(self, ENDKSGEN); }

static bool resolves(const uint8_t key[16], const uint8_t address[6]) {
    uint8_t block[16] = {[13] = address[5], [14] = address[4], [15] = address[3]};
    aes_encrypt(key, block);
    return block[15] == address[0] && block[14] == address[1] && block[13] == address[2];
}

static unsigned key_count(const Peripheral *self) { return (unsigned)earlier(REG(self, NIRK) & 31, 16); }

static void resolve(Peripheral *self) {
    uint8_t address[6], key[16];
    bool found = false;
    dma_read(self, REG(self, ADDRPTR) + HEADER, address, sizeof address);
    for (unsigned i = 0; i < key_count(self) && !found; i++) {
        dma_read(self, REG(self, IRKPTR) + 16 * i, key, sizeof key);
        if ((found = resolves(key, address))) REG(self, STATUS) = i;
    }
    raise_event(self, found ? RESOLVED : NOTRESOLVED), raise_event(self, END);
}

static void stop(Peripheral *self) { ((State *)self->state)->awaits_payload = false, cancel(self, KEY_ALARM), cancel(self, CRYPT_ALARM); }

static void task(Peripheral *self, uint32_t offset) {
    unsigned mode = REG(self, ENABLE) & 3;
    if (offset == STOP) stop(self);
    else if (mode == AS_AAR && offset == KSGEN) after(self, KEY_ALARM, MICROSECONDS(1 + EACH_KEY_US * key_count(self)), resolve);
    else if (mode == AS_CCM && offset == KSGEN) after(self, KEY_ALARM, MICROSECONDS(KEYSTREAM_US), keystream_made);
    else if (mode != AS_CCM || offset != CRYPT) return;
    else if (REG(self, MODE) & 1 && radio_awaits_payload(self->soc)) ((State *)self->state)->awaits_payload = true;
    else transform(self);
}

static void write(Peripheral *self, uint32_t offset, uint32_t value) {
    if (offset == ENABLE && value != REG(self, ENABLE)) stop(self);
    if (offset != STATUS) REG(self, offset) = value;
}

static void reset(Peripheral *self) { REG(self, MODE) = 1, REG(self, MAXPACKETSIZE) = 0xFB; }

static const Shortcut SHORTCUTS[] = {{ENDKSGEN, 0, CRYPT}, {0}};

const Model CCM_AND_AAR = {.state_size = sizeof(State), .reset = reset, .task = task, .write = write, .shortcuts = SHORTCUTS};
