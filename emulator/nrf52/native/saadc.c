/* SAADC. From START until its buffer is full it keeps EasyDMA on, whether or not it converts. */
#include <math.h>

#include "soc.h"

enum { START = 0x00, SAMPLE = 0x04, STOP = 0x08, CALIBRATEOFFSET = 0x0C };
enum { STARTED = 0x100, END = 0x104, DONE = 0x108, RESULTDONE = 0x10C, CALIBRATEDONE = 0x110, STOPPED = 0x114, LIMITS = 0x118 };
enum { STATUS = 0x400, PSELP = 0x510, PSELN = 0x514, CONFIG = 0x518, LIMIT = 0x51C, CHANNELS = 8 };
enum { RESOLUTION = 0x5F0, OVERSAMPLE = 0x5F4, SAMPLERATE = 0x5F8, PTR = 0x62C, MAXCNT = 0x630, AMOUNT = 0x634 };
enum { VDD = 9, VDDH_OVER_5 = 13, CONVERSION_US = 2, CALIBRATION_US = 100, WORK_ALARM = 0, RATE_ALARM };
#define CHANNEL(offset) REG(self, (offset) + 16 * channel)

typedef struct {
    bool started;
    uint32_t buffer, size, gathered;
    double sum;
} State;

static double volts_of(Peripheral *self, uint32_t choice) {
    static const uint8_t PINS[] = {2, 3, 4, 5, 28, 29, 30, 31};
    Soc *soc = self->soc;
    if (choice - 1 < COUNT(PINS)) return ask(soc, ASK_VOLTS, PINS[choice - 1], 0), soc->host.value;
    ask(soc, ASK_NOTHING, 0, 0);
    return choice == VDD ? soc->host.volts : choice == VDDH_OVER_5 ? soc->host.volts / 5 : 0;
}

static double code_of(Peripheral *self, unsigned channel) {
    static const double GAINS[] = {1. / 6, 1. / 5, 1. / 4, 1. / 3, 1. / 2, 1, 2, 4};
    bool differential = bit(CHANNEL(CONFIG), 20);
    double volts = volts_of(self, CHANNEL(PSELP) & 31) - (differential ? volts_of(self, CHANNEL(PSELN) & 31) : 0);
    double reference = bit(CHANNEL(CONFIG), 12) ? self->soc->host.volts / 4 : 0.6, full = 1 << (8 + 2 * (REG(self, RESOLUTION) & 3) - differential);
    return fmax(fmin(round(volts * GAINS[field(CHANNEL(CONFIG), 8, 3)] / reference * full), full - 1), -full);
}

static uint32_t oversampling(const Peripheral *self) { return 1u << earlier(REG(self, OVERSAMPLE) & 15, 8); }

static uint32_t bursts(const Peripheral *self, unsigned channel) { return !(CHANNEL(PSELP) & 31) ? 0 : bit(CHANNEL(CONFIG), 24) ? oversampling(self) : 1; }

static void set_started(Peripheral *self, bool started) { ((State *)self->state)->started = started, draw(self, LOAD_ADC_STARTED, started); }

static void set_busy(Peripheral *self, bool busy) { REG(self, STATUS) = busy, draw(self, LOAD_ADC_CONVERTING, busy); }

static void keep(Peripheral *self, unsigned channel, int16_t code) {
    State *state = self->state;
    if (!state->started) return;
    if (REG(self, AMOUNT) < state->size) dma_write(self, state->buffer + 2 * REG(self, AMOUNT)++, &code, 2);
    bool full = REG(self, AMOUNT) >= state->size;
    if (full) set_started(self, false);
    raise_event(self, RESULTDONE);
    if (code > (int16_t)(CHANNEL(LIMIT) >> 16)) raise_event(self, LIMITS + 8 * channel);
    if (code < (int16_t)CHANNEL(LIMIT)) raise_event(self, LIMITS + 8 * channel + 4);
    if (full) raise_event(self, END);
}

static void converted(Peripheral *self) {
    State *state = self->state;
    set_busy(self, false);
    for (unsigned channel = 0; channel < CHANNELS; channel++) {
        if (!bursts(self, channel)) continue;
        state->sum += code_of(self, channel) * bursts(self, channel), state->gathered += bursts(self, channel);
        double mean = state->sum / state->gathered;
        bool complete = state->gathered >= oversampling(self);
        if (complete) state->sum = 0, state->gathered = 0;
        raise_event(self, DONE);
        if (complete) keep(self, channel, (int16_t)round(mean));
    }
}

static void sample(Peripheral *self) {
    static const int64_t ACQUISITION_US[] = {3, 5, 10, 15, 20, 40, 40, 40};
    int64_t microseconds = 0;
    if (bit(REG(self, SAMPLERATE), 12) && enabled(self)) after(self, RATE_ALARM, later(REG(self, SAMPLERATE) & 0x7FF, 80) * SECOND / 16000000, sample);
    if (!((State *)self->state)->started || REG(self, STATUS)) return;
    for (unsigned channel = 0; channel < CHANNELS; channel++) microseconds += (ACQUISITION_US[field(CHANNEL(CONFIG), 16, 3)] + CONVERSION_US) * bursts(self, channel);
    set_busy(self, true), after(self, WORK_ALARM, MICROSECONDS(microseconds), converted);
}

static void calibrated(Peripheral *self) { set_busy(self, false), raise_event(self, CALIBRATEDONE); }

static void abandon(Peripheral *self) {
    State *state = self->state;
    cancel(self, WORK_ALARM), cancel(self, RATE_ALARM), set_started(self, false), set_busy(self, false);
    state->sum = 0, state->gathered = 0;
}

static void task(Peripheral *self, uint32_t offset) {
    State *state = self->state;
    bool was_started = state->started;
    if (offset == START && enabled(self)) {
        state->buffer = REG(self, PTR), state->size = REG(self, MAXCNT) & 0x7FFF, REG(self, AMOUNT) = 0;
        set_started(self, true), raise_event(self, STARTED);
    } else if (offset == SAMPLE) {
        sample(self);
    } else if (offset == STOP) {
        abandon(self);
        if (was_started) raise_event(self, END);
        raise_event(self, STOPPED);
    } else if (offset == CALIBRATEOFFSET) {
        set_busy(self, true), after(self, WORK_ALARM, MICROSECONDS(CALIBRATION_US), calibrated);
    }
}

static void write(Peripheral *self, uint32_t offset, uint32_t value) {
    if (offset >= ENABLE && offset != AMOUNT) REG(self, offset) = value;
    if (offset == ENABLE && !enabled(self)) abandon(self);
}

static void reset(Peripheral *self) {
    for (unsigned channel = 0; channel < CHANNELS; channel++) CHANNEL(CONFIG) = 0x20000, CHANNEL(LIMIT) = 0x7FFF8000;
    REG(self, RESOLUTION) = 1;
}

const Model SAADC = {.state_size = sizeof(State), .reset = reset, .task = task, .write = write, .has_power_switch = true};
