/* GPIO, with both ports as one set of pins. Python hears only of the outputs that something on the board listens to. */
#include "soc.h"

enum { OUT = 0x504, IN = 0x510, DIR = 0x514, LATCH = 0x520, DETECTMODE = 0x524, PIN_CNF = 0x700, SECOND_PORT = 0x300 };
enum { BUFFER_OFF = 2, PULL_UP = 3, SENSE_HIGH = 2, SENSE_LOW = 3, PORT_EVENT = 0x17C, INPUT_ALARM = 0 };

void port_reset(Soc *soc) {
    soc->port = (Port){0};
    for (unsigned pin = 0; pin < COUNT(soc->port.settings); pin++) soc->port.settings[pin] = BUFFER_OFF;
    soc->host.high = soc->host.low = soc->host.modulated = 0;
}

static uint64_t levels(Soc *soc, uint64_t wanted) {
    Port *port = &soc->port;
    Host *host = &soc->host;
    wanted &= (uint64_t)host->board_pins;
    if (wanted && (wanted & ~port->inputs_known || host->now >= host->inputs_change_at)) {
        port->inputs_known |= wanted;
        ask(soc, ASK_INPUTS, (int64_t)port->inputs_known, 0);
    }
    uint64_t outside = (uint64_t)host->input_driven & wanted, undriven = (outside & (uint64_t)host->input_high) | (port->pulled_up & ~outside);
    return (uint64_t)host->high | (undriven & ~(uint64_t)host->low);
}

static void look_at_inputs(Peripheral *gpiote) {
    Soc *soc = gpiote->soc;
    Port *port = &soc->port;
    uint64_t wanted = port->senses_high | port->senses_low | port->watched;
    if (!wanted && !port->detecting) return;
    uint64_t high = levels(soc, wanted), edges = (high ^ port->seen) & port->watched;
    at(gpiote, INPUT_ALARM, wanted & (uint64_t)soc->host.board_pins ? later(soc->host.inputs_change_at, soc->host.now + 1) : NEVER, look_at_inputs);
    uint64_t matching = ((high & port->senses_high) | (~high & port->senses_low)) & port->connected;
    bool before = port->detecting;
    port->seen = high, port->latch |= matching;
    port->detecting = (port->latch & port->latching) | matching;
    for (; edges; edges &= edges - 1) gpiote_edge(gpiote, lowest_bit(edges), bit(high, lowest_bit(edges)));
    if (port->detecting && !before) raise_event(gpiote, PORT_EVENT);
}

/* Called whenever a chip may have changed its mind. */
void port_inputs_changed(Soc *soc) {
    soc->port.inputs_known = 0;
    look_at_inputs(&soc->pages[GPIOTE_ID]);
}

void port_drive(Soc *soc) {
    Port *port = &soc->port;
    Host *host = &soc->host;
    uint64_t driven = port->dir | port->taken, ones = (port->out & ~port->taken) | (port->taken_high & port->taken);
    int64_t high = (int64_t)(driven & ones & ~port->floats_high), low = (int64_t)(driven & ~ones & ~port->floats_low);
    int64_t moved = (high ^ host->high) | (low ^ host->low);
    host->high = high, host->low = low, host->moved_pins |= moved;
    if (moved & host->heard_pins) ask(soc, ASK_OUTPUTS, 0, 0), port->inputs_known = 0;
    look_at_inputs(&soc->pages[GPIOTE_ID]);
}

static bool is_a_pin(const Soc *soc, uint32_t pin_select) { return !bit(pin_select, 31) && (pin_select & 63) < soc->design.pin_count; }

/* A peripheral takes a pin over, or gives it back. */
void port_take(Soc *soc, uint32_t pin_select, bool taken, bool high) {
    if (!is_a_pin(soc, pin_select)) return;
    soc->port.taken = with_bit(soc->port.taken, pin_select & 63, taken), soc->port.taken_high = with_bit(soc->port.taken_high, pin_select & 63, high);
    port_drive(soc);
}

