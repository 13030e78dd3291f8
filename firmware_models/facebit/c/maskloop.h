/* How any image marks its tasks and reports its readings to maskloop. Copy this one file into your project.
 *
 * Each call is one store to a stimulus port of the core's trace unit (ITM). A real chip ignores it, so the image that
 * you simulate is the image that you flash. With MASKLOOP_HIL defined, the calls go over the serial line instead.
 */
#ifndef MASKLOOP_H
#define MASKLOOP_H

#include <stdint.h>

#define MASKLOOP_FAILED __builtin_nanf("")

struct maskloop_reading {
    const char *metric;    /* such as "heart_rate", "breath_rate" or "worn" */
    float value;           /* MASKLOOP_FAILED for an attempt that gave nothing */
    uint32_t start_ms_ago; /* the window that the reading is about */
    uint32_t end_ms_ago;
    uint32_t same_attempt; /* 1 for each further value from one attempt */
};

#ifdef MASKLOOP_HIL

void maskloop_task(const char *name);
void maskloop_report(const struct maskloop_reading *reading);

#else

static inline void maskloop_send(unsigned port, const void *address) {
    __asm__ volatile("str %0, [%1]" : : "r"(address), "r"(0xE0000000u + 4 * port) : "memory");
}

/* Time and energy from now on are booked under this name. A null pointer ends the task, and sleep follows. */
static inline void maskloop_task(const char *name) { maskloop_send(30, name); }

static inline void maskloop_report(const struct maskloop_reading *reading) { maskloop_send(31, reading); }

#endif
#endif
