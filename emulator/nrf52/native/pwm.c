/* PWM. Its pins carry their mean, so that it needs an alarm only for each new value, and for a period that is awaited. */
#include "soc.h"

enum { STOP = 0x04, SEQSTART = 0x08, NEXTSTEP = 0x10, STOPPED = 0x104, SEQSTARTED = 0x108, SEQEND = 0x110, PWMPERIODEND = 0x118, LOOPSDONE = 0x11C };
enum { MODE = 0x504, COUNTERTOP = 0x508, PRESCALER = 0x50C, DECODER = 0x510, LOOP = 0x514, PSEL = 0x560, CHANNELS = 4 };
enum { PTR = 0x520, CNT = 0x524, REFRESH = 0x528, ENDDELAY = 0x52C };
enum { COMMON, GROUPED, INDIVIDUAL, WAVEFORM, STEP_ALARM = 0, PERIOD_ALARM, STOP_ALARM };
#define SEQUENCE(offset) REG(self, (offset) + 32 * state->sequence)

typedef struct {
    bool running, playing;
    uint32_t sequence, position, loops_left, top, pins[CHANNELS];
    int64_t began;
} State;

static int64_t period(const Peripheral *self) {
    int64_t counts = later(((const State *)self->state)->top, 3) << (REG(self, MODE) & 1) << (REG(self, PRESCALER) & 7);
    return counts * 125 / 2;
}

static int64_t end_of_period(const Peripheral *self) { return now(self) + period(self) - (now(self) - ((const State *)self->state)->began) % period(self); }

static void period_ended(Peripheral *self);

static void watch_periods(Peripheral *self) {
    uint32_t event = EVENT_BIT(PWMPERIODEND);
    bool awaited = !(self->events & event) || self->channels[lowest_bit(event)];
    if (!self->alarms[PERIOD_ALARM].action && awaited && ((State *)self->state)->running) at(self, PERIOD_ALARM, end_of_period(self), period_ended);
}

static void period_ended(Peripheral *self) { raise_event(self, PWMPERIODEND), watch_periods(self); }

static void set_running(Peripheral *self, bool running) {
    State *state = self->state;
    unsigned prescaler = REG(self, PRESCALER) & 7;
    draw(self, LOAD_FAST_PWM, running && prescaler < 2), draw(self, LOAD_SLOW_PWM, running && prescaler > 4);
    draw(self, LOAD_MEDIUM_PWM, running && prescaler >= 2 && prescaler <= 4);
    for (unsigned i = 0; i < CHANNELS && running != state->running; i++) {
        if (running) state->pins[i] = REG(self, PSEL + 4 * i);
        else port_modulate(self->soc, state->pins[i], -1);
    }
    if (running && !state->running) state->began = now(self);
    state->running = state->playing = running;
    for (unsigned alarm = STEP_ALARM; alarm <= STOP_ALARM && !running; alarm++) cancel(self, alarm);
}

/* With its top bit set a value is the time for which the pin is high, and otherwise that for which it is low. */
static void load_values(Peripheral *self) {
    State *state = self->state;
    unsigned decoder = REG(self, DECODER) & 3, count = decoder == COMMON ? 1 : decoder == GROUPED ? 2 : 4;
    uint16_t values[CHANNELS];
    dma_read(self, SEQUENCE(PTR) + 2 * state->position, values, 2 * count);
    state->position += count, state->top = (decoder == WAVEFORM ? values[3] : REG(self, COUNTERTOP)) & 0x7FFF;
    for (unsigned i = 0; i < (decoder == WAVEFORM ? 3 : CHANNELS); i++) {
        uint16_t value = values[i * count / CHANNELS];
        double share = (double)earlier(value & 0x7FFF, state->top) / (double)later(state->top, 1);
        port_modulate(self->soc, state->pins[i], value & 0x8000 ? share : 1 - share);
    }
}

static void step(Peripheral *self);

static void begin_sequence(Peripheral *self, unsigned sequence) {
    State *state = self->state;
    state->sequence = sequence, state->position = 0;
    if (!(SEQUENCE(CNT) & 0x7FFF)) return;
    set_running(self, true), at(self, STEP_ALARM, now(self), step);
    raise_event(self, SEQSTARTED + 4 * sequence);
}

static void sequence_played(Peripheral *self) {
    State *state = self->state;
    state->playing = false;
    if (!state->loops_left) return;
    if (state->sequence && !--state->loops_left) raise_event(self, LOOPSDONE);
    else begin_sequence(self, !state->sequence);
}

/* The last value stays on the pins until a STOP. */
static void step(Peripheral *self) {
    State *state = self->state;
    load_values(self), watch_periods(self);
    bool last = state->position >= (SEQUENCE(CNT) & 0x7FFF), by_task = bit(REG(self, DECODER), 8);
    int64_t periods = by_task ? 1 : (SEQUENCE(REFRESH) & 0xFFFFFF) + 1 + (last ? SEQUENCE(ENDDELAY) & 0xFFFFFF : 0);
    if (last || !by_task) after(self, STEP_ALARM, periods * period(self), last ? sequence_played : step);
    if (last) raise_event(self, SEQEND + 4 * state->sequence);
}

static void stopped(Peripheral *self) { set_running(self, false), raise_event(self, STOPPED); }

static void task(Peripheral *self, uint32_t offset) {
    State *state = self->state;
    if (!enabled(self)) return;
    if (offset == STOP) {
        cancel(self, STEP_ALARM), at(self, STOP_ALARM, state->running ? end_of_period(self) : now(self) + 1, stopped);
    } else if (within(offset, SEQSTART, 2)) {
        state->loops_left = REG(self, LOOP) & 0xFFFF;
        cancel(self, STOP_ALARM), begin_sequence(self, (offset - SEQSTART) / 4);
    } else if (offset == NEXTSTEP && state->playing && !self->alarms[STEP_ALARM].action) {
        at(self, STEP_ALARM, end_of_period(self), step);
    }
}

static void write(Peripheral *self, uint32_t offset, uint32_t value) {
    REG(self, offset) = value;
    if (offset == ENABLE && !enabled(self)) set_running(self, false);
}

static void reset(Peripheral *self) {
    for (unsigned i = 0; i < CHANNELS; i++) REG(self, PSEL + 4 * i) = DISCONNECTED;
    REG(self, COUNTERTOP) = 0x3FF, REG(self, REFRESH) = REG(self, REFRESH + 32) = 1;
}

static const Shortcut SHORTCUTS[] = {{SEQEND, 0, STOP}, {SEQEND + 4, 1, STOP}, {LOOPSDONE, 2, SEQSTART}, {LOOPSDONE, 3, SEQSTART + 4}, {LOOPSDONE, 4, STOP}, {0}};

const Model PWM = {.state_size = sizeof(State), .reset = reset, .task = task, .write = write, .listeners_changed = watch_periods, .shortcuts = SHORTCUTS};
