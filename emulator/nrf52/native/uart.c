/* UART, a byte at a time, and UARTE, by EasyDMA. The far end sends only when there is room, as with flow control. */
#include "soc.h"

enum { STARTRX = 0x00, STOPRX = 0x04, STARTTX = 0x08, STOPTX = 0x0C, SUSPEND = 0x1C, FLUSHRX = 0x2C };
enum { CTS = 0x100, RXDRDY = 0x108, ENDRX = 0x110, TXDRDY = 0x11C, ENDTX = 0x120, RXTO = 0x144, RXSTARTED = 0x14C, TXSTARTED = 0x150, TXSTOPPED = 0x158 };
enum { ERRORSRC = 0x480, PSEL = 0x508, RXD = 0x518, TXD = 0x51C, BAUDRATE = 0x524, CONFIG = 0x56C };
enum { RXD_PTR = 0x534, RXD_MAXCNT = 0x538, RXD_AMOUNT = 0x53C, TXD_PTR = 0x544, TXD_MAXCNT = 0x548, TXD_AMOUNT = 0x54C };
enum { BYTEWISE = 4, BY_DMA = 8, SEND_ALARM = 0, RECEIVE_ALARM, TIMEOUT_ALARM };

typedef struct {
    uint32_t count;
    uint8_t bytes[1 << 16];
} Message;

typedef struct {
    bool receiving, transmitting, unread, has_buffer;
    uint32_t buffer, room, filled, first, queued;
    int64_t began;
    Message outgoing[2];
} State;

static unsigned mode(const Peripheral *self) { return REG(self, ENABLE) & 15; }

static int64_t byte_ticks(const Peripheral *self) {
    int bits = 10 + !!(REG(self, CONFIG) & 0xE) + bit(REG(self, CONFIG), 4);
    return (int64_t)(bits * 1e9 * 0x1p32 / (16e6 * (double)later(REG(self, BAUDRATE), 0x1000)) + 0.5);
}

static void update_draw(Peripheral *self) {
    const State *state = self->state;
    bool dma = mode(self) == BY_DMA, moving = dma && state->queued;
    draw(self, LOAD_UARTE_LISTENING, state->receiving && dma), draw(self, LOAD_UART_LISTENING, state->receiving && !dma);
    draw(self, LOAD_SERIAL_DMA, !state->receiving && moving), draw(self, LOAD_SERIAL, !state->receiving && !moving && state->transmitting);
}

static void end_message(Peripheral *self, const uint8_t *bytes, uint32_t count) {
    update_draw(self);
    if (count) {
        memcpy(self->soc->host.data, bytes, count);
        ask(self->soc, ASK_UART_SENT, count, self->id);
        raise_event(self, TXDRDY);
    }
    if (mode(self) == BY_DMA) REG(self, TXD_AMOUNT) = count, raise_event(self, ENDTX);
}

static void sent(Peripheral *self);

static void shift_out(Peripheral *self) {
    State *state = self->state;
    state->began = now(self);
    after(self, SEND_ALARM, later(state->outgoing[state->first].count * byte_ticks(self), MICROSECONDS(1)), sent);
}

static void sent(Peripheral *self) {
    State *state = self->state;
    const Message *message = &state->outgoing[state->first];
    state->first ^= 1;
    if (--state->queued) shift_out(self);
    end_message(self, message->bytes, message->count);
}

/* The place for the bytes of one more message. */
static uint8_t *queue(Peripheral *self, uint32_t count) {
    State *state = self->state;
    if (state->queued == 2) state->queued--, note(self->soc, "wrote to its UART faster than it sends, and bytes were lost");
    Message *message = &state->outgoing[state->first ^ state->queued];
    message->count = count;
    if (++state->queued == 1) shift_out(self);
    return message->bytes;
}

static void start_sending(Peripheral *self) {
    ((State *)self->state)->transmitting = mode(self);
    if (mode(self) == BY_DMA) {
        dma_read(self, REG(self, TXD_PTR), queue(self, dma_count(self, TXD_MAXCNT)), dma_count(self, TXD_MAXCNT));
        raise_event(self, TXSTARTED);
    }
    update_draw(self);
}

