/* Bluetooth advertising with no stack: one packet that invites no reply, on each of the three channels. */
#include "../board.h"
#include "../nrf52/nrf52.h"

enum { HFCLKSTART = 0x000, HFCLKSTOP = 0x004, HFCLKSTARTED = 0x100, DEVICEADDR = 0x0A4 };
enum { TXEN = 0x000, DISABLED = 0x110, PACKETPTR = 0x504, FREQUENCY = 0x508, MODE = 0x510 };
enum { PCNF0 = 0x514, PCNF1 = 0x518, BASE0 = 0x51C, PREFIX0 = 0x524 };
enum { CRCCNF = 0x534, CRCPOLY = 0x538, CRCINIT = 0x53C, DATAWHITEIV = 0x554 };
enum { READY_START = 1 << 0, END_DISABLE = 1 << 1 };
enum { ADV_NONCONN_IND = 0x02, RANDOM_ADDRESS = 0x40, MANUFACTURER_DATA = 0xFF };

static const struct {
    uint8_t number, megahertz;
} CHANNELS[] = {{37, 2}, {38, 26}, {39, 80}};

static struct {
    uint8_t header, length, address[6];
    uint8_t field_length, field_type, company[2], characteristic, payload[26];
} packet = {.header = ADV_NONCONN_IND | RANDOM_ADDRESS, .field_type = MANUFACTURER_DATA, .company = {0xFF, 0xFF}};

static void configure(void) {
    RADIO(MODE) = 3;                        /* Bluetooth at 1 Mbit/s */
    RADIO(PCNF0) = 1 << 8 | 8;              /* a byte of header, then 8 bits of length */
    RADIO(PCNF1) = 1 << 25 | 3 << 16 | 37;  /* whitened, 4 bytes of address, at most 37 of payload */
    RADIO(PREFIX0) = 0x8E;
    RADIO(BASE0) = 0x89BED600;
    RADIO(CRCCNF) = 1 << 8 | 3;
    RADIO(CRCPOLY) = 0x65B;
    RADIO(CRCINIT) = 0x555555;
    RADIO(PACKETPTR) = (uint32_t)&packet;
    RADIO(SHORTS) = READY_START | END_DISABLE;
    RADIO(INTENSET) = EVENT_BIT(DISABLED);
    CLOCK(INTENSET) = EVENT_BIT(HFCLKSTARTED);
    NVIC_ISER = 1u << RADIO_IRQ | 1u << CLOCK_IRQ;
}

void board_advertise(uint8_t characteristic, const uint8_t *payload, size_t count) {
    for (size_t i = 0; i < sizeof packet.address; i++) {
        packet.address[i] = (uint8_t)(FICR(DEVICEADDR + i / 4 * 4) >> i % 4 * 8);
    }
    packet.address[5] |= 0xC0; /* static */
    packet.characteristic = characteristic;
    for (size_t i = 0; i < count; i++) {
        packet.payload[i] = payload[i];
    }
    packet.field_length = (uint8_t)(4 + count);
    packet.length = (uint8_t)(11 + count);
    BARRIER();
    configure();
    CLOCK(HFCLKSTART) = 1;
    await(&CLOCK(HFCLKSTARTED), CLOCK_IRQ);
    for (size_t i = 0; i < 3; i++) {
        RADIO(FREQUENCY) = CHANNELS[i].megahertz;
        RADIO(DATAWHITEIV) = CHANNELS[i].number;
        RADIO(TXEN) = 1;
        await(&RADIO(DISABLED), RADIO_IRQ);
    }
    CLOCK(HFCLKSTOP) = 1;
}
