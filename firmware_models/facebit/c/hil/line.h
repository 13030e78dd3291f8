/* What the shim needs of a board. nrf52/line.c and host/line.c each provide it. */
#ifndef LINE_H
#define LINE_H

#include <stdint.h>

void line_open(void);
void line_put(uint8_t byte);
uint8_t line_get(void); /* waits for a byte */
void line_rest(void);   /* may switch the line off, so that it draws nothing while the board sleeps */
void line_wake(void);
void line_restart(void); /* resets the board, and never returns */

#endif
