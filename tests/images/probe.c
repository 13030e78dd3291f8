/* For a debug probe: it writes to RTT and by semihosting, counts, advertises, and faults if it is told to. */
#include "support.h"

static char buffer[16];
static volatile struct {
    char id[16];
    uint32_t up_buffers, down_buffers;
    const char *name;
    char *buffer;
    uint32_t size, written, read, flags;
} rtt;

volatile uint32_t counter, doubled, faults_at, exit_status = 0xFFFFFFFF;

static uint32_t semihost(uint32_t operation, const void *argument) {
    register uint32_t r0 __asm__("r0") = operation;
    register const void *r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

/* It waits while the buffer is full, as SEGGER's does in its blocking mode. */
static void rtt_write(const char *text) {
    for (; *text; text++) {
        uint32_t next = (rtt.written + 1) % sizeof buffer;
        while (next == rtt.read) {
        }
        buffer[rtt.written] = *text;
        ASM("");
        rtt.written = next;
    }
}

__attribute__((noinline)) void count(uint32_t step) {
    counter += step;
    doubled = 2 * counter;
}

int main(void) {
    static const volatile char backwards[] = "TTR REGGES";
    board_start();
    rtt.up_buffers = 1, rtt.buffer = buffer, rtt.size = sizeof buffer;
    for (unsigned i = 0; i < 10; i++) {
        rtt.id[i] = backwards[9 - i];
    }
    rtt_write("A line that is much longer than its buffer\n");
    semihost(4, "Hello, ");
    uint32_t console = semihost(1, (const uint32_t[]){(uint32_t)":tt", 4, 3});
    semihost(5, (const uint32_t[]){console, (uint32_t)"host\n", 5});
    say("opened", (float)(int32_t)semihost(1, (const uint32_t[]){(uint32_t)"notes.txt", 4, 9}));
    for (;;) {
        nap(100);
        count(3);
        board_advertise(1, (const uint8_t *)"hi", 2);
        if (counter == faults_at) {
            REGISTER(0x30000000) = 1;
        }
        if (exit_status != 0xFFFFFFFF) {
            semihost(0x20, (const uint32_t[]){0x20026, exit_status});
        }
    }
}
