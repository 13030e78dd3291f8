/* I2C: TWI, a byte at a time, and TWIM, by EasyDMA. Tasks that come while a step is on the wire wait for it to end.
 * A chip is handed each write whole: when it ends, or when the master pauses in it without a stop. */
#include "serial.h"

enum { STARTRX = 0x00, STARTTX = 0x08, RXDREADY = 0x108, TXDSENT = 0x11C, FAILED = 0x124, BB = 0x138, SUSPENDED = 0x148 };
enum { RXSTARTED = 0x14C, TXSTARTED = 0x150, LASTRX = 0x15C, LASTTX = 0x160, ADDRESS_NACK = 2, DATA_NACK = 4 };
#define PAUSE MICROSECONDS(200)
#define ROOM (sizeof((Master *)0)->bytes - 1)

static void carry_on(Peripheral *self);

/* It stays busy meanwhile, so that the shortcuts of one event all act before the next step is chosen. */
static void end_step(Peripheral *self) {
    Master *master = self->state;
    master->twi.then(self);
    master->busy = self->alarms[STEP_ALARM].action;
    carry_on(self);
}

static void step(Peripheral *self, int64_t ticks, Action *then) {
    Master *master = self->state;
    master->busy = true, master->twi.then = then;
    cancel(self, PAUSE_ALARM), after(self, STEP_ALARM, ticks, end_step);
}

static void fail(Peripheral *self, uint32_t cause) {
    Master *master = self->state;
    master->twi.going = master->twi.restart = NEITHER, master->twi.has_byte = false;
    REG(self, ERRORSRC) |= cause;
    raise_event(self, FAILED);
}

static void pause_bus(Peripheral *self) {
    Master *master = self->state;
    master->twi.suspending = false, master->twi.suspended = true;
    raise_event(self, SUSPENDED);
}

static bool hand_over(Peripheral *self, bool more_may_follow) {
    Master *master = self->state;
    if (master->twi.going != WRITING || master->length == master->twi.delivered) return true;
    memcpy(self->soc->host.data, master->bytes, master->length);
    bool accepted = ask_bus(self, ASK_I2C_WRITE, master->length, more_may_follow);
    if (accepted) master->twi.delivered = master->length;
    return accepted;
}

static void hand_over_so_far(Peripheral *self) { hand_over(self, true); }

static bool end_message(Peripheral *self) {
    Master *master = self->state;
    bool accepted = hand_over(self, false);
    master->twi.going = NEITHER, master->length = master->twi.delivered = master->twi.taken = 0;
    if (!accepted) fail(self, DATA_NACK);
    return accepted;
}

static bool fetch_reply(Peripheral *self, uint32_t count) {
    Master *master = self->state;
    master->length = (uint32_t)ask_bus(self, ASK_I2C_READ, count, 0) & 0xFFFF, master->twi.taken = 0;
    memcpy(master->bytes, self->soc->host.data, master->length);
    if (!master->length) fail(self, ADDRESS_NACK);
    return master->length;
}

static void open_buffer(Peripheral *self, Direction direction) {
    Master *master = self->state;
    uint32_t pointer = direction == READING ? RXD_PTR : TXD_PTR;
    master->sending = take_buffer(self, pointer), master->twi.has_buffer = true, REG(self, pointer + AMOUNT) = 0;
    raise_event(self, direction == READING ? RXSTARTED : TXSTARTED);
}

static void acknowledged(Peripheral *self) {
    Master *master = self->state;
    master->twi.going = master->twi.addressing;
}

static void addressed(Peripheral *self) {
    int64_t stretch = ask_bus(self, ASK_I2C_ADDRESS, REG(self, ADDRESS) & 0x7F, ((Master *)self->state)->twi.addressing == READING);
    if (stretch < 0) fail(self, ADDRESS_NACK);
    else if (stretch) step(self, stretch, acknowledged);
    else acknowledged(self);
}

static void send_address(Peripheral *self) {
    Master *master = self->state;
    master->twi.addressing = master->twi.restart, master->twi.restart = NEITHER;
    master->twi.open = true, master->twi.unread = master->twi.last_byte_read = false, master->began = now(self);
    set_working(self, true);
    step(self, bit_ticks(self, 10), addressed);
    if (mode(self) == TWIM) open_buffer(self, master->twi.addressing);
}

static void stopped(Peripheral *self) {
    Master *master = self->state;
    master->twi.open = master->twi.stopping = master->twi.suspending = false;
    set_working(self, false);
    raise_event(self, STOPPED);
}

