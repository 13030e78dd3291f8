/* Small programs, chosen by a letter that the tests patch into `chosen`. With none, it echoes its UART in the other case. */
#include "hil/line.h"
#include "support.h"

static const volatile struct {
    uint32_t letter;
    char mark[8];
} chosen = {0xFFFFFFFF, "CHOICE"};
static volatile uint32_t flag, zero;
static volatile uint32_t boots, mark NOINIT;

__attribute__((noinline)) static void scribble(uint32_t address) {
    REGISTER(address) = 1; /* the wild store */
}

__attribute__((noinline)) static uint32_t recurse(uint32_t depth) {
    volatile uint32_t room[64] = {depth};
    return room[0] == 1000000 ? 0 : recurse(depth + 1) + room[1];
}

/* Nordic's delay loop, at 3 cycles a round. */
__attribute__((noinline)) static void delay(uint32_t cycles) { __asm__ volatile("1: subs %0, #3\n bhi 1b" : "+l"(cycles) : : "cc"); }

__attribute__((noinline)) static void small_job(void) { __asm__ volatile(".rept 99\n adds r0, #1\n .endr" ::: "r0", "cc"); }

__attribute__((noinline)) static void large_job(void) { __asm__ volatile(".rept 299\n adds r0, #1\n .endr" ::: "r0", "cc"); }

void RTC1_IRQHandler(void) {
    RTC(0x144) = 0;
    flag = 1;
}

static void ring_in(uint32_t seconds) {
    RTC(0x544) = RTC(0x504) + seconds * TICKS_PER_SECOND;
    RTC(INTENSET) = 1 << 17;
}

static void count_boots(void) {
    say("ram_kept", mark == 0xC0FFEE);
    mark = 0xC0FFEE;
    volatile uint32_t *word = (uint32_t *)0x70000;
    for (boots = 1; *word != 0xFFFFFFFF; word++) {
        boots++;
    }
    NVMC(0x504) = 1;
    *word = 0;
    NVMC(0x504) = 0;
    say("boots", (float)boots);
    say("reason", (float)CLOCK(0x400));
}

int main(void) {
    clock_start();
    uint32_t choice = chosen.letter;
    if (choice == 0xFFFFFFFF) {
        line_open();
        for (;;) {
            line_put(line_get() ^ 0x20);
        }
    }
    switch (choice) {
    case 'w': scribble(0x30000000); break;
    case '0': scribble(zero); break;
    case 'u': ASM("udf 0"); break;
    case 'j': ((void (*)(void))(0x30000001 + zero))(); break;
    case 'e': ((void (*)(void))((uint32_t)small_job - 1 + zero))(); break;
    case 'r': recurse(zero); break;
    case 'k': ASM("bkpt 0"); break;
    case 's': ASM("svc 0"); break;
    case 'f': CPACR = 0; ASM("dsb\n isb\n vmov.f32 s0, #1.0"); break;
    case 'd': SPIM(ENABLE) = 7, SPIM(0x544) = (uint32_t)"flash", SPIM(0x548) = 5, SPIM(0x010) = 1; break;
    case 'b': board_start(), board_pin(31, true), board_pin(10, true), board_spi(AT_ONCE, 31, (uint8_t *)"\x8f", 1, NULL, 0); break;
    case 'z': break;
    case 'T': TIMER1(0x000) = 1; break;
    case 'X': CLOCK(0x000) = 1; break;
    case 'O': CLOCK(0x500) = 1; break;
    case 'L': CLOCK(0x578) = 0; __attribute__((fallthrough));
    case 'S': for (;;) {}
    case 'I': SCB(0x200) = 1u << RTC_IRQ; break; /* masked and pending, so no WFI sleeps */
    case 'P': ring_in(100), poll(&RTC(0x144)), NVIC_ICPR = ~0u, say("done", 1); break;
    case 'F': ring_in(100); ASM("cpsie i"); while (!flag) {} say("done", 1); break;
    case 'D': delay(640000000), say("done", 1); break;
    case 'C': for (uint32_t start = RTC(0x504); RTC(0x504) - start != 8192;) {} say("done", 1); break;
    case 'N': ring_in(100); for (flag = 0; flag < 5000 && !RTC(0x144); flag++) {} say("done", (float)flag); break;
    case 'J': for (int i = 0; i < 1000; i++) { small_job(), large_job(); } break;
    case 'B': count_boots(); for (;;) {}
    case 'W':
        count_boots();
        PERIPHERAL(16, 0x504) = TICKS_PER_SECOND - 1, PERIPHERAL(16, 0x000) = 1;
        nap(500);
        PERIPHERAL(16, 0x600) = 0x6E524635;
        break;
    case 'Q':
        count_boots();
        if (boots == 1) {
            PIN_CNF(20) = 3 << 16, CLOCK(0x500) = 1; /* System OFF, which this low pin ends at once */
        } else if (boots == 2) {
            PERIPHERAL(16, 0x504) = TICKS_PER_SECOND - 1, PERIPHERAL(16, 0x000) = 1, AIRCR = 0x05FA0004;
        }
        break;
    case 'A':
        board_start(), board_advertise(9, (uint8_t *)"hi", 2);
        RADIO(0x000) = 1; /* again, without the crystal */
        break;
    }
    return 0;
}
