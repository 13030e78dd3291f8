/* RTC. It does not tick: it works out its count when read, and sets an alarm for its next event. */
#include "soc.h"

enum { START = 0x00, STOP = 0x04, CLEAR = 0x08, TRIGOVRFLW = 0x0C, TICK = 0x100, OVRFLW = 0x104, COMPARE = 0x140 };
enum { EVTEN = 0x340, COUNTER = 0x504, PRESCALER = 0x508, CC = 0x540, RANGE = 1 << 24, CHANNELS = 4 };
enum { EVENT_ALARM, MISS_ALARM };
#define HALF_A_CYCLE (SECOND / SLOW_HERTZ / 2)

typedef struct {
    bool started, counting;
    uint32_t routed, wanted, coming, missed_channel;
    int64_t count_then, cycle_then; /* its count, without wrapping, at that cycle of the slow clock */
    int64_t divider, next, missed[CHANNELS];
} State;

static int64_t cycle(Peripheral *self) { return scaled(own_time(self->soc), SLOW_HERTZ, SECOND); }

static int64_t count(Peripheral *self) {
    const State *state = self->state;
    return state->count_then + (state->counting ? later(cycle(self) - state->cycle_then, 0) / state->divider : 0);
}

static int64_t time_of(Peripheral *self, int64_t count) {
    const State *state = self->state;
    return true_time(self->soc, scaled_up(state->cycle_then + (count - state->count_then) * state->divider, SECOND, SLOW_HERTZ));
}

static int64_t counts_until(Peripheral *self, unsigned event, int64_t from) {
    const State *state = self->state;
    if (event < 2) return event ? RANGE - from % RANGE : 1;
    int64_t left = ((REG(self, CC + 4 * (event - 16)) - from - 1) & (RANGE - 1)) + 1;
    return from + left == state->missed[event - 16] ? left + RANGE : left;
}

static void ring(Peripheral *self);

/* Unlike other peripherals it raises only the events that something listens to. */
static void plan(Peripheral *self, int64_t from) {
    State *state = self->state;
    int64_t nearest = NEVER;
    state->wanted = (self->interrupts | state->routed) & 0xF0003;
    for (uint32_t wanted = state->counting ? state->wanted : 0; wanted; wanted &= wanted - 1) {
        int64_t left = counts_until(self, lowest_bit(wanted), from);
        if (left < nearest) nearest = left, state->coming = 0;
        if (left == nearest) state->coming |= 1u << lowest_bit(wanted);
    }
    state->next = from + nearest;
    at(self, EVENT_ALARM, nearest < NEVER ? time_of(self, state->next) : NEVER, ring);
}

static void ring(Peripheral *self) {
    State *state = self->state;
    uint32_t events = state->coming;
    plan(self, state->next);
    for (; events; events &= events - 1) (bit(state->routed, lowest_bit(events)) ? raise_event : raise_unrouted)(self, TICK + 4 * lowest_bit(events));
}

static void jump_to(Peripheral *self, int64_t count) {
    State *state = self->state;
    state->count_then = count, state->cycle_then = cycle(self), state->divider = (REG(self, PRESCALER) & 0xFFF) + 1;
    memset(state->missed, 0, sizeof state->missed);
    plan(self, count);
}

void rtc_clock_changed(Peripheral *self) {
    State *state = self->state;
    bool counting = state->started && self->soc->supply.slow_runs;
    if (counting == state->counting) return;
    int64_t reached = count(self);
    state->counting = counting;
    jump_to(self, reached);
    draw(self, LOAD_RTC, counting);
}

static void task(Peripheral *self, uint32_t offset) {
    State *state = self->state;
    if (offset == START || offset == STOP) state->started = offset == START, rtc_clock_changed(self);
    else if (offset == CLEAR || offset == TRIGOVRFLW) jump_to(self, offset == CLEAR ? 0 : RANGE - 16);
}

static uint32_t read(Peripheral *self, uint32_t offset) {
    const State *state = self->state;
    if (offset != COUNTER) return within(offset, EVTEN, 3) ? state->routed : REG(self, offset);
    int64_t reached = count(self);
    if (state->counting) holds_until(self->soc, time_of(self, reached + 1));
    return (uint32_t)(reached % RANGE);
}

static void tell_of_miss(Peripheral *self) {
    const State *state = self->state;
    if (state->missed[state->missed_channel] && bit(state->wanted, 16 + state->missed_channel)) {
        note(self->soc, "set a compare of %s only one count ahead, and missed it until the counter next comes round. Keep two counts ahead", self->name);
    }
}

/* The specification says that a compare one count ahead may be missed. Here it is, in the last half cycle before that count. */
static void set_compare(Peripheral *self, unsigned channel, int64_t reached) {
    State *state = self->state;
    bool is_next = state->counting && !((REG(self, CC + 4 * channel) - reached - 1) & (RANGE - 1));
    state->missed[channel] = is_next && time_of(self, reached + 1) - now(self) < HALF_A_CYCLE ? reached + 1 : 0;
    if (state->missed[channel]) state->missed_channel = channel, after(self, MISS_ALARM, SECOND / 10, tell_of_miss);
}

static void write(Peripheral *self, uint32_t offset, uint32_t value) {
    State *state = self->state;
    int64_t reached = count(self);
    if (within(offset, EVTEN, 3)) state->routed = (uint32_t)set_or_clear(state->routed, offset - EVTEN, value);
    else if (offset != SHORTS) REG(self, offset) = value & (RANGE - 1);
    if (within(offset, CC, CHANNELS)) set_compare(self, (offset - CC) / 4, reached);
    plan(self, reached);
}

static void listeners_changed(Peripheral *self) {
    const State *state = self->state;
    if (((self->interrupts | state->routed) & 0xF0003) != state->wanted) plan(self, count(self));
}

const Model RTC = {.state_size = sizeof(State), .task = task, .read = read, .write = write, .listeners_changed = listeners_changed};
