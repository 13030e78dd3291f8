/* The vector table, and what must happen before main. */
#include "nrf52.h"

extern uint32_t data_source[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];
int main(void);

void Reset_Handler(void) {
    CPACR |= 0xFu << 20;
    __asm__ volatile("dsb\n isb" ::: "memory");
    for (uint32_t *from = data_source, *to = data_start; to < data_end;) {
        *to++ = *from++;
    }
    for (uint32_t *to = bss_start; to < bss_end;) {
        *to++ = 0;
    }
    main();
    for (;;) {
        sleep_until_interrupt();
    }
}

void Default_Handler(void) {
    for (;;) {
    }
}

/* Define a function of one of these names to handle that exception. They are the names that CMSIS gives. */
#define HANDLERS(X)                                                                                                  \
    X(2, NMI_Handler) X(3, HardFault_Handler) X(4, MemoryManagement_Handler) X(5, BusFault_Handler)                  \
    X(6, UsageFault_Handler) X(11, SVC_Handler) X(14, PendSV_Handler) X(15, SysTick_Handler)                         \
    X(16, POWER_CLOCK_IRQHandler) X(17, RADIO_IRQHandler) X(18, UARTE0_UART0_IRQHandler)                             \
    X(19, SPIM0_SPIS0_TWIM0_TWIS0_SPI0_TWI0_IRQHandler) X(20, SPIM1_SPIS1_TWIM1_TWIS1_SPI1_TWI1_IRQHandler)          \
    X(22, GPIOTE_IRQHandler) X(23, SAADC_IRQHandler) X(24, TIMER0_IRQHandler) X(25, TIMER1_IRQHandler)               \
    X(26, TIMER2_IRQHandler) X(27, RTC0_IRQHandler) X(28, TEMP_IRQHandler) X(29, RNG_IRQHandler)                     \
    X(32, WDT_IRQHandler) X(33, RTC1_IRQHandler) X(36, SWI0_EGU0_IRQHandler) X(37, SWI1_EGU1_IRQHandler)             \
    X(38, SWI2_EGU2_IRQHandler) X(39, SWI3_EGU3_IRQHandler) X(40, SWI4_EGU4_IRQHandler) X(41, SWI5_EGU5_IRQHandler)  \
    X(42, TIMER3_IRQHandler) X(43, TIMER4_IRQHandler) X(51, SPIM2_SPIS2_SPI2_IRQHandler) X(52, RTC2_IRQHandler)
#define DECLARE(number, name) void name(void) __attribute__((weak, alias("Default_Handler")));
#define ENTER(number, name) [number] = name,

HANDLERS(DECLARE)

__attribute__((section(".vectors"), used)) static void (*const vectors[55])(void) = {
    [0] = (void (*)(void))(uintptr_t)stack_top, [1] = Reset_Handler, HANDLERS(ENTER)};
