/* The PPI, which starts tasks on events with no help from the core, and the event generators. */
#include "soc.h"

enum { CHEN = 0x500, CHANNELS = 0x510, GROUPS = 0x800, FORKS = 0x910, PROGRAMMABLE = 20, GROUP_COUNT = 6 };
enum { AT_RADIO = 0x1000, AT_TIMER0 = 0x8000, AT_RTC0 = 0xB000, AT_CCM = 0xF000 };

/* The event and the task of channels 20 to 31. */
static const uint32_t FIXED[][2] = {
    {AT_TIMER0 + 0x140, AT_RADIO + 0x00}, {AT_TIMER0 + 0x140, AT_RADIO + 0x04}, {AT_TIMER0 + 0x144, AT_RADIO + 0x10},
    {AT_RADIO + 0x128, AT_CCM + 0x00},    {AT_RADIO + 0x100, AT_CCM + 0x00},    {AT_RADIO + 0x104, AT_CCM + 0x04},
    {AT_RADIO + 0x104, AT_TIMER0 + 0x44}, {AT_RADIO + 0x10C, AT_TIMER0 + 0x48}, {AT_RTC0 + 0x140, AT_RADIO + 0x00},
    {AT_RTC0 + 0x140, AT_RADIO + 0x04},   {AT_RTC0 + 0x140, AT_TIMER0 + 0x0C},  {AT_RTC0 + 0x140, AT_TIMER0 + 0x00},
};

static void listen(Soc *soc, unsigned channel, uint32_t event, bool on) {
    if ((event & 0xFFFC0F83) != PERIPHERALS + 0x100) return;
    uint32_t *channels = &soc->pages[field(event, 12, 6)].channels[field(event, 2, 5)];
    *channels = (uint32_t)with_bit(*channels, channel, on);
}

static void start_task(Soc *soc, uint32_t task) {
    if ((task & 0xFFFC0F03) == PERIPHERALS) peripheral_write(&soc->pages[field(task, 12, 6)], task & 0xFF, 1);
}

void start_channels(Soc *soc, uint32_t channels) {
    Peripheral *self = &soc->pages[PPI_ID];
    for (; channels && !soc->host.halt; channels &= channels - 1) {
        unsigned channel = lowest_bit(channels);
        start_task(soc, channel < PROGRAMMABLE ? REG(self, CHANNELS + 8 * channel + 4) : PERIPHERALS + FIXED[channel - PROGRAMMABLE][1]);
        start_task(soc, REG(self, FORKS + 4 * channel));
    }
}

static void reset(Peripheral *self) {
    for (unsigned i = 0; i < COUNT(FIXED); i++) listen(self->soc, PROGRAMMABLE + i, PERIPHERALS + FIXED[i][0], true);
}

static void switch_group(Peripheral *self, uint32_t offset) {
    if (offset < 8 * GROUP_COUNT) self->soc->channels_on = (uint32_t)set_or_clear(self->soc->channels_on, 4 + offset % 8, REG(self, GROUPS + offset / 8 * 4));
}

static uint32_t read(Peripheral *self, uint32_t offset) { return within(offset, CHEN, 3) ? self->soc->channels_on : REG(self, offset); }

static void write(Peripheral *self, uint32_t offset, uint32_t value) {
    Soc *soc = self->soc;
    if (within(offset, CHEN, 3)) {
        soc->channels_on = (uint32_t)set_or_clear(soc->channels_on, offset - CHEN, value);
        return;
    }
    if (within(offset, CHANNELS, 2 * PROGRAMMABLE) && offset % 8 == 0) {
        listen(soc, (offset - CHANNELS) / 8, REG(self, offset), false);
        listen(soc, (offset - CHANNELS) / 8, value, true);
    }
    REG(self, offset) = value;
}

const Model PPI = {.reset = reset, .task = switch_group, .read = read, .write = write};

static void trigger(Peripheral *self, uint32_t offset) {
    if (offset < 4 * 16) raise_event(self, 0x100 + offset);
}

const Model EVENT_GENERATOR = {.task = trigger};
