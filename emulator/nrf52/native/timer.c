/* TIMER. It does not tick: it works out its count when asked, and sets an alarm for its next compare. */
#include "soc.h"

enum { START = 0x00, STOP = 0x04, COUNT_ONE = 0x08, CLEAR = 0x0C, SHUTDOWN = 0x10, CAPTURE = 0x40, COMPARE = 0x140 };
enum { MODE = 0x504, BITMODE = 0x508, PRESCALER = 0x510, CC = 0x540, FIRST_LARGE_ID = 26, HERTZ = 16000000 };

typedef struct {
    bool started, timing;
    unsigned shift;
    int64_t count_then, cycle_then, next;
} State;

static unsigned channels(const Peripheral *self) { return self->id >= FIRST_LARGE_ID ? 6 : 4; }

static int64_t highest(const Peripheral *self) {
    static const uint32_t BY_MODE[] = {0xFFFF, 0xFF, 0xFFFFFF, 0xFFFFFFFF};
    return BY_MODE[REG(self, BITMODE) & 3];
}

static int64_t cycle(const Peripheral *self) { return scaled(now(self), HERTZ, SECOND); }

static int64_t count(const Peripheral *self) {
    const State *state = self->state;
    return state->count_then + (state->timing ? (cycle(self) - state->cycle_then) >> state->shift : 0);
}

static void ring(Peripheral *self);

static void plan(Peripheral *self, int64_t from) {
    State *state = self->state;
    if (!state->timing) {
        cancel(self, 0);
        return;
    }
    int64_t nearest = NEVER;
    for (unsigned i = 0; i < channels(self); i++) nearest = earlier(nearest, (REG(self, CC + 4 * i) - from - 1) & highest(self));
    state->next = from + 1 + nearest;
    at(self, 0, scaled_up(state->cycle_then + (state->next - state->count_then) * (1 << state->shift), SECOND, HERTZ), ring);
}

static void ring(Peripheral *self) {
    int64_t reached = ((State *)self->state)->next;
    uint32_t matches = 0;
    for (unsigned i = 0; i < channels(self); i++) matches |= (uint32_t)!((REG(self, CC + 4 * i) - reached) & highest(self)) << i;
    plan(self, reached);
    for (; matches; matches &= matches - 1) raise_event(self, COMPARE + 4 * lowest_bit(matches));
}

static void jump_to(Peripheral *self, int64_t count) {
    State *state = self->state;
    state->count_then = count, state->cycle_then = cycle(self);
    plan(self, count);
}

static void set_started(Peripheral *self, bool started) {
    State *state = self->state;
    if (started == state->started) return;
    int64_t reached = count(self);
    draw(self, LOAD_STOPPED_TIMER, state->timing);
    state->started = started, state->timing = started && !(REG(self, MODE) & 3);
    state->shift = (unsigned)earlier(REG(self, PRESCALER) & 15, 9);
    draw(self, LOAD_FAST_TIMER, state->timing && state->shift < 4), draw(self, LOAD_SLOW_TIMER, state->timing && state->shift >= 4);
    jump_to(self, reached);
}

/* Replans only from before a compare that is due at this very moment, so that it is not lost. */
static void replan(Peripheral *self) {
    const State *state = self->state;
    if (!self->alarms[0].action || state->next > count(self)) plan(self, count(self));
}

static void task(Peripheral *self, uint32_t offset) {
    State *state = self->state;
    if (offset == START || offset == STOP) {
        set_started(self, offset == START);
    } else if (offset == COUNT_ONE && state->started && !state->timing) {
        state->next = ++state->count_then;
        ring(self);
    } else if (offset == CLEAR || offset == SHUTDOWN) {
        if (offset == SHUTDOWN) set_started(self, false), draw(self, LOAD_STOPPED_TIMER, false);
        jump_to(self, 0);
    } else if (within(offset, CAPTURE, channels(self))) {
        REG(self, CC + offset - CAPTURE) = (uint32_t)(count(self) & highest(self));
        replan(self);
    }
}

static void write(Peripheral *self, uint32_t offset, uint32_t value) {
    REG(self, offset) = value;
    if (offset != SHORTS) replan(self);
}

static void reset(Peripheral *self) { REG(self, PRESCALER) = 4; }

#define ON_COMPARE(i) {COMPARE + 4 * i, i, CLEAR}, {COMPARE + 4 * i, 8 + i, STOP}
static const Shortcut SHORTCUTS[] = {ON_COMPARE(0), ON_COMPARE(1), ON_COMPARE(2), ON_COMPARE(3), ON_COMPARE(4), ON_COMPARE(5), {0}};

const Model TIMER = {.state_size = sizeof(State), .reset = reset, .task = task, .write = write, .shortcuts = SHORTCUTS, .has_power_switch = true};
