/* Drives each peripheral by polling, in the ways that the template does not. */
#include "support.h"

#define SAADC(offset) PERIPHERAL(7, offset)
#define RNG(offset) PERIPHERAL(13, offset)

static volatile uint8_t buffer[8];

static uint8_t spi_byte(uint8_t byte) {
    SPIM(0x51C) = byte;
    poll(&SPIM(0x108));
    return (uint8_t)SPIM(0x518);
}

static uint8_t imu(uint8_t address, uint8_t value) {
    board_pin(31, false);
    spi_byte(address);
    value = spi_byte(value);
    board_pin(31, true);
    return value;
}

static void spi_and_data_ready(void) {
    SPIM(0x508) = 15, SPIM(0x50C) = 16, SPIM(0x510) = 12;
    SPIM(0x524) = 0x02000000; /* 125 kHz */
    SPIM(ENABLE) = 1;
    uint32_t start = stopwatch();
    say("spi_identity", imu(0x8F, 0));
    say("spi_us", (float)(stopwatch() - start));
    imu(0x0D, 0x02);
    imu(0x11, 0x32);
    GPIOTE(0x510) = 1 | 22 << 8 | 1 << 16;
    poll(&GPIOTE(0x100));
    start = stopwatch();
    imu(0xA3, 0);
    PIN_CNF(22) = 2 << 16;
    say("pin_after_read", GPIO(0x510) >> 22 & 1);
    poll(&GPIOTE(0x17C));
    say("data_ready_us", (float)(stopwatch() - start));
}

/* As Nordic's specification orders it: suspend at each byte boundary, and stop at the last. */
static void twi_a_byte_at_a_time(void) {
    TWIM(0x508) = 25, TWIM(0x50C) = 27;
    TWIM(0x524) = 0x01980000;
    TWIM(0x588) = 0x40;
    TWIM(ENABLE) = 5;
    TWIM(0x008) = 1;
    TWIM(0x51C) = 0xE3;
    poll(&TWIM(0x11C));
    uint32_t start = stopwatch();
    TWIM(SHORTS) = 1;
    TWIM(0x000) = 1;
    poll(&TWIM(0x108));
    uint32_t code = TWIM(0x518) << 8;
    TWIM(SHORTS) = 2;
    TWIM(0x020) = 1;
    poll(&TWIM(0x108));
    code |= TWIM(0x518);
    poll(&TWIM(0x104));
    say("stretched_us", (float)(stopwatch() - start));
    say("mask_temperature", (float)code * 175.72f / 65536 - 46.85f);
    TWIM(ENABLE) = 0;
}

static void twim_with_a_repeated_start(void) {
    buffer[0] = 0xFC, buffer[1] = 0xC9;
    TWIM(ENABLE) = 6;
    TWIM(0x544) = (uint32_t)buffer, TWIM(0x548) = 2;
    TWIM(0x534) = (uint32_t)(buffer + 2), TWIM(0x538) = 6;
    TWIM(SHORTS) = 1 << 7 | 1 << 12;
    TWIM(0x008) = 1;
    poll(&TWIM(0x104));
    say("twim_identity", buffer[2]);
    say("twim_amount", (float)TWIM(0x53C));
    TWIM(0x588) = 0x41;
    TWIM(0x008) = 1;
    poll(&TWIM(0x124));
    say("twim_errorsrc", (float)TWIM(0x4C4));
    TWIM(0x014) = 1;
    poll(&TWIM(0x104));
}

/* TIMER2 toggles a pin every 100 us, and TIMER3 counts that through a fork. */
static void ppi(void) {
    GPIOTE(0x514) = 3 | 24 << 8 | 3 << 16;
    PIN_CNF(24) = 0;
    PERIPHERAL(10, 0x540) = 100, PERIPHERAL(10, SHORTS) = 1;
    PERIPHERAL(26, 0x504) = 1;
    PPI(0x518) = (uint32_t)&PERIPHERAL(10, 0x140), PPI(0x51C) = (uint32_t)&GPIOTE(0x004);
    PPI(0x914) = (uint32_t)&PERIPHERAL(26, 0x008);
    PPI(0x504) = 2;
    PERIPHERAL(26, 0x540) = 7;
    PERIPHERAL(26, 0) = PERIPHERAL(10, 0) = 1;
    uint32_t start = stopwatch();
    poll(&PERIPHERAL(26, 0x140));
    PERIPHERAL(10, 4) = 1;
    say("seven_toggles_us", (float)(stopwatch() - start));
    say("toggled_pin", GPIO(0x510) >> 24 & 1);
}

static void saadc(void) {
    static volatile int16_t codes[2];
    SAADC(0x510) = 2, SAADC(0x518) = 2 << 8; /* AIN1, a gain of 1/4 */
    SAADC(0x520) = 9, SAADC(0x528) = 0;      /* VDD, a gain of 1/6 */
    SAADC(0x5F0) = 2;
    SAADC(0x62C) = (uint32_t)codes, SAADC(0x630) = 2;
    SAADC(ENABLE) = 1, SAADC(0x000) = 1;
    poll(&SAADC(0x100));
    SAADC(0x004) = 1;
    poll(&SAADC(0x104));
    say("capacitor_code", codes[0]);
    say("vdd_code", codes[1]);
}

static void random_bytes(void) {
    uint32_t sum = 0;
    RNG(0x000) = 1;
    for (int i = 0; i < 64; i++) {
        poll(&RNG(0x100));
        sum += RNG(0x508);
    }
    RNG(0x004) = 1;
    say("random_mean", (float)sum / 64);
}

static void flash(void) {
    volatile uint32_t *word = (uint32_t *)0x70000;
    NVMC(0x504) = 1;
    *word = 0xF0F0;
    poll(&NVMC(0x400));
    *word = 0xFF00;
    poll(&NVMC(0x400));
    say("written_twice", (float)*word);
    REGISTER(0x10001080) = 1234;
    NVMC(0x504) = 2;
    NVMC(0x508) = (uint32_t)word;
    NVMC(0x504) = 0;
    say("erased", *word == 0xFFFFFFFF);
    say("uicr", (float)REGISTER(0x10001080));
    say("part", (float)FICR(0x100));
}

int main(void) {
    clock_start();
    board_pin(31, true), board_pin(10, true), board_pin(26, true), board_pin(5, true);
    nap(30);
    start_stopwatch();
    spi_and_data_ready();
    twi_a_byte_at_a_time();
    twim_with_a_repeated_start();
    ppi();
    saadc();
    random_bytes();
    flash();
    for (int i = 0; i < 3; i++) {
        PERIPHERAL(18, 0x500) = 1; /* QDEC */
    }
    RTC(0x00C) = 1;
    RTC(0x344) = 2;
    uint32_t start = stopwatch();
    poll(&RTC(0x104));
    say("overflow_us", (float)(stopwatch() - start));
    return 0;
}
