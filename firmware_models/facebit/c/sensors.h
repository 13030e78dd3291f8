/* FaceBit's three sensors. Each call powers its chip, takes one window of samples, and cuts the power again.
 * It returns false if the chip did not answer. */
#ifndef SENSORS_H
#define SENSORS_H

#include "board.h"

#define PRESSURE_HZ 1

bool read_pressure(int32_t *counts, size_t count); /* at most 32, which its FIFO holds */
bool read_temperature(uint16_t *counts, size_t count);
bool read_rotation(int16_t (*counts)[3], size_t count); /* at most 680, likewise */

#endif
