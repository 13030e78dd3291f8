/* The RADIO's states, their times and their currents. Times are those of the product specification, 23.15.8. */
#include "radio.h"

enum { RAMP_US = 140, FAST_RAMP_US = 40, TX_DISABLE_US = 6, TX_DISABLE_2M_US = 4, TURNAROUND_SHORTS = 0xC, QUIET_BAND = 100 };

int64_t radio_bit_ticks(const Peripheral *self) {
    static const int64_t BY_MODE[16] = {1000, 500, 4000, 1000, 500, 8000, 2000, [15] = 4000};
    return BY_MODE[REG(self, MODE) & 15] ? BY_MODE[REG(self, MODE) & 15] : 1000;
}

bool radio_awaits_payload(const Soc *soc) {
    const Peripheral *self = &soc->pages[RADIO_ID];
    return REG(self, STATE) >= RX_RAMP && REG(self, STATE) <= RX && !((const Radio *)self->state)->has_payload;
}

static void set_state(Peripheral *self, uint32_t state) {
    const Design *design = &self->soc->design;
    double sending = design->transmit[REG(self, TXPOWER) & 0xFF], amps = 0;
    if (state == TX_RAMP) amps = sending < design->transmit_ramp ? sending : design->transmit_ramp;
    else if (state > TX_RAMP) amps = sending;
    else if (state == RX_RAMP) amps = design->receive_ramp;
    else if (state) amps = radio_bit_ticks(self) == 500 ? design->receive_2m : design->receive;
    REG(self, STATE) = state;
    draw_radio(self->soc, amps);
}

static void ready(Peripheral *self) {
    bool sends = REG(self, STATE) == TX_RAMP;
    set_state(self, sends ? TX_IDLE : RX_IDLE);
    raise_event(self, READY);
    if (!self->soc->design.is_first_generation) raise_event(self, sends ? TXREADY : RXREADY);
}

/* A turnaround keeps the space between frames, which counts from the end of the packet on air. */
static void ramp_up(Peripheral *self, uint32_t state) {
    Radio *radio = self->state;
    int64_t ready_at = now(self) + MICROSECONDS(REG(self, MODECNF0) & 1 ? FAST_RAMP_US : RAMP_US);
    if (REG(self, STATE) != OFF) return;
    if (REG(self, SHORTS) & TURNAROUND_SHORTS && radio->ended_on_air) ready_at = later(ready_at, radio->ended_on_air + MICROSECONDS(REG(self, TIFS) & 0x3FF));
    radio->has_payload = false;
    set_state(self, state), at(self, RAMP_ALARM, ready_at, ready);
}

static void start(Peripheral *self) {
    Radio *radio = self->state;
    if (REG(self, STATE) != RX_IDLE && REG(self, STATE) != TX_IDLE) return;
    radio->pointer = REG(self, PACKETPTR), radio->has_payload = radio->locked = false;
    if (++REG(self, STATE) == TX) radio_transmit(self);
}

static void stop_counting(Peripheral *self) { ((Radio *)self->state)->counts_bits = false, cancel(self, COUNTER_ALARM); }

static void abandon_packet(Peripheral *self) {
    ((Radio *)self->state)->locked = false;
    cancel(self, PACKET_ALARM), cancel(self, MATCH_ALARM), stop_counting(self);
}

static void switch_off(Peripheral *self) { set_state(self, OFF), raise_event(self, DISABLED); }

static void disable(Peripheral *self) {
    abandon_packet(self);
    if (REG(self, STATE) < TX_RAMP) {
        cancel(self, RAMP_ALARM), switch_off(self);
    } else if (REG(self, STATE) != TX_DISABLING) {
        REG(self, STATE) = TX_DISABLING;
        after(self, RAMP_ALARM, MICROSECONDS(radio_bit_ticks(self) == 500 ? TX_DISABLE_2M_US : TX_DISABLE_US), switch_off);
    }
}

static void bits_counted(Peripheral *self) { raise_event(self, BCMATCH); }

static void plan_bit_count(Peripheral *self) {
    const Radio *radio = self->state;
    int64_t tick = radio->counting_since + REG(self, BCC) * radio_bit_ticks(self);
    at(self, COUNTER_ALARM, radio->counts_bits && tick > now(self) ? tick : NEVER, bits_counted);
}

static void task(Peripheral *self, uint32_t offset) {
    Radio *radio = self->state;
    switch (offset) {
    case TXEN: ramp_up(self, TX_RAMP); break;
    case RXEN: ramp_up(self, RX_RAMP); break;
    case START: start(self); break;
    case STOP: if (REG(self, STATE) == RX || REG(self, STATE) == TX) abandon_packet(self), REG(self, STATE)--; break;
    case DISABLE: disable(self); break;
    case RSSISTART: REG(self, RSSISAMPLE) = radio->locked ? (uint32_t)-radio->packet.dbm & 0x7F : QUIET_BAND, raise_event(self, RSSIEND); break;
    case RSSISTOP: break;
    case BCSTART: radio->counts_bits = true, radio->counting_since = now(self), plan_bit_count(self); break;
    case BCSTOP: stop_counting(self); break;
    default: note(self->soc, "used the radio's IEEE 802.15.4 tasks, which are not modelled"); break;
    }
}

static void write(Peripheral *self, uint32_t offset, uint32_t value) {
    if (offset == SHORTS || (offset >= PACKETPTR && offset != STATE && offset != RSSISAMPLE)) REG(self, offset) = value;
    if (offset == BCC) plan_bit_count(self);
}

static void reset(Peripheral *self) {
    REG(self, FREQUENCY) = 2, REG(self, DATAWHITEIV) = 0x40, REG(self, MODECNF0) = 0x200, REG(self, RSSISAMPLE) = QUIET_BAND;
    draw_radio(self->soc, 0);
    radio_look_at_air(self), central_plan(self->soc);
}

static const Shortcut SHORTCUTS[] = {
    {READY, 0, START},     {END, 1, DISABLE},    {DISABLED, 2, TXEN},  {DISABLED, 3, RXEN},   {ADDRESS, 4, RSSISTART}, {END, 5, START},
    {ADDRESS, 6, BCSTART}, {TXREADY, 18, START}, {RXREADY, 19, START}, {PHYEND, 20, DISABLE}, {PHYEND, 21, START},     {0},
};

const Model RADIO = {.state_size = sizeof(Radio), .reset = reset, .task = task, .write = write,
                     .shortcuts = SHORTCUTS, .has_power_switch = true};
