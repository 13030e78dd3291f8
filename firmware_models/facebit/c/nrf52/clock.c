/* Time and sleep, from RTC1. CC[0] wakes the core, and CC[1] starts a task through PPI channel 0. */
#include "nrf52.h"

enum { LFCLKSTART = 0x008, LFCLKSRC = 0x518, DCDCEN = 0x578, ICACHECNF = 0x540 };
enum { START = 0x000, COMPARE0 = 0x140, COMPARE1 = 0x144, EVTENSET = 0x344, EVTENCLR = 0x348 };
enum { COUNTER = 0x504, CC0 = 0x540, CC1 = 0x544 };
enum { CHENSET = 0x504, EEP0 = 0x510, TEP0 = 0x514 };

#define COUNTER_MASK 0xFFFFFFu
#define LONGEST_SLEEP (COUNTER_MASK / 2) /* so that the counter cannot wrap unseen */
#define SHORTEST_SLEEP 3                 /* the RTC may miss a compare value within 1 of its count */

void await(volatile uint32_t *event, unsigned irq) {
    while (!*event) {
        sleep_until_interrupt();
    }
    *event = 0;
    (void)*event; /* the write must have arrived before the pending bit can be cleared */
    NVIC_ICPR = 1u << irq;
}

void clock_start(void) {
    __asm__ volatile("cpsid i");
    CLOCK(DCDCEN) = 1;
    NVMC(ICACHECNF) = 1; /* the core runs faster with its cache, and draws less */
    CLOCK(LFCLKSRC) = 1; /* the crystal; the RC oscillator stands in while it starts */
    CLOCK(LFCLKSTART) = 1;
    RTC(START) = 1;
    NVIC_ISER = 1u << RTC_IRQ;
    PPI(EEP0) = (uint32_t)&RTC(COMPARE1);
    PPI(CHENSET) = 1;
    clock_sleep_until(SHORTEST_SLEEP);
}

ticks_t clock_now(void) {
    static ticks_t now;
    return now += (RTC(COUNTER) - (uint32_t)now) & COUNTER_MASK;
}

void clock_sleep_until(ticks_t when) {
    for (ticks_t now; (now = clock_now()) < when;) {
        ticks_t left = when - now;
        left = left < SHORTEST_SLEEP ? SHORTEST_SLEEP : left > LONGEST_SLEEP ? LONGEST_SLEEP : left;
        RTC(CC0) = (uint32_t)(now + left) & COUNTER_MASK;
        RTC(INTENSET) = EVENT_BIT(COMPARE0);
        await(&RTC(COMPARE0), RTC_IRQ);
        RTC(INTENCLR) = EVENT_BIT(COMPARE0);
    }
}

void start_at(ticks_t when, volatile uint32_t *task) {
    BARRIER();
    if (when && when >= clock_now() + SHORTEST_SLEEP) {
        RTC(CC1) = (uint32_t)when & COUNTER_MASK;
        PPI(TEP0) = (uint32_t)task;
        RTC(EVTENSET) = EVENT_BIT(COMPARE1);
    } else {
        *task = 1;
    }
}

void cancel_start(void) { RTC(EVTENCLR) = EVENT_BIT(COMPARE1); }
