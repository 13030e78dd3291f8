/* Forwards a board's sensor transactions to `maskloop hil`. Each call waits for the simulator's answer. */
#ifndef SHIM_H
#define SHIM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SHIM_LONGEST_TRANSFER 512

/* Waits for the simulator. Returns true in lockstep, where the time is shim_microseconds() and not the board's own. */
bool shim_start(void);
uint64_t shim_microseconds(void);

/* Call it before every sleep. In lockstep it returns with that time gone. In real time the board must then sleep. */
void shim_sleep(uint64_t microseconds);

void shim_write_pin(uint8_t pin, bool high);
bool shim_read_pin(uint8_t pin);
void shim_spi(uint8_t select, const uint8_t *out, size_t sent, uint8_t *in, size_t wanted);
bool shim_i2c(uint8_t address, const uint8_t *out, size_t sent, uint8_t *in, size_t wanted);
void shim_advertise(uint8_t characteristic, const uint8_t *payload, size_t count);

#endif
