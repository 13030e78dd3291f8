/* WDT. */
#include "soc.h"

enum { TIMEOUT = 0x100, RUNSTATUS = 0x400, REQSTATUS = 0x404, CRV = 0x504, RREN = 0x508, CONFIG = 0x50C, RR = 0x600 };
enum { RELOAD = 0x6E524635, RUNS_IN_SLEEP = 1 };

typedef struct {
    int64_t ends;
} State;

bool watchdog_runs(const Peripheral *self) { return REG(self, RUNSTATUS); }

static int64_t elapsed(Peripheral *self) { return REG(self, CONFIG) & RUNS_IN_SLEEP ? now(self) : time_awake(self->soc); }

static void bite(Peripheral *self) {
    finding(self->soc, false, "watchdog:the watchdog was not fed in time, and reset the board");
    halt(self->soc, BITTEN_BY_WATCHDOG);
}

static void check(Peripheral *self) {
    int64_t left = ((State *)self->state)->ends - elapsed(self);
    if (left > 0) {
        after(self, 0, later(left, SECOND / SLOW_HERTZ), check);
    } else {
        after(self, 1, self->interrupts ? 2 * SECOND / SLOW_HERTZ : 0, bite);
        raise_event(self, TIMEOUT);
    }
}

static void reload(Peripheral *self) {
    REG(self, REQSTATUS) = REG(self, RREN) & 0xFF;
    ((State *)self->state)->ends = elapsed(self) + (later(REG(self, CRV), 15) + 1) * SECOND / SLOW_HERTZ;
    check(self);
}

/* It forces the RC oscillator on, if no slow clock runs. */
static void start_drawing(Peripheral *self) {
    draw(self, LOAD_WATCHDOG, true);
    if (!self->soc->supply.slow_runs) draw_for(self->soc, LOAD_SLOW_RC, 1);
}

void watchdog_resume(Peripheral *self) {
    self->interrupts = 0;
    start_drawing(self), check(self);
}

static void task(Peripheral *self, uint32_t offset) {
    if (!offset && !watchdog_runs(self)) REG(self, RUNSTATUS) = 1, start_drawing(self), reload(self);
}

/* Its settings lock once it has started. */
static void write(Peripheral *self, uint32_t offset, uint32_t value) {
    if (within(offset, CRV, 3) && !watchdog_runs(self)) REG(self, offset) = value;
    if (!within(offset, RR, 8) || !watchdog_runs(self) || value != RELOAD || !bit(REG(self, REQSTATUS), (offset - RR) / 4)) return;
    REG(self, REQSTATUS) &= ~(1u << (offset - RR) / 4);
    if (!REG(self, REQSTATUS)) reload(self);
}

static void reset(Peripheral *self) { REG(self, CRV) = 0xFFFFFFFF, REG(self, RREN) = REG(self, CONFIG) = REG(self, REQSTATUS) = 1; }

const Model WATCHDOG = {.state_size = sizeof(State), .reset = reset, .task = task, .write = write};
