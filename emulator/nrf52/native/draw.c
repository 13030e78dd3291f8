/* The chip's current, from the state of its core, clocks and peripherals, and the energy that Python has yet to book. */
#include <math.h>

#include "soc.h"

#define OF(load) BIT64(LOAD_##load)
#define NEED_DMA (OF(SERIAL_DMA) | OF(UARTE_LISTENING) | OF(ADC_STARTED) | OF(CIPHER))
#define NEED_CLOCK                                                                                                            \
    (NEED_DMA | OF(SYNTHESISED_CLOCK) | OF(CONSTANT_LATENCY) | OF(SLOW_TIMER) | OF(FAST_TIMER) | OF(SERIAL) | OF(UART_LISTENING) | \
     OF(ADC_CONVERTING) | OF(RANDOM) | OF(PIN_EVENTS_WITH_DMA) | OF(FAST_PWM) | OF(MEDIUM_PWM) | OF(SLOW_PWM) | OF(MICROPHONE))
#define AWAKE (OF(RUNNING) | OF(KEPT_AWAKE_BY_FPU))
#define BURST_WATTS 1e-3

static void integrate(Soc *soc) {
    Draw *draw = &soc->draw;
    int64_t ticks = soc->host.now - draw->since;
    if (ticks <= 0) return;
    double seconds = (double)ticks * 1e-9, joules = draw->total_watts * seconds;
    for (uint64_t on = draw->on; on; on &= on - 1) {
        unsigned load = lowest_bit(on);
        draw->folded[load] += draw->watts[load] * seconds, draw->folded_ticks[load] += ticks;
    }
    Host *host = &soc->host;
    if (draw->since == draw->booked_at) host->low_watts = host->high_watts = draw->total_watts, host->burst_joules = 0;
    if (draw->total_watts < host->low_watts) host->low_watts = draw->total_watts;
    if (draw->total_watts > host->high_watts) host->high_watts = draw->total_watts;
    draw->burst = draw->total_watts > BURST_WATTS ? draw->burst + joules : 0;
    if (draw->burst > host->burst_joules) host->burst_joules = draw->burst;
    draw->folded_loads |= draw->on, draw->folded_joules += joules, draw->since = host->now;
}

static double core_amps(const Soc *soc) {
    const Design *design = &soc->design;
    return design->amps[LOAD_RUNNING] * (soc->draw.from_ram ? design->from_ram : soc->cpu->cache_on ? 1 : design->without_cache);
}

/* The fast clock and EasyDMA are paid for once, by those that need them. The radio's figures and the core's hold both. */
static void work_out_watts(Soc *soc) {
    Draw *draw = &soc->draw;
    const Design *design = &soc->design;
    /* The converter keeps the power the same at any supply, and the linear regulator the current. */
    double volts = draw->dcdc ? design->rated_volts : draw->volts, large = draw->dcdc ? volts : volts * design->without_dcdc;
    bool radio = draw->on & OF(RADIO);
    uint64_t clocked = radio ? 0 : draw->on & NEED_CLOCK, moving = clocked & NEED_DMA;
    double clock = clocked ? design->fast_clock : 0, dma = moving ? design->dma : 0;
    double shared = radio ? design->shared_with_radio * large : (clock + dma) * volts;
    draw->total_watts = 0;
    for (uint64_t on = draw->on; on; on &= on - 1) {
        unsigned load = lowest_bit(on);
        double watts = design->amps[load] * (draw->users[load] == 1 ? 1 : bits_set(draw->users[load]));
        if (bit(clocked, load)) watts += clock / bits_set(clocked);
        if (bit(moving, load)) watts += dma / bits_set(moving);
        if (bit(AWAKE, load)) watts = core_amps(soc) * large > shared ? core_amps(soc) * large - shared : 0;
        else if (load == LOAD_RADIO) watts = draw->radio_amps * large;
        else if (load == LOAD_CRYSTAL && radio) watts = 0;
        else if (load == LOAD_COMPARATOR && !(draw->on & (NEED_CLOCK | AWAKE | OF(RADIO)))) watts = 0;
        else watts *= volts;
        draw->total_watts += draw->watts[load] = watts;
    }
}

