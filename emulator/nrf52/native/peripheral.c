/* What all of Nordic's peripherals share: tasks, events, shortcuts and an interrupt line. */
#include "soc.h"

enum { FIRST_EVENT = 0x100, LONGEST_CHAIN = 32 };

static void update_line(Peripheral *self) {
    Host *host = &self->soc->host;
    bool high = self->events & self->interrupts;
    if (self->id >= self->soc->design.irq_count || high == bit((uint64_t)host->lines, self->id)) return;
    host->lines ^= (int64_t)BIT64(self->id), host->risen_lines |= (int64_t)high << self->id;
    cpu_set_line(self->soc->cpu, self->id, high);
}

void peripheral_reset(Peripheral *self) {
    for (unsigned alarm = 0; alarm < COUNT(self->alarms); alarm++) cancel(self, alarm);
    for (Load load = LOAD_CRYSTAL; load < LOAD_COUNT && self->id < 64; load++) draw(self, load, false);
    memset(self->registers, 0, sizeof self->registers), memset(self->state, 0, self->model->state_size);
    self->events = self->interrupts = 0, REG(self, POWER) = 1;
    update_line(self);
    if (self->model->reset) self->model->reset(self);
}

uint32_t peripheral_read(Peripheral *self, uint32_t offset) {
    if (self->model == &UNMODELLED) self->soc->unmodelled_read = PERIPHERALS + (self->id << 12) + offset;
    if (within(offset, FIRST_EVENT, 32)) return bit(self->events, (offset - FIRST_EVENT) / 4);
    if (within(offset, INTEN, 3)) return self->interrupts;
    return self->model->read ? self->model->read(self, offset) : REG(self, offset);
}

void peripheral_write(Peripheral *self, uint32_t offset, uint32_t value) {
    const Model *model = self->model;
    if (offset < FIRST_EVENT) {
        if (value & 1 && model->task) model->task(self, offset);
    } else if (within(offset, FIRST_EVENT, 32) || within(offset, INTEN, 3)) {
        if (offset < INTEN) self->events = (uint32_t)with_bit(self->events, (offset - FIRST_EVENT) / 4, value & 1);
        else self->interrupts = (uint32_t)set_or_clear(self->interrupts, offset - INTEN, value);
        update_line(self);
        if (model->listeners_changed) model->listeners_changed(self);
    } else if (offset == POWER && model->has_power_switch) {
        if (!(value & 1)) peripheral_reset(self);
        REG(self, POWER) = value & 1;
    } else if (model->write) {
        model->write(self, offset, value);
    } else {
        REG(self, offset) = value;
    }
}

void raise_unrouted(Peripheral *self, uint32_t event) {
    self->events |= EVENT_BIT(event);
    update_line(self);
}

/* Raises an event, and starts the tasks that the PPI and the shortcuts tie to it. */
void raise_event(Peripheral *self, uint32_t event) {
    Soc *soc = self->soc;
    raise_unrouted(self, event);
    if (soc->chain > LONGEST_CHAIN) finding(soc, true, "no-time-passes:its PPI channels trigger one another in a ring");
    if (soc->host.halt) return;
    soc->chain++;
    start_channels(soc, self->channels[(event - FIRST_EVENT) / 4] & soc->channels_on);
    uint32_t shorts = REG(self, SHORTS);
    for (const Shortcut *each = self->model->shortcuts; shorts && each && each->event; each++) {
        if (each->event == event && bit(shorts, each->bit)) self->model->task(self, each->task);
    }
    soc->chain--;
}

/* Start-up code pokes at such pages to work round errata, which is harmless. Only real use is named. */
static void name_the_gap(Peripheral *self) { note(self->soc, "used %s, which is not modelled: it does nothing and draws nothing", self->name); }

static void unmodelled_task(Peripheral *self, uint32_t offset) {
    enum { NFCT_ID = 5, SENSE = 0x008 };
    if (!offset || (self->id == NFCT_ID && offset == SENSE)) name_the_gap(self);
}

static void unmodelled_write(Peripheral *self, uint32_t offset, uint32_t value) {
    if (offset == ENABLE && value) name_the_gap(self);
    if (offset >= ENABLE) REG(self, offset) = value;
}

const Model UNMODELLED = {.task = unmodelled_task, .write = unmodelled_write};
