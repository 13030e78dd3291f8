/* The few registers of the nRF52832 that this firmware uses, by their offsets in Nordic's nrf52.svd. */
#ifndef NRF52_H
#define NRF52_H

#include <stdint.h>

#include "../clock.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define PERIPHERAL(number, offset) REGISTER(0x40000000u + 0x1000u * (number) + (offset))
#define CLOCK(offset) PERIPHERAL(0, offset)
#define RADIO(offset) PERIPHERAL(1, offset)
#define UART(offset) PERIPHERAL(2, offset)
#define SPIM(offset) PERIPHERAL(3, offset)
#define TWIM(offset) PERIPHERAL(4, offset)
#define RTC(offset) PERIPHERAL(17, offset)
#define NVMC(offset) PERIPHERAL(30, offset)
#define PPI(offset) PERIPHERAL(31, offset)
#define GPIO(offset) REGISTER(0x50000000u + (offset))
#define FICR(offset) REGISTER(0x10000000u + (offset))

#define NVIC_ISER REGISTER(0xE000E100u)
#define NVIC_ICPR REGISTER(0xE000E280u)
#define AIRCR REGISTER(0xE000ED0Cu)
#define CPACR REGISTER(0xE000ED88u)

enum { CLOCK_IRQ = 0, RADIO_IRQ = 1, UART_IRQ = 2, SPIM_IRQ = 3, TWIM_IRQ = 4, RTC_IRQ = 17 };
enum { SHORTS = 0x200, INTENSET = 0x304, INTENCLR = 0x308, ENABLE = 0x500 };
enum { OUTSET = 0x508, OUTCLR = 0x50C, DIRSET = 0x518 };

#define EVENT_BIT(offset) (1u << ((offset) - 0x100) / 4)
#define PIN_CNF(pin) GPIO(0x700 + 4 * (pin))
/* The compiler cannot see what EasyDMA does to a buffer. */
#define BARRIER() __asm__ volatile("" ::: "memory")

/* Interrupts stay masked. One that is enabled and pending still ends a WFI, and no handler need run. */
static inline void sleep_until_interrupt(void) { __asm__ volatile("dsb\n wfi" ::: "memory"); }

/* Sleep until a peripheral raises an event whose interrupt is enabled, and clear both. */
void await(volatile uint32_t *event, unsigned irq);

/* Start a peripheral's task at that time, through the PPI, or at once if it is too near. */
void start_at(ticks_t when, volatile uint32_t *task);
void cancel_start(void); /* or it would start again when the counter next comes round */

#endif
