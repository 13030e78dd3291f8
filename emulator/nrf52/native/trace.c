/* The core's trace units: the ITM, through which an image marks tasks and reports readings, and the cycle counter. */
#include "soc.h"

#define ITM 0xE0000000u
#define DWT_CTRL 0xE0001000u
#define DWT_CYCCNT 0xE0001004u
enum { PORTS = 32, FIRST_MARKING_PORT = 30 };

/* It counts while the core is awake. While it is off, `cycle_counter_zero` holds the count, negated. */
static int64_t counted(Soc *soc) { return soc->cycle_counter_on ? scaled_up(time_awake(soc), soc->design.megahertz, 1000) : 0; }

uint32_t trace_read(Soc *soc, uint32_t address) {
    if (address == DWT_CYCCNT) return holds_until(soc, soc->host.now), (uint32_t)(counted(soc) - soc->cycle_counter_zero);
    if (address == DWT_CTRL) return soc->cycle_counter_on | 0x40000000;
    return within(address, ITM, PORTS) ? 1 : within(address, ITM, 1024) ? soc->trace[(address - ITM) / 4] : 0; /* a port is always ready */
}

void trace_write(Soc *soc, uint32_t address, uint32_t value) {
    if (address == DWT_CTRL || address == DWT_CYCCNT) {
        int64_t count = address == DWT_CYCCNT ? value : counted(soc) - soc->cycle_counter_zero;
        if (address == DWT_CTRL) soc->cycle_counter_on = value & 1;
        soc->cycle_counter_zero = counted(soc) - count;
    } else if (within(address, ITM + 4 * FIRST_MARKING_PORT, PORTS - FIRST_MARKING_PORT)) {
        ask(soc, ASK_TRACE, (address - ITM) / 4, value);
    } else if (within(address, ITM, 1024)) {
        soc->trace[(address - ITM) / 4] = value;
    }
}
