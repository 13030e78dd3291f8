/* All that the application asks of the hardware. drivers/ does it with registers, and hil/ over a serial line. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stddef.h>

#include "clock.h"

#define AT_ONCE 0
#define LONGEST_TRANSFER 254

void board_start(void);
ticks_t board_now(void);
void board_sleep_until(ticks_t when);
void board_pin(unsigned pin, bool high);

/* A transfer sleeps until `when`, or starts at once if that has passed. I2C returns whether the chip acknowledged. */
void board_spi(ticks_t when, unsigned select, const uint8_t *out, size_t sent, uint8_t *in, size_t wanted);
bool board_i2c_write(ticks_t when, uint8_t address, const uint8_t *out, size_t count);
bool board_i2c_read(ticks_t when, uint8_t address, uint8_t *in, size_t count);

/* One advertising event, with at most 26 bytes of payload. */
void board_advertise(uint8_t characteristic, const uint8_t *payload, size_t count);

#endif
