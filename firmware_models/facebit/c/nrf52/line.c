/* The serial line for hardware in the loop: 115200 baud on the pins of the nRF52 DK's USB bridge. */
#include "../hil/line.h"

#include "nrf52.h"

#ifndef LINE_TX_PIN
#define LINE_TX_PIN 6
#endif
#ifndef LINE_RX_PIN
#define LINE_RX_PIN 8
#endif

enum { STARTRX = 0x000, STOPRX = 0x004, STARTTX = 0x008, STOPTX = 0x00C, RXDRDY = 0x108, TXDRDY = 0x11C };
enum { PSELTXD = 0x50C, PSELRXD = 0x514, RXD = 0x518, TXD = 0x51C, BAUDRATE = 0x524 };

void line_open(void) {
    GPIO(OUTSET) = GPIO(DIRSET) = 1u << LINE_TX_PIN;
    PIN_CNF(LINE_RX_PIN) = 0;
    UART(PSELTXD) = LINE_TX_PIN;
    UART(PSELRXD) = LINE_RX_PIN;
    UART(BAUDRATE) = 0x01D7E000;
    UART(ENABLE) = 4;
    NVIC_ISER = 1u << UART_IRQ;
    line_wake();
}

void line_wake(void) { UART(STARTRX) = UART(STARTTX) = 1; }

void line_rest(void) { UART(STOPRX) = UART(STOPTX) = 1; }

static void await_uart(unsigned event) {
    UART(INTENSET) = EVENT_BIT(event);
    await(&UART(event), UART_IRQ);
    UART(INTENCLR) = EVENT_BIT(event);
}

void line_put(uint8_t byte) {
    UART(TXD) = byte;
    await_uart(TXDRDY);
}

uint8_t line_get(void) {
    await_uart(RXDRDY);
    return (uint8_t)UART(RXD);
}

void line_restart(void) {
    AIRCR = 0x05FA0004;
    for (;;) {
    }
}
