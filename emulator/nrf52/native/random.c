/* RNG. Its bytes follow from the seed and the time. */
#include "soc.h"

enum { START = 0x00, STOP = 0x04, VALRDY = 0x100, CONFIG = 0x504, VALUE = 0x508 };
enum { STARTING_US = 128, RAW_US = 30, UNBIASED_US = 120 };

static int64_t byte_ticks(const Peripheral *self) { return MICROSECONDS(REG(self, CONFIG) & 1 ? UNBIASED_US : RAW_US); }

static void made(Peripheral *self) {
    REG(self, VALUE) = random_bits(self->soc, (uint64_t)now(self)) & 0xFF;
    after(self, 0, byte_ticks(self), made);
    raise_event(self, VALRDY);
}

static void task(Peripheral *self, uint32_t offset) {
    if (offset == START && !self->alarms[0].action) after(self, 0, MICROSECONDS(STARTING_US) + byte_ticks(self), made);
    if (offset == STOP) cancel(self, 0);
    draw(self, LOAD_RANDOM, self->alarms[0].action);
}

static const Shortcut SHORTCUTS[] = {{VALRDY, 0, STOP}, {0}};

const Model RANDOM = {.task = task, .shortcuts = SHORTCUTS};
