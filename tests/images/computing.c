/* Work of many kinds that never sleeps: a CRC, a sort, long and double arithmetic, and a filter. It reports each round. */
#include "support.h"

enum { COUNT = 256 };
static uint32_t numbers[COUNT], seed = 1;

static uint32_t random_word(void) { return seed = seed * 1664525 + 1013904223; }

__attribute__((noinline)) static uint32_t crc32(const uint8_t *bytes, size_t count) {
    uint32_t crc = ~0u;
    while (count--) {
        crc ^= *bytes++;
        for (int i = 0; i < 8; i++) {
            crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320 : 0);
        }
    }
    return ~crc;
}

__attribute__((noinline)) static void sort(uint32_t *values) {
    for (int i = 1; i < COUNT; i++) {
        uint32_t value = values[i];
        int j = i;
        for (; j && values[j - 1] > value; j--) {
            values[j] = values[j - 1];
        }
        values[j] = value;
    }
}

__attribute__((noinline)) static double wide_arithmetic(void) {
    double sum = 0;
    for (int i = 0; i < COUNT; i += 4) {
        int64_t quotient = (int64_t)(int32_t)numbers[i] * numbers[i + 1] / (numbers[i + 2] | 1);
        sum += (double)quotient / (1.5 + (int16_t)numbers[i + 3] * 0.00001);
    }
    return sum;
}

__attribute__((noinline)) static float filter(void) {
    float state[8][2] = {{0}}, power = 0;
    for (int i = 0; i < COUNT; i++) {
        float x = (int16_t)numbers[i];
        for (int stage = 0; stage < 8; stage++) {
            float y = 0.2f * x + state[stage][0];
            state[stage][0] = 0.4f * x + 0.4f * y + state[stage][1];
            state[stage][1] = 0.2f * x - 0.2f * y;
            x = y;
        }
        power += x * x;
    }
    return __builtin_sqrtf(power / COUNT);
}

int main(void) {
    clock_start();
    for (int round = 0;; round++) {
        for (int i = 0; i < COUNT; i++) {
            numbers[i] = random_word();
        }
        float wide = (float)wide_arithmetic(), power = filter();
        sort(numbers);
        uint32_t crc = crc32((uint8_t *)numbers, sizeof numbers);
        if (round < 2) {
            say("wide", wide), say("power", power), say("crc", (float)(crc >> 8));
        } else {
            seed += crc + (uint32_t)power + (wide > 0);
        }
    }
}