static void stop_sending(Peripheral *self) {
    State *state = self->state;
    const Message *message = &state->outgoing[state->first];
    state->transmitting = false;
    if (mode(self) == BY_DMA && state->queued) {
        state->queued = 0, cancel(self, SEND_ALARM);
        end_message(self, message->bytes, (uint32_t)earlier((now(self) - state->began) / byte_ticks(self) + 1, message->count));
    }
    update_draw(self);
    if (mode(self) == BY_DMA) raise_event(self, TXSTOPPED);
}

static void close_buffer(Peripheral *self) {
    State *state = self->state;
    state->has_buffer = false, REG(self, RXD_AMOUNT) = state->filled;
    raise_event(self, ENDRX);
}

static void arrive(Peripheral *self);

/* The terminal is on the first UART, if that is in use. */
static void listen(Peripheral *self) {
    const State *state = self->state;
    const Host *host = &self->soc->host;
    bool has_room = mode(self) == BY_DMA ? state->has_buffer && state->room : !state->unread;
    bool coming = state->receiving && has_room && host->uart_waiting && (self->id == UART_ID || !mode(&self->soc->pages[UART_ID]));
    if (!coming) cancel(self, RECEIVE_ALARM);
    else if (!self->alarms[RECEIVE_ALARM].action) at(self, RECEIVE_ALARM, later(host->now, host->uart_from) + byte_ticks(self), arrive);
    update_draw(self);
}

static void arrive(Peripheral *self) {
    State *state = self->state;
    if (!self->soc->host.uart_waiting) return;
    uint8_t byte = (uint8_t)ask(self->soc, ASK_UART_BYTE, 0, 0);
    if (state->has_buffer) dma_write(self, state->buffer + state->filled++, &byte, 1);
    else REG(self, RXD) = byte, state->unread = true;
    raise_event(self, RXDRDY);
    if (state->has_buffer && state->filled >= state->room) close_buffer(self);
    listen(self);
}

static void start_receiving(Peripheral *self) {
    State *state = self->state;
    state->receiving = mode(self);
    if (mode(self) == BY_DMA && !state->has_buffer) {
        state->has_buffer = true, state->buffer = REG(self, RXD_PTR), state->room = dma_count(self, RXD_MAXCNT), state->filled = 0;
        raise_event(self, RXSTARTED);
    }
    listen(self);
}

static void timed_out(Peripheral *self) { raise_event(self, RXTO); }

static void stop_receiving(Peripheral *self) {
    State *state = self->state;
    if (state->receiving) after(self, TIMEOUT_ALARM, 4 * byte_ticks(self), timed_out);
    state->receiving = false;
    if (state->has_buffer) close_buffer(self);
    listen(self);
}

static void task(Peripheral *self, uint32_t offset) {
    if (offset == STARTRX) start_receiving(self);
    if (offset == STARTTX) start_sending(self);
    if (offset == STOPTX || offset == SUSPEND) stop_sending(self);
    if (offset == STOPRX || offset == SUSPEND) stop_receiving(self);
    if (offset == FLUSHRX) ((State *)self->state)->filled = 0, close_buffer(self);
}

static uint32_t read(Peripheral *self, uint32_t offset) {
    State *state = self->state;
    if (offset == RXD && state->unread) state->unread = false, self->soc->cpu->changes++, listen(self);
    return REG(self, offset);
}

static void write(Peripheral *self, uint32_t offset, uint32_t value) {
    State *state = self->state;
    bool switches = offset == ENABLE && (value & 15) != mode(self);
    if (offset != ERRORSRC) REG(self, offset) = value; /* the line is perfect */
    if (offset == TXD && mode(self) == BYTEWISE && state->transmitting) *queue(self, 1) = (uint8_t)value;
    if (!switches) return;
    state->receiving = state->transmitting = state->has_buffer = false, state->queued = 0;
    cancel(self, SEND_ALARM), listen(self);
    if (mode(self) && REG(self, CONFIG) & 1) raise_event(self, CTS);
}

static void reset(Peripheral *self) {
    for (unsigned pin = 0; pin < 4; pin++) REG(self, PSEL + 4 * pin) = DISCONNECTED;
    REG(self, BAUDRATE) = 0x04000000;
}

static const Shortcut SHORTCUTS[] = {{ENDRX, 5, STARTRX}, {ENDRX, 6, STOPRX}, {0}};

const Model UART = {.state_size = sizeof(State), .reset = reset, .task = task, .read = read, .write = write, .poked = listen, .shortcuts = SHORTCUTS, .has_power_switch = true};
