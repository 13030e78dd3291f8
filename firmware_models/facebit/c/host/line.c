/* A POSIX process in place of a board. Its standard input and output are the serial line. */
#ifdef _WIN32
#error "--target host needs Linux or macOS. On Windows, build --target hil for a real board."
#endif
#define _POSIX_C_SOURCE 200809L
#include "../hil/line.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "../clock.h"

static const char *program;
static ticks_t started_at;

/* The C libraries of Linux and macOS pass main's arguments to constructors too. */
__attribute__((constructor)) static void remember_program(int count, char **arguments) {
    program = count ? arguments[0] : "";
}

void clock_start(void) { started_at = clock_now(); }

ticks_t clock_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return SECONDS(now.tv_sec) + SECONDS(now.tv_nsec) / 1000000000 - started_at;
}

void clock_sleep_until(ticks_t when) {
    for (ticks_t now; (now = clock_now()) < when;) {
        ticks_t nanoseconds = (when - now) % TICKS_PER_SECOND * 1000000000 / TICKS_PER_SECOND;
        nanosleep(&(struct timespec){(time_t)((when - now) / TICKS_PER_SECOND), (long)nanoseconds}, NULL);
    }
}

void line_open(void) { setvbuf(stdout, NULL, _IOFBF, BUFSIZ); }

void line_rest(void) {}

void line_wake(void) {}

void line_put(uint8_t byte) { putchar(byte); }

uint8_t line_get(void) {
    fflush(stdout);
    int byte = getchar();
    if (byte == EOF) {
        exit(0);
    }
    return (uint8_t)byte;
}

void line_restart(void) {
    execlp(program, program, (char *)NULL);
    exit(1);
}