/* A steady load is booked whenever Python likes. One that has changed may gather only the allowance. */
static void plan_booking(Soc *soc) {
    Draw *draw = &soc->draw;
    const Host *host = &soc->host;
    draw->book_by = later(host->horizon, draw->booked_at + 1);
    if (draw->since > draw->booked_at) {
        double nanojoules = fmax(host->allowance - draw->folded_joules, 0) * 1e9;
        if (nanojoules < draw->total_watts * (double)(draw->book_by - host->now)) draw->book_by = host->now + 1 + (int64_t)(nanojoules / draw->total_watts);
    }
    update_due(soc);
}

static void before_change(Soc *soc) {
    integrate(soc);
    if (soc->draw.since > soc->draw.booked_at && soc->draw.folded_joules >= soc->host.allowance) ask(soc, ASK_NOTHING, 0, 0);
}

static void after_change(Soc *soc) {
    work_out_watts(soc);
    if (!soc->host.halt) plan_booking(soc);
}

static void set_users(Draw *draw, Load load, uint64_t users) { draw->users[load] = users, draw->on = with_bit(draw->on, load, users); }

void draw_changed(Soc *soc) { before_change(soc), after_change(soc); }

void draw_for(Soc *soc, Load load, uint64_t users) {
    if (users == soc->draw.users[load]) return;
    before_change(soc), set_users(&soc->draw, load, users), after_change(soc);
}

void draw(Peripheral *self, Load load, bool on) { draw_for(self->soc, load, with_bit(self->soc->draw.users[load], self->id, on)); }

void draw_radio(Soc *soc, double amps) {
    before_change(soc);
    soc->draw.radio_amps = amps, set_users(&soc->draw, LOAD_RADIO, amps > 0);
    after_change(soc);
}

void soc_set_awake(Soc *soc, bool awake) {
    before_change(soc);
    soc->host.awake = awake;
    set_users(&soc->draw, LOAD_RUNNING, awake && !soc->cpu->kept_awake_by_fpu);
    set_users(&soc->draw, LOAD_KEPT_AWAKE_BY_FPU, awake && soc->cpu->kept_awake_by_fpu);
    after_change(soc);
}

void draw_reset(Soc *soc) {
    soc->draw = (Draw){.since = soc->host.now, .booked_at = soc->host.now, .volts = soc->host.volts};
    draw_for(soc, LOAD_IDLE, 1);
}

void draw_before_booking(Soc *soc) {
    Host *host = &soc->host;
    integrate(soc);
    host->core_joules = host->radio_joules = host->peripheral_joules = 0;
    for (uint64_t loads = soc->draw.folded_loads; loads; loads &= loads - 1) {
        unsigned load = lowest_bit(loads);
        *(load < LOAD_RADIO ? &host->core_joules : load == LOAD_RADIO ? &host->radio_joules : &host->peripheral_joules) += soc->draw.folded[load];
    }
}

void draw_after_booking(Soc *soc) {
    Draw *draw = &soc->draw;
    Host *host = &soc->host;
    if (!host->raised && host->booked_to < draw->since && draw->folded_loads) { /* it has put the booking off */
        plan_booking(soc);
        return;
    }
    double share = host->booked_to >= draw->since || !draw->folded_loads ? 1 : (double)later(host->booked_to - draw->booked_at, 0) / (double)(draw->since - draw->booked_at);
    for (; draw->folded_loads; draw->folded_loads &= draw->folded_loads - 1) {
        unsigned load = lowest_bit(draw->folded_loads);
        host->joules[load] += share * draw->folded[load], host->ticks[load] += (int64_t)(share * (double)draw->folded_ticks[load]);
        draw->folded[load] = 0, draw->folded_ticks[load] = 0;
    }
    host->running_ticks = host->ticks[LOAD_RUNNING] + host->ticks[LOAD_KEPT_AWAKE_BY_FPU];
    draw->booked_at = draw->since, draw->folded_joules = draw->burst = 0;
    if (host->volts != draw->volts) {
        power_watch_rail(soc);
        draw->volts = host->volts, work_out_watts(soc);
    }
    plan_booking(soc);
}

int64_t time_awake(Soc *soc) {
    integrate(soc);
    return soc->host.running_ticks + soc->draw.folded_ticks[LOAD_RUNNING] + soc->draw.folded_ticks[LOAD_KEPT_AWAKE_BY_FPU];
}
