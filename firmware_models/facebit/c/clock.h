/* Time since boot, in cycles of the 32768 Hz clock. */
#ifndef CLOCK_H
#define CLOCK_H

#include <stdint.h>

typedef uint64_t ticks_t;

#define TICKS_PER_SECOND 32768u
#define SECONDS(count) ((ticks_t)(count) * TICKS_PER_SECOND)
#define MICROSECONDS(count) ((SECONDS(count) + 999999) / 1000000)
#define MILLISECONDS(count) MICROSECONDS(1000 * (ticks_t)(count))

void clock_start(void);
ticks_t clock_now(void);
void clock_sleep_until(ticks_t when);

#endif
