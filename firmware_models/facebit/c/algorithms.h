/* FaceBit's signal processing, in its refined form (Curtiss, Rothrock et al. 2021, doi 10.1145/3494991, section 4). */
#ifndef ALGORITHMS_H
#define ALGORITHMS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The filters are designed for these rates. */
#define TEMPERATURE_HZ 10
#define ROTATION_HZ 52

struct pulse {
    float per_minute;
    size_t first, last; /* the samples that it covers */
};

/* Samples are in the chips' own counts. */
bool is_worn(const int32_t *pressure, size_t count);
bool find_breath_rate(const uint16_t *temperature, size_t count, float *per_minute);
size_t find_heart_rates(int16_t (*rotation)[3], size_t count, struct pulse *found, size_t room);

#endif
