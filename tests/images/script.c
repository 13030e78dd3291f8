/* Follows the steps that a test has left in flash, then sleeps. tests/scripts.py writes them. */
#include "support.h"

enum { END, WRITE, AWAIT, REPORT, DELAY, SPIN, SPIN_IN_RAM, DIVIDE_FLOATS, SLEEP_BY_EVENT, CLEAR_FLOATS, WRITE_BYTE, CALL, AFTER_RESET };

static uint16_t spin_in_ram[] = {0xE7FE};
static volatile float one = 1, three = 3;

int main(void) {
    ASM("cpsid i");
    for (const volatile uint32_t *step = (uint32_t *)0x8000; step[0] != END; step += 3) {
        uint32_t address = step[1], value = step[2];
        switch (step[0]) {
        case WRITE: REGISTER(address) = value; break;
        case WRITE_BYTE: *(volatile uint8_t *)address = (uint8_t)value; break;
        case AWAIT: poll(&REGISTER(address)); break;
        case REPORT: value = REGISTER(address), say("high", (float)(value >> 16)), say("low", (float)(value & 0xFFFF)); break;
        case DELAY: __asm__ volatile(".balign 16\n1: subs %0, #3\n bhi 1b" : "+l"(value) : : "cc"); break;
        case SPIN: for (;;) {}
        case SPIN_IN_RAM: ((void (*)(void))((uint32_t)spin_in_ram | 1))(); break;
        case DIVIDE_FLOATS: one = one / three; break;
        case SLEEP_BY_EVENT: for (;;) { ASM("wfe"); }
        case CLEAR_FLOATS: __asm__ volatile("vmsr fpscr, %0" : : "r"(0)); SCB(0x284) = 1 << 6; break;
        case CALL: ((void (*)(void))(address | 1))(); break;
        case AFTER_RESET: step += CLOCK(0x400) & address ? 3 * value : 0; break;
        }
    }
    return 0;
}
