/* GPIOTE: tasks that drive a pin, and events from its edges. */
#include "soc.h"

enum { OUT = 0x00, SET = 0x30, CLEAR = 0x60, IN = 0x100, CONFIG = 0x510, CHANNELS = 8 };
enum { EVENT_MODE = 1, TASK_MODE = 3, RISING = 1, FALLING = 2 };

static uint32_t config(const Peripheral *self, unsigned channel) { return REG(self, CONFIG + 4 * channel); }
static unsigned pin_of(const Peripheral *self, uint32_t config) { return field(config, 8, self->soc->design.pin_count > 32 ? 6 : 5); }

/* Once an IN channel and a master's EasyDMA have been in use together, the fast clock stays on until that master is power-cycled. */
void check_erratum_89(Soc *soc) {
    if (soc->design.is_first_generation && soc->port.watched) draw_for(soc, LOAD_PIN_EVENTS_WITH_DMA, soc->used_dma);
}

void gpiote_edge(Peripheral *self, unsigned pin, bool high) {
    for (unsigned channel = 0; channel < CHANNELS; channel++) {
        uint32_t value = config(self, channel);
        if ((value & 3) == EVENT_MODE && pin_of(self, value) == pin && field(value, 16, 2) & (high ? RISING : FALLING)) raise_event(self, IN + 4 * channel);
    }
}

static void task(Peripheral *self, uint32_t offset) {
    unsigned channel = offset % SET / 4;
    if (offset >= CLEAR + 4 * CHANNELS || channel >= CHANNELS || (config(self, channel) & 3) != TASK_MODE) return;
    unsigned pin = pin_of(self, config(self, channel)), action = offset >= CLEAR ? FALLING : offset >= SET ? RISING : field(config(self, channel), 16, 2);
    if (action) port_take(self->soc, pin, true, action == RISING || (action != FALLING && !bit(self->soc->port.taken_high, pin)));
}

static void write(Peripheral *self, uint32_t offset, uint32_t value) {
    uint32_t before = REG(self, offset);
    uint64_t watched = 0;
    REG(self, offset) = value;
    if (!within(offset, CONFIG, CHANNELS)) return;
    if ((before & 3) == TASK_MODE && ((value & 3) != TASK_MODE || pin_of(self, before) != pin_of(self, value))) port_take(self->soc, pin_of(self, before), false, false);
    if ((value & 3) == TASK_MODE) port_take(self->soc, pin_of(self, value), true, bit(value, 20));
    for (unsigned channel = 0; channel < CHANNELS; channel++) watched |= (uint64_t)((config(self, channel) & 3) == EVENT_MODE) << pin_of(self, config(self, channel));
    draw(self, LOAD_PIN_EVENTS, watched);
    port_watch(self->soc, watched);
    check_erratum_89(self->soc);
}

/* After System OFF the port keeps its settings, but not what peripherals made of it. */
static void reset(Peripheral *self) { self->soc->port.taken = self->soc->port.watched = 0, self->soc->port.detecting = false; }

const Model GPIOTE = {.reset = reset, .task = task, .write = write};
