/* PDM. It fills each buffer when that ends, with the sound at the board's microphone. */
#include <math.h>

#include "soc.h"

enum { START = 0x00, STOP = 0x04, STARTED = 0x100, STOPPED = 0x104, END = 0x108 };
enum { PDMCLKCTRL = 0x504, MODE = 0x508, GAINL = 0x518, GAINR = 0x51C, RATIO = 0x520, PSEL = 0x540, PTR = 0x560, MAXCNT = 0x564, NO_GAIN = 0x28 };

typedef struct {
    bool running, stereo;
    uint32_t buffer, count;
    int64_t hertz, began, taken;
    int16_t samples[1 << 15];
} State;

/* Its clock is 32 MHz over a whole number. */
static int64_t sample_rate(const Peripheral *self) {
    int64_t divider = later(0x100000000 / later(REG(self, PDMCLKCTRL), 0x04000000), 8);
    return 32000000 / divider / (REG(self, RATIO) & 1 && !self->soc->design.is_first_generation ? 80 : 64);
}

static void filled(Peripheral *self);

static void take_buffer(Peripheral *self) {
    State *state = self->state;
    state->buffer = REG(self, PTR), state->count = REG(self, MAXCNT) & 0x7FFF, state->taken += later(state->count >> state->stereo, 1);
    at(self, 0, state->began + scaled_up(state->taken, SECOND, state->hertz), filled);
    raise_event(self, STARTED);
}

/* The gain goes in steps of half a decibel. In stereo the one microphone is on the left. */
static void filled(Peripheral *self) {
    State *state = self->state;
    double gain = pow(10, ((double)earlier(REG(self, GAINL) & 0x7F, 0x50) - NO_GAIN) / 40);
    ask(self->soc, ASK_SOUND, state->count >> state->stereo, state->hertz);
    memset(state->samples, 0, 2 * state->count);
    for (uint32_t i = 0; i < state->count >> state->stereo; i++) {
        int16_t sample;
        memcpy(&sample, self->soc->host.data + 2 * i, 2);
        state->samples[i << state->stereo] = (int16_t)later(earlier(lround(gain * sample), INT16_MAX), INT16_MIN);
    }
    dma_write(self, state->buffer, state->samples, 2 * state->count);
    raise_event(self, END);
    if (state->running) take_buffer(self);
}

static void set_running(Peripheral *self, bool running) {
    State *state = self->state;
    Host *host = &self->soc->host;
    if (running == state->running) return;
    state->running = running, state->stereo = !(REG(self, MODE) & 1), state->hertz = sample_rate(self), state->began = now(self), state->taken = 0;
    for (unsigned i = 0; i < 2; i++) host->bus_pins[i] = bit(REG(self, PSEL + 4 * i), 31) ? -1 : (int64_t)(REG(self, PSEL + 4 * i) & 63);
    draw(self, LOAD_MICROPHONE, running), ask(self->soc, ASK_LISTEN, running, 0);
    if (running) take_buffer(self);
    else cancel(self, 0);
}

static void task(Peripheral *self, uint32_t offset) {
    if (offset == START && enabled(self)) set_running(self, true);
    if (offset == STOP) set_running(self, false), raise_event(self, STOPPED);
}

static void write(Peripheral *self, uint32_t offset, uint32_t value) {
    REG(self, offset) = value;
    if (offset == ENABLE && !enabled(self)) set_running(self, false);
}

static void reset(Peripheral *self) {
    REG(self, PDMCLKCTRL) = 0x08400000, REG(self, GAINL) = REG(self, GAINR) = NO_GAIN, REG(self, PSEL) = REG(self, PSEL + 4) = DISCONNECTED;
}

const Model PDM = {.state_size = sizeof(State), .reset = reset, .task = task, .write = write};
