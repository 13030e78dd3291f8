/* TEMP reads the board's temperature. The slopes and offsets that start-up code copies in have no effect. */
#include <math.h>

#include "soc.h"

enum { START = 0x00, STOP = 0x04, DATARDY = 0x100, TEMP = 0x508, MEASURING_US = 36 };

static void measured(Peripheral *self) {
    ask(self->soc, ASK_CELSIUS, 0, 0);
    REG(self, TEMP) = (uint32_t)lround(4 * self->soc->host.value);
    raise_event(self, DATARDY);
}

static void task(Peripheral *self, uint32_t offset) {
    if (offset == START) after(self, 0, MICROSECONDS(MEASURING_US), measured);
    if (offset == STOP) cancel(self, 0);
}

const Model THERMOMETER = {.task = task};
