/* What the radio's two files share: radio.c has its states, and packets.c what goes on air. */
#ifndef RADIO_H
#define RADIO_H

#include "soc.h"

enum { TXEN = 0x00, RXEN = 0x04, START = 0x08, STOP = 0x0C, DISABLE = 0x10, RSSISTART = 0x14, RSSISTOP = 0x18, BCSTART = 0x1C, BCSTOP = 0x20 };
enum { READY = 0x100, ADDRESS = 0x104, PAYLOAD = 0x108, END = 0x10C, DISABLED = 0x110, DEVMATCH = 0x114, DEVMISS = 0x118, RSSIEND = 0x11C };
enum { BCMATCH = 0x128, CRCOK = 0x130, CRCERROR = 0x134, TXREADY = 0x154, RXREADY = 0x158, PHYEND = 0x16C };
enum { CRCSTATUS = 0x400, RXMATCH = 0x408, DAI = 0x410, PDUSTAT = 0x414, PACKETPTR = 0x504, FREQUENCY = 0x508, TXPOWER = 0x50C, MODE = 0x510 };
enum { PCNF0 = 0x514, PCNF1 = 0x518, BASE0 = 0x51C, BASE1 = 0x520, PREFIX0 = 0x524, TXADDRESS = 0x52C, RXADDRESSES = 0x530 };
enum { CRCCNF = 0x534, CRCPOLY = 0x538, CRCINIT = 0x53C, TIFS = 0x544, RSSISAMPLE = 0x548, STATE = 0x550, DATAWHITEIV = 0x554 };
enum { BCC = 0x560, DAB = 0x600, DAP = 0x620, DACNF = 0x640, MODECNF0 = 0x650 };
enum { OFF, RX_RAMP, RX_IDLE, RX, TX_RAMP = 9, TX_IDLE, TX, TX_DISABLING };
enum { RAMP_ALARM, PACKET_ALARM, COUNTER_ALARM, MATCH_ALARM, AIR_ALARM };

typedef struct {
    uint32_t pointer; /* PACKETPTR as it was at START */
    bool locked, has_payload, counts_bits;
    int64_t ended_on_air, counting_since;
    Packet packet;
} Radio;

int64_t radio_bit_ticks(const Peripheral *self);
void radio_transmit(Peripheral *self);
void radio_look_at_air(Peripheral *self);
bool is_garbled(const Packet *offered, const Packet *own);
void central_hear(Soc *soc, const Packet *packet);

#endif
