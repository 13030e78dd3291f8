/* The board as the application sees it, with the simulator's chips in place of real ones. */
#include "../board.h"

#include "line.h"
#include "shim.h"

static bool lockstep;

void board_start(void) {
    clock_start();
    lockstep = shim_start();
}

ticks_t board_now(void) { return lockstep ? shim_microseconds() * 512 / 15625 : clock_now(); }

void board_sleep_until(ticks_t when) {
    ticks_t now = board_now();
    if (when <= now) {
        return;
    }
    shim_sleep(lockstep ? (when * 15625 + 511) / 512 - shim_microseconds() : (when - now) * 15625 / 512);
    if (!lockstep) {
        line_rest();
        clock_sleep_until(when);
        line_wake();
    }
}

void board_pin(unsigned pin, bool high) { shim_write_pin((uint8_t)pin, high); }

void board_spi(ticks_t when, unsigned select, const uint8_t *out, size_t sent, uint8_t *in, size_t wanted) {
    board_sleep_until(when);
    shim_spi((uint8_t)select, out, sent, in, wanted);
}

bool board_i2c_write(ticks_t when, uint8_t address, const uint8_t *out, size_t count) {
    board_sleep_until(when);
    return shim_i2c(address, out, count, NULL, 0);
}

bool board_i2c_read(ticks_t when, uint8_t address, uint8_t *in, size_t count) {
    board_sleep_until(when);
    return shim_i2c(address, NULL, 0, in, count);
}

void board_advertise(uint8_t characteristic, const uint8_t *payload, size_t count) {
    shim_advertise(characteristic, payload, count);
}
