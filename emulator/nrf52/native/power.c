/* POWER and CLOCK, which share a page and an interrupt. */
#include "soc.h"

enum { HFCLKSTART = 0x00, HFCLKSTOP = 0x04, LFCLKSTART = 0x08, LFCLKSTOP = 0x0C, CAL = 0x10, CTSTART = 0x14, CTSTOP = 0x18 };
enum { CONSTLAT = 0x78, LOWPWR = 0x7C };
enum { HFCLKSTARTED = 0x100, LFCLKSTARTED = 0x104, POFWARN = 0x108, DONE = 0x10C, CTTO = 0x110, USBDETECTED = 0x11C };
enum { CTSTARTED = 0x128, CTSTOPPED = 0x12C };
enum { RESETREAS = 0x400, HFCLKRUN = 0x408, HFCLKSTAT = 0x40C, LFCLKRUN = 0x414, LFCLKSTAT = 0x418, LFCLKSRCCOPY = 0x41C };
enum { RAMSTATUS = 0x428, SYSTEMOFF = 0x500, POFCON = 0x510, LFCLKSRC = 0x518, GPREGRET = 0x51C, RAMON = 0x524, CTIV = 0x538 };
enum { RAMONB = 0x554, DCDCEN = 0x578, RAM_POWER = 0x900, RAM_BLOCKS = 9 };
enum { RC, CRYSTAL, SYNTHESISED, IS_RUNNING = 1 << 16 };
enum { FAST_ALARM, SLOW_ALARM, CALIBRATION_ALARM, TIMEOUT_ALARM, WARNING_ALARM };
#define CALIBRATION MICROSECONDS(17000) /* assumed */
#define CRYSTAL_SURGE MICROSECONDS(1000)

static void crystal_settled(Peripheral *self) { draw(self, LOAD_CRYSTAL_STARTING, false); }

static void crystal_started(Peripheral *self) {
    self->soc->supply.crystal_runs = true;
    after(self, FAST_ALARM, later(CRYSTAL_SURGE - self->soc->design.crystal_ticks, 0), crystal_settled);
    raise_event(self, HFCLKSTARTED);
}

static void set_crystal(Peripheral *self, bool on) {
    if (on && self->soc->supply.crystal_runs) raise_event(self, HFCLKSTARTED);
    if (on == REG(self, HFCLKRUN)) return;
    REG(self, HFCLKRUN) = on, self->soc->supply.crystal_runs = false;
    draw(self, LOAD_CRYSTAL, on), draw(self, LOAD_CRYSTAL_STARTING, on);
    at(self, FAST_ALARM, on ? now(self) + self->soc->design.crystal_ticks : NEVER, crystal_started);
}

static void set_slow_status(Peripheral *self, uint32_t status) {
    Soc *soc = self->soc;
    REG(self, LFCLKSTAT) = status, soc->supply.slow_runs = status;
    draw_for(soc, LOAD_SLOW_RC, status == (IS_RUNNING | RC) || (!status && watchdog_runs(&soc->pages[WATCHDOG_ID])));
    draw(self, LOAD_SLOW_CRYSTAL, status == (IS_RUNNING | CRYSTAL)), draw(self, LOAD_SYNTHESISED_CLOCK, status == (IS_RUNNING | SYNTHESISED));
    for (unsigned id = 0; id < 64; id++) {
        if (soc->pages[id].model == &RTC) rtc_clock_changed(&soc->pages[id]);
    }
}

static void slow_started(Peripheral *self) {
    set_slow_status(self, IS_RUNNING | REG(self, LFCLKSRCCOPY));
    raise_event(self, LFCLKSTARTED);
}

/* The RC oscillator stands in until the crystal has settled. */
static void slow_ticking(Peripheral *self) {
    const Design *design = &self->soc->design;
    set_slow_status(self, IS_RUNNING | RC);
    after(self, SLOW_ALARM, REG(self, LFCLKSRCCOPY) == CRYSTAL ? later(design->slow_crystal_ticks - design->slow_rc_ticks, 0) : 0, slow_started);
}

static void start_slow(Peripheral *self) {
    uint32_t source = REG(self, LFCLKSRC) & 3;
    if (!REG(self, LFCLKRUN) || source != REG(self, LFCLKSRCCOPY)) {
        REG(self, LFCLKRUN) = 1, REG(self, LFCLKSRCCOPY) = source;
        after(self, SLOW_ALARM, self->soc->design.slow_rc_ticks, slow_ticking);
    } else if (REG(self, LFCLKSTAT) == (IS_RUNNING | source)) {
        raise_event(self, LFCLKSTARTED);
    }
}

static void calibrated(Peripheral *self) { raise_event(self, DONE); }
static void timed_out(Peripheral *self) { raise_event(self, CTTO); }
static void warn(Peripheral *self) { raise_event(self, POFWARN); }