static void byte_sent(Peripheral *self) {
    raise_event(self, TXDSENT);
    after(self, PAUSE_ALARM, PAUSE, hand_over_so_far);
    if (((Master *)self->state)->twi.suspending) pause_bus(self);
}

static void byte_received(Peripheral *self) {
    Master *master = self->state;
    REG(self, RXD) = master->bytes[master->twi.taken++], master->twi.unread = true, master->twi.last_byte_read = master->twi.stopping;
    raise_event(self, RXDREADY);
    if (master->twi.suspending) pause_bus(self);
}

/* These two return whether they began a step, or are waiting for the firmware. */
static bool move_byte(Peripheral *self) {
    Master *master = self->state;
    if (master->twi.going == WRITING && master->twi.has_byte) {
        master->bytes[master->length] = (uint8_t)REG(self, TXD), master->length += master->length < ROOM, master->twi.has_byte = false;
        step(self, bit_ticks(self, 9), byte_sent);
    } else if (master->twi.going != READING || master->twi.last_byte_read || master->twi.restart) {
        return false;
    } else if (master->twi.unread) {
        return !master->twi.stopping; /* it holds the clock until RXD has been read */
    } else if (master->twi.taken < master->length || fetch_reply(self, 0)) {
        step(self, bit_ticks(self, 9), byte_received);
    } else {
        return master->busy;
    }
    raise_event(self, BB);
    return true;
}

static void buffer_sent(Peripheral *self) {
    REG(self, TXD_PTR + AMOUNT) = ((Master *)self->state)->sending.count;
    after(self, PAUSE_ALARM, PAUSE, hand_over_so_far);
    raise_event(self, LASTTX);
}

static void buffer_received(Peripheral *self) {
    Master *master = self->state;
    dma_write(self, master->sending.address, master->bytes, REG(self, RXD_PTR + AMOUNT) = master->length);
    raise_event(self, LASTRX);
}

static bool move_buffer(Peripheral *self) {
    Master *master = self->state;
    if (master->twi.going == WRITING && master->twi.restart == WRITING && !master->twi.has_buffer) {
        master->twi.restart = NEITHER, master->busy = true; /* a write that follows a write carries on with no new start */
        open_buffer(self, WRITING);
        master->busy = false;
    }
    if (!master->twi.going || !master->twi.has_buffer) return false;
    uint32_t count = master->sending.count;
    master->twi.has_buffer = false;
    if (!count) return false; /* and no LASTTX comes, so the firmware must stop it */
    if (master->twi.going == WRITING) {
        uint32_t kept = (uint32_t)earlier(count, ROOM - master->length);
        dma_read(self, master->sending.address, master->bytes + master->length, kept), master->length += kept;
        step(self, bit_ticks(self, 9 * count), buffer_sent);
    } else if (fetch_reply(self, count)) {
        step(self, bit_ticks(self, 9 * count), buffer_received);
    }
    return master->busy;
}

/* Takes the next step, if the bus is free for one. */
static void carry_on(Peripheral *self) {
    Master *master = self->state;
    if (master->busy || master->twi.suspended || (mode(self) == TWIM ? move_buffer : move_byte)(self)) return;
    if (master->twi.restart && end_message(self)) {
        send_address(self);
    } else if (master->twi.stopping && !master->busy) {
        end_message(self);
        step(self, bit_ticks(self, 1), stopped);
    } else if (master->twi.suspending) {
        pause_bus(self);
    }
}

void twi_task(Peripheral *self, uint32_t offset) {
    Master *master = self->state;
    switch (offset) {
    case STARTRX: case STARTTX: master->twi.restart = offset == STARTRX ? READING : WRITING, master->twi.suspended = false; break;
    case SUSPEND: master->twi.suspending = master->twi.open; break;
    case RESUME: master->twi.suspending = master->twi.suspended = false; break;
    case STOP:
        if (master->twi.open) master->twi.stopping = true, master->twi.suspended = false;
        else raise_event(self, STOPPED);
        break;
    default: return;
    }
    carry_on(self);
}

void twi_send(Peripheral *self) {
    ((Master *)self->state)->twi.has_byte = true;
    carry_on(self);
}

void twi_take(Peripheral *self) {
    Master *master = self->state;
    if (!master->twi.unread) return;
    master->twi.unread = false, master->twi.last_byte_read = master->twi.stopping;
    self->soc->cpu->changes++;
    carry_on(self);
}
