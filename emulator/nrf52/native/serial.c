/* A page that is SPI, SPIM, TWI or TWIM. */
#include "serial.h"

enum { STARTRX = 0x00, STARTTX = 0x08, START = 0x10, END = 0x118, BB = 0x138, LASTRX = 0x15C, LASTTX = 0x160 };

/* The register is a share of 16 MHz, but for SPIM3's two fastest values. */
static double hertz(const Peripheral *self) {
    uint32_t value = REG(self, FREQUENCY);
    return value == 0x0A000000 ? 16e6 : value == 0x14000000 ? 32e6 : (double)later(value, 0x01000000) * 16e6 / 0x1p32;
}

int64_t bit_ticks(const Peripheral *self, int64_t bits) { return (int64_t)((double)bits * 1e9 / hertz(self) + 0.5); }

static void tell_port(Peripheral *self) { port_inputs_changed(self->soc); }

/* The chip may then move its interrupt line. That is looked at once the present step is over. */
int64_t ask_bus(Peripheral *self, Request request, int64_t a, int64_t b) {
    Host *host = &self->soc->host;
    host->master = self->id, host->began = ((Master *)self->state)->began, host->hertz = (int64_t)hertz(self);
    for (unsigned i = 0; i < COUNT(host->bus_pins); i++) host->bus_pins[i] = bit(REG(self, PSEL + 4 * i), 31) ? -1 : (int64_t)(REG(self, PSEL + 4 * i) & 63);
    int64_t answer = ask(self->soc, request, a, b);
    self->soc->port.inputs_known = 0;
    if (self->soc->port.watched | self->soc->port.senses_high | self->soc->port.senses_low) after(self, INPUT_ALARM, 0, tell_port);
    return answer;
}

void set_working(Peripheral *self, bool on) {
    bool dma = mode(self) == SPIM || mode(self) == TWIM;
    draw(self, LOAD_SERIAL, on && !dma), draw(self, LOAD_SERIAL_DMA, on && dma);
    if (on && dma) self->soc->used_dma |= BIT64(self->id), check_erratum_89(self->soc);
}

/* A list moves on to its next entry. */
Buffer take_buffer(Peripheral *self, uint32_t pointer) {
    Buffer buffer = {REG(self, pointer), dma_count(self, pointer + MAXCNT)};
    if (buffer.count != REG(self, pointer + MAXCNT)) {
        note(self->soc, "asked %s for %u bytes at once, and MAXCNT holds only %d bits", self->name, REG(self, pointer + MAXCNT), (int)self->soc->design.dma_bits);
    }
    if (REG(self, pointer + LIST) & 1) REG(self, pointer) += buffer.count;
    return buffer;
}

static void task(Peripheral *self, uint32_t offset) {
    if (mode(self) == SPIM) spi_task(self, offset);
    else if (mode(self) == TWI || mode(self) == TWIM) twi_task(self, offset);
}

static uint32_t read(Peripheral *self, uint32_t offset) {
    if (offset == RXD && mode(self) == SPI) spi_take(self);
    uint32_t value = REG(self, offset);
    if (offset == RXD && mode(self) == TWI) twi_take(self);
    return value;
}

static void switch_mode(Peripheral *self) {
    memset(self->state, 0, offsetof(Master, bytes));
    cancel(self, STEP_ALARM), cancel(self, PAUSE_ALARM), set_working(self, false);
    if (mode(self) && mode(self) != SPI && (mode(self) < TWI || mode(self) > SPIM)) note(self->soc, "enabled %s as a slave, which is not modelled", self->name);
}

static void write(Peripheral *self, uint32_t offset, uint32_t value) {
    bool switches = offset == ENABLE && (value & 15) != mode(self);
    REG(self, offset) = offset == ERRORSRC ? REG(self, offset) & ~value : value;
    if (switches) switch_mode(self);
    else if (offset == TXD && mode(self) == SPI) spi_send(self, (uint8_t)value);
    else if (offset == TXD && mode(self) == TWI) twi_send(self);
}

static void reset(Peripheral *self) {
    for (unsigned pin = 0; pin < 4; pin++) REG(self, PSEL + 4 * pin) = DISCONNECTED;
    REG(self, FREQUENCY) = 0x04000000;
    self->soc->used_dma &= ~BIT64(self->id);
}

static const Shortcut SHORTCUTS[] = {
    {END, 17, START},  {BB, 0, SUSPEND},      {BB, 1, STOP},         {LASTTX, 7, STARTRX}, {LASTTX, 8, SUSPEND},
    {LASTTX, 9, STOP}, {LASTRX, 10, STARTTX}, {LASTRX, 11, SUSPEND}, {LASTRX, 12, STOP},   {0},
};

const Model SERIAL = {.state_size = sizeof(Master), .reset = reset, .task = task, .read = read, .write = write,
                      .power_failed = spi_power_failed, .shortcuts = SHORTCUTS, .has_power_switch = true};