/* A pin that switches too fast to follow counts as high if it mostly is. A negative `duty` gives it back. */
void port_modulate(Soc *soc, uint32_t pin_select, double duty) {
    Host *host = &soc->host;
    unsigned pin = pin_select & 63;
    if (!is_a_pin(soc, pin_select) || (bit((uint64_t)host->modulated, pin) ? duty == host->duty[pin] : duty < 0)) return;
    host->modulated = (int64_t)with_bit((uint64_t)host->modulated, pin, duty >= 0), host->duty[pin] = duty;
    port_take(soc, pin, duty >= 0, duty > 0.5);
    if (bit((uint64_t)host->heard_pins, pin)) ask(soc, ASK_OUTPUTS, 0, 0);
}

void port_watch(Soc *soc, uint64_t pins) {
    Port *port = &soc->port;
    uint64_t fresh = pins & ~port->watched;
    port->watched = pins, port->seen = (port->seen & ~fresh) | (levels(soc, fresh) & fresh);
    look_at_inputs(&soc->pages[GPIOTE_ID]);
}

/* The number of its port's first pin. `offset` becomes that within the port. */
static unsigned find_port(Soc *soc, uint32_t *offset) {
    if (*offset < OUT + SECOND_PORT) return 0;
    if (soc->design.pin_count <= 32) ask(soc, ASK_LARGER_CHIP, 0x50000000 + *offset, 0);
    *offset -= SECOND_PORT;
    return 32;
}

static uint64_t read_inputs(Soc *soc, unsigned first) {
    uint64_t connected = (soc->port.connected | soc->port.watched) & (uint64_t)0xFFFFFFFF << first, high = levels(soc, connected);
    if (connected & (uint64_t)soc->host.board_pins) holds_until(soc, soc->host.inputs_change_at);
    return high & connected;
}

void port_read(Soc *soc, uint32_t offset, uint32_t *value) {
    const Port *port = &soc->port;
    unsigned first = find_port(soc, &offset), pin = first + (offset - PIN_CNF) / 4;
    uint64_t pins = within(offset, OUT, 3) ? port->out : within(offset, DIR, 3) ? port->dir : offset == LATCH ? port->latch : offset == IN ? read_inputs(soc, first) : 0;
    *value = within(offset, PIN_CNF, 32) ? port->settings[pin] | bit(port->dir, pin) : offset == DETECTMODE ? bit(port->latching, first) : (uint32_t)(pins >> first);
}

static void configure(Port *port, unsigned pin, uint32_t value) {
    unsigned drive = field(value, 8, 3), sense = field(value, 16, 2);
    port->settings[pin] = value & 0x3070E;
    port->dir = with_bit(port->dir, pin, value & 1), port->connected = with_bit(port->connected, pin, !(value & BUFFER_OFF));
    port->pulled_up = with_bit(port->pulled_up, pin, field(value, 2, 2) == PULL_UP);
    port->floats_low = with_bit(port->floats_low, pin, drive >> 1 == 2), port->floats_high = with_bit(port->floats_high, pin, drive >> 1 == 3);
    port->senses_high = with_bit(port->senses_high, pin, sense == SENSE_HIGH), port->senses_low = with_bit(port->senses_low, pin, sense == SENSE_LOW);
}

static uint64_t change(uint64_t bits, uint32_t step, uint64_t value, uint64_t lanes) { return (set_or_clear(bits, step, value) & lanes) | (bits & ~lanes); }

void port_write(Soc *soc, uint32_t offset, uint32_t value, uint32_t lanes) {
    Port *port = &soc->port;
    unsigned first = find_port(soc, &offset), pin = first + (offset - PIN_CNF) / 4;
    uint64_t pins = (uint64_t)value << first, reach = (uint64_t)lanes << first & (BIT64(soc->design.pin_count) - 1);
    if (within(offset, OUT, 3)) {
        port->out = change(port->out, offset - OUT, pins, reach);
    } else if (within(offset, DIR, 3)) {
        port->dir = change(port->dir, offset - DIR, pins, reach);
    } else if (within(offset, PIN_CNF, 32) && pin < soc->design.pin_count) {
        configure(port, pin, value | ((port->settings[pin] | bit(port->dir, pin)) & ~lanes));
    } else if (offset == DETECTMODE) {
        port->latching = change(port->latching, value & 1 ? 4 : 8, reach, reach);
    } else if (offset == LATCH) {
        port->latch &= ~pins;
        if (port->latching) port->detecting = false; /* any bit that is still latched then makes a new edge */
    }
    port_drive(soc);
}
