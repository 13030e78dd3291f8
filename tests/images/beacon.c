/* A beacon with a costly boot. JOB_EVERY_S adds a rare job, which takes about as much as the advertising. */
#include "support.h"

#ifndef EVERY_MS
#define EVERY_MS 1000
#endif
#ifndef JOB_EVERY_S
#define JOB_EVERY_S 0
#endif

static void work(uint32_t milliseconds) {
    for (ticks_t until = clock_now() + MILLISECONDS(milliseconds); clock_now() < until;) {
    }
}

int main(void) {
    board_start();
    work(500);
    ticks_t due = clock_now();
    for (uint32_t count = 1;; count++) {
        clock_sleep_until(due += MILLISECONDS(EVERY_MS));
        board_advertise(1, (const uint8_t *)"beacon", 6);
        if (count == JOB_EVERY_S * 1000 / EVERY_MS) {
            count = 0;
            work(JOB_EVERY_S * 2000 / EVERY_MS);
        }
    }
}
