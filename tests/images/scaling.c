/* The RTC's prescaler, and the SAADC's references, gains and resolutions. */
#include "support.h"

#define RTC2(offset) PERIPHERAL(36, offset)
#define SAADC(offset) PERIPHERAL(7, offset)

static float counts_in_a_second(uint32_t prescaler) {
    RTC2(0x004) = 1, RTC2(0x508) = prescaler, RTC2(0x008) = 1, RTC2(0x000) = 1;
    nap(1000);
    return (float)RTC2(0x504);
}

static float supply(uint32_t gain, uint32_t reference, uint32_t resolution) {
    static volatile int16_t code;
    SAADC(0x510) = 9, SAADC(0x518) = gain << 8 | reference << 12, SAADC(0x5F0) = resolution;
    SAADC(0x62C) = (uint32_t)&code, SAADC(0x630) = 1;
    SAADC(ENABLE) = 1, SAADC(0x000) = 1;
    poll(&SAADC(0x100));
    SAADC(0x004) = 1;
    poll(&SAADC(0x104));
    return code;
}

int main(void) {
    board_start();
    nap(500);
    say("undivided", counts_in_a_second(0));
    say("by 33", counts_in_a_second(32));
    say("by 4096", counts_in_a_second(4095));
    say("internal, 1/6, 12 bits", supply(0, 0, 2));
    say("internal, 1/4, 10 bits", supply(2, 0, 1));
    say("internal, 1/2, 8 bits", supply(4, 0, 0));
    say("VDD/4, 1/6, 12 bits", supply(0, 1, 2));
    say("VDD/4, 1/5, 14 bits", supply(1, 1, 3));
    for (;;) {
        nap(1000);
    }
}
