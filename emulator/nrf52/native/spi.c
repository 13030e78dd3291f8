/* SPI, a byte at a time, and SPIM, by EasyDMA. A chip is handed the bytes when the last bit has gone. */
#include "serial.h"

enum { START = 0x10, READY = 0x108, ENDRX = 0x110, END = 0x118, ENDTX = 0x120, STARTED = 0x14C, PSEL_CSN = 0x514, SPIM3_ID = 47 };

static void exchange(Peripheral *self, uint8_t *bytes, uint32_t count) {
    memcpy(self->soc->host.data, bytes, count);
    ask_bus(self, ASK_SPI, count, REG(self, CONFIG));
    memcpy(bytes, self->soc->host.data, count);
}

static void shifted(Peripheral *self);

static void shift(Peripheral *self) {
    Master *master = self->state;
    master->busy = master->spi.queued, master->began = now(self);
    set_working(self, master->busy);
    if (master->busy) after(self, STEP_ALARM, bit_ticks(self, 8), shifted);
}

/* Both TXD and RXD hold two bytes. */
static void shifted(Peripheral *self) {
    Master *master = self->state;
    uint8_t byte = master->spi.outgoing[0];
    master->spi.outgoing[0] = master->spi.outgoing[1], master->spi.queued--;
    exchange(self, &byte, 1);
    master->spi.unread -= master->spi.unread == 2;
    master->spi.incoming[master->spi.unread++] = byte;
    shift(self);
    if (master->spi.unread == 1) raise_event(self, READY);
}

void spi_send(Peripheral *self, uint8_t byte) {
    Master *master = self->state;
    if (master->spi.queued < 2) master->spi.outgoing[master->spi.queued++] = byte;
    if (!master->busy) shift(self);
}

void spi_take(Peripheral *self) {
    Master *master = self->state;
    if (!master->spi.unread) return;
    self->soc->cpu->changes++;
    REG(self, RXD) = master->spi.incoming[0], master->spi.incoming[0] = master->spi.incoming[1];
    if (--master->spi.unread) raise_event(self, READY);
}

static void drive_select(Peripheral *self, bool active) {
    if (self->id == SPIM3_ID) port_take(self->soc, REG(self, PSEL_CSN), active, false);
}

static uint32_t sent_so_far(const Peripheral *self) {
    const Master *master = self->state;
    return (uint32_t)earlier(later(now(self) - 1 - master->began, 0) / bit_ticks(self, 8), master->length);
}

static void finish(Peripheral *self, uint32_t count) {
    Master *master = self->state;
    if (count) exchange(self, master->bytes, count);
    if (self->soc->host.halt) return;
    master->busy = false;
    REG(self, TXD_PTR + AMOUNT) = (uint32_t)earlier(count, master->sending.count), REG(self, RXD_PTR + AMOUNT) = (uint32_t)earlier(count, master->receiving.count);
    dma_write(self, master->receiving.address, master->bytes, REG(self, RXD_PTR + AMOUNT));
    cancel(self, STEP_ALARM), set_working(self, false), drive_select(self, false);
}

static void end(Peripheral *self) {
    finish(self, ((Master *)self->state)->length);
    raise_event(self, ENDTX), raise_event(self, ENDRX), raise_event(self, END);
}

static void start(Peripheral *self) {
    Master *master = self->state;
    Buffer out = master->sending = take_buffer(self, TXD_PTR), in = master->receiving = take_buffer(self, RXD_PTR);
    master->length = (uint32_t)later(out.count, in.count), master->began = now(self), master->busy = true;
    if (self->soc->design.is_first_generation && in.count == 1 && out.count <= 1) {
        master->length = 2;
        note(self->soc, "asked SPIM for a single byte, so it clocked out a second one (erratum 58). Use SPI, or ask for two");
    }
    memset(master->bytes, (uint8_t)REG(self, ORC), master->length);
    dma_read(self, out.address, master->bytes, out.count);
    set_working(self, true), drive_select(self, true);
    after(self, STEP_ALARM, bit_ticks(self, 8 * later(master->length, 1)), end);
    raise_event(self, STARTED);
}

void spi_task(Peripheral *self, uint32_t offset) {
    bool busy = ((Master *)self->state)->busy;
    if (offset == START && !busy) start(self);
    if (offset == STOP && busy) finish(self, sent_so_far(self));
    if (offset == STOP) raise_event(self, STOPPED);
}

void spi_power_failed(Peripheral *self) {
    Master *master = self->state;
    if (mode(self) == SPIM && master->busy && sent_so_far(self)) exchange(self, master->bytes, sent_so_far(self));
}
