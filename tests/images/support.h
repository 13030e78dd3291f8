/* Shared by the test programs, each of which replaces main.c in the template. */
#include "board.h"
#include "maskloop.h"
#include "nrf52/nrf52.h"

#define TIMER1(offset) PERIPHERAL(9, offset)
#define GPIOTE(offset) PERIPHERAL(6, offset)
#define SCB(offset) REGISTER(0xE000E000u + (offset))
#define ASM(text) __asm__ volatile(text ::: "memory")
#define NOINIT __attribute__((section(".noinit")))

static inline void say(const char *name, float value) { maskloop_report(&(struct maskloop_reading){name, value, 0, 0, 0}); }

static inline void poll(volatile uint32_t *event) {
    while (!*event) {
    }
    *event = 0;
}

static inline void nap(uint32_t milliseconds) { clock_sleep_until(clock_now() + MILLISECONDS(milliseconds)); }

/* A stopwatch in microseconds. */
static inline void start_stopwatch(void) {
    TIMER1(0x508) = 3;
    TIMER1(0x00C) = TIMER1(0x000) = 1;
}

static inline uint32_t stopwatch(void) {
    TIMER1(0x04C) = 1;
    return TIMER1(0x54C);
}