static void task(Peripheral *self, uint32_t offset) {
    switch (offset) {
    case HFCLKSTART: case HFCLKSTOP: set_crystal(self, offset == HFCLKSTART); break;
    case LFCLKSTART: start_slow(self); break;
    case LFCLKSTOP: REG(self, LFCLKRUN) = 0, cancel(self, SLOW_ALARM), set_slow_status(self, 0); break;
    case CAL: self->soc->host.ever_calibrated = true, after(self, CALIBRATION_ALARM, CALIBRATION, calibrated); break;
    case CTSTART: after(self, TIMEOUT_ALARM, later(REG(self, CTIV) & 0x7F, 1) * SECOND / 4, timed_out), raise_event(self, CTSTARTED); break;
    case CTSTOP: cancel(self, TIMEOUT_ALARM), raise_event(self, CTSTOPPED); break;
    case CONSTLAT: case LOWPWR: draw(self, LOAD_CONSTANT_LATENCY, offset == CONSTLAT); break;
    default: break;
    }
}

/* THRESHOLD counts tenths of a volt from 1.3 V. */
static bool is_below_threshold(const Peripheral *self, double volts) { return REG(self, POFCON) & 1 && volts < 1.3 + 0.1 * field(REG(self, POFCON), 1, 4); }

void power_watch_rail(Soc *soc) {
    Peripheral *self = &soc->pages[CLOCK_ID];
    if (is_below_threshold(self, soc->host.volts) && !is_below_threshold(self, soc->draw.volts)) after(self, WARNING_ALARM, 0, warn);
}

/* A bit for each 4 kB whose section has that bit of RAM[n].POWER set. Blocks 0 to 7 have two sections of 4 kB, and block 8 has ones of 32 kB. */
static uint64_t ram_sections(const Peripheral *self, unsigned first_bit) {
    uint64_t pieces = 0;
    for (unsigned piece = 0; piece < self->soc->design.ram_size / 4096; piece++) {
        unsigned block = piece < 16 ? piece / 2 : 8, section = piece < 16 ? piece % 2 : (piece - 16) / 8;
        bool kept_the_old_way = first_bit && piece < 16 && bit(REG(self, piece < 8 ? RAMON : RAMONB), first_bit + piece / 4 % 2);
        pieces = with_bit(pieces, piece, bit(REG(self, RAM_POWER + 16 * block), first_bit + section) || kept_the_old_way);
    }
    return pieces;
}

/* A section that is neither powered nor retained loses what it held. */
static void power_ram(Soc *soc, uint64_t pieces) {
    uint64_t noise[4096 / sizeof(uint64_t)];
    for (uint64_t lost = soc->draw.users[LOAD_RAM] & ~pieces; lost; lost &= lost - 1) {
        for (unsigned i = 0; i < COUNT(noise); i++) noise[i] = random_bits(soc, lost + i);
        memory_write(soc, RAM_BASE + 4096 * lowest_bit(lost), noise, sizeof noise);
    }
    draw_for(soc, LOAD_RAM, pieces);
}

static void reset(Peripheral *self) {
    REG(self, RAMON) = REG(self, RAMONB) = 3, REG(self, RAMSTATUS) = 15;
    for (unsigned block = 0; block < RAM_BLOCKS; block++) REG(self, RAM_POWER + 16 * block) = 0xFFFF;
    draw_for(self->soc, LOAD_RAM, ram_sections(self, 0));
}

static uint32_t read(Peripheral *self, uint32_t offset) {
    const Supply *supply = &self->soc->supply;
    if (within(offset, GPREGRET, 2)) return supply->retained[(offset - GPREGRET) / 4];
    return offset == RESETREAS ? supply->reset_reasons : offset == HFCLKSTAT ? IS_RUNNING | supply->crystal_runs : REG(self, offset);
}

static void write(Peripheral *self, uint32_t offset, uint32_t value) {
    Soc *soc = self->soc;
    if (offset == RESETREAS) {
        soc->supply.reset_reasons &= ~value;
    } else if (within(offset, GPREGRET, 2)) {
        soc->supply.retained[(offset - GPREGRET) / 4] = value & 0xFF;
    } else if (within(offset, RAM_POWER, 4 * RAM_BLOCKS)) {
        REG(self, offset & ~15u) = (uint32_t)set_or_clear(REG(self, offset & ~15u), offset & 15, value);
        power_ram(soc, ram_sections(self, 0) | ram_sections(self, 16));
    } else if (offset == SYSTEMOFF && value & 1) {
        soc->supply.ram_kept_when_off = ram_sections(self, 16);
        halt(soc, SWITCHED_OFF);
    } else if (offset == SHORTS || offset >= SYSTEMOFF) {
        REG(self, offset) = value;
    }
    if (offset == DCDCEN) soc->draw.dcdc = value & 1, soc->host.ever_had_dcdc |= value & 1, draw_changed(soc);
    if (offset == POFCON) draw(self, LOAD_COMPARATOR, value & 1);
    if (offset == POFCON && is_below_threshold(self, soc->host.volts)) after(self, WARNING_ALARM, 0, warn);
}

static void listeners_changed(Peripheral *self) {
    if (self->interrupts & EVENT_BIT(USBDETECTED) && !self->soc->design.is_first_generation) note(self->soc, "waits for USB, which is not modelled: no cable is ever plugged in");
}

const Model POWER_AND_CLOCK = {.reset = reset, .task = task, .read = read, .write = write, .listeners_changed = listeners_changed};
