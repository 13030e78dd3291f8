/* What the SPI and I2C masters share. One page is any of them, as its ENABLE register chooses. */
#ifndef SERIAL_H
#define SERIAL_H

#include "soc.h"

enum { STOP = 0x14, SUSPEND = 0x1C, RESUME = 0x20, STOPPED = 0x104 };
enum { ERRORSRC = 0x4C4, PSEL = 0x508, RXD = 0x518, TXD = 0x51C, FREQUENCY = 0x524, CONFIG = 0x554, ADDRESS = 0x588, ORC = 0x5C0 };
enum { RXD_PTR = 0x534, TXD_PTR = 0x544, MAXCNT = 4, AMOUNT = 8, LIST = 12 };
enum { SPI = 1, TWI = 5, TWIM = 6, SPIM = 7, STEP_ALARM = 0, PAUSE_ALARM, INPUT_ALARM };

typedef struct {
    uint32_t address, count;
} Buffer;

typedef enum { NEITHER, WRITING, READING } Direction;

typedef struct {
    bool busy;
    int64_t began;
    uint32_t length; /* of `bytes` */
    Buffer sending, receiving;
    struct {
        uint8_t outgoing[2], incoming[2];
        unsigned queued, unread;
    } spi;
    struct {
        Direction going, restart, addressing; /* going is NEITHER while no chip has acknowledged */
        bool open, stopping, suspending, suspended, has_byte, has_buffer, unread, last_byte_read;
        uint32_t delivered, taken;
        Action *then;
    } twi;
    uint8_t bytes[(1 << 16) + 1];
} Master;

static inline unsigned mode(const Peripheral *self) { return REG(self, ENABLE) & 15; }

int64_t bit_ticks(const Peripheral *self, int64_t bits);
int64_t ask_bus(Peripheral *self, Request request, int64_t a, int64_t b);
void set_working(Peripheral *self, bool on);
Buffer take_buffer(Peripheral *self, uint32_t pointer);

void spi_task(Peripheral *self, uint32_t offset);
void spi_send(Peripheral *self, uint8_t byte);
void spi_take(Peripheral *self);
void spi_power_failed(Peripheral *self);
void twi_task(Peripheral *self, uint32_t offset);
void twi_send(Peripheral *self);
void twi_take(Peripheral *self);

#endif
