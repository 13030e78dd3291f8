#include "algorithms.h"

#define COUNTS_PER_PASCAL 40.96f
#define KELVIN_PER_COUNT (175.72f / 65536)
#define DPS_PER_COUNT 4.375e-3f

#define WORN_PASCALS 10.0f
#define SMALLEST_BREATH_KELVIN 0.04f
#define SLOWEST_BREATH 4
#define FASTEST_BREATH 60
#define BEATS 4 /* between five crossings */
#define LARGEST_SPREAD 7.0f
#define LARGEST_BEAT_DPS 0.150f
#define SLOWEST_HEART 45.0f
#define FASTEST_HEART 150.0f

struct section {
    float b0, b1, b2, a1, a2;
};

/* Butterworth band-passes from scipy.signal.butter(order, band, "bandpass", fs=rate, output="sos"). */
static const struct section BREATH_BAND[2] = { /* order 2, 1/15 to 1 Hz */
    {0.0600438182f, 0.120087636f, 0.0600438182f, -1.21246615f, 0.463674149f},
    {1.0f, -2.0f, 1.0f, -1.94162756f, 0.943544829f},
};
static const struct section RINGING_BAND[4] = { /* order 4, 10 to 13 Hz */
    {0.000700187325f, 0.00140037465f, 0.000700187325f, -0.192232113f, 0.708404209f},
    {1.0f, 2.0f, 1.0f, -0.432411214f, 0.714936483f},
    {1.0f, -2.0f, 1.0f, -0.025311384f, 0.868650753f},
    {1.0f, -2.0f, 1.0f, -0.642950695f, 0.876101521f},
};
static const struct section PULSE_BAND[2] = { /* order 2, 0.75 to 2.5 Hz */
    {0.00969737098f, 0.019394742f, 0.00969737098f, -1.74232009f, 0.806190413f},
    {1.0f, -2.0f, 1.0f, -1.90967614f, 0.919808509f},
};

static float filter(const struct section *sections, float (*state)[2], size_t count, float x) {
    for (size_t i = 0; i < count; i++) {
        const struct section *s = &sections[i];
        float y = s->b0 * x + state[i][0];
        state[i][0] = s->b1 * x - s->a1 * y + state[i][1];
        state[i][1] = s->b2 * x - s->a2 * y;
        x = y;
    }
    return x;
}

struct crossings {
    float before, highest;
    float peak; /* between the last two falling crossings */
};

static bool falls_through_zero(struct crossings *wave, float value) {
    bool falls = wave->before > 0 && value <= 0;
    if (falls) {
        wave->peak = wave->highest;
    }
    if (falls || value > wave->highest) {
        wave->highest = value;
    }
    wave->before = value;
    return falls;
}

bool is_worn(const int32_t *pressure, size_t count) {
    int32_t lowest = pressure[0], highest = pressure[0];
    for (size_t i = 1; i < count; i++) {
        lowest = pressure[i] < lowest ? pressure[i] : lowest;
        highest = pressure[i] > highest ? pressure[i] : highest;
    }
    return (float)(highest - lowest) > WORN_PASCALS * COUNTS_PER_PASCAL;
}

bool find_breath_rate(const uint16_t *temperature, size_t count, float *per_minute) {
    float state[2][2] = {{0}};
    struct crossings wave = {0};
    size_t previous = 0, breaths = 0, samples = 0;
    for (size_t i = 0; i < count; i++) {
        /* Taking away the first sample spares the filter a step. */
        float kelvin = (float)(temperature[i] - temperature[0]) * KELVIN_PER_COUNT;
        if (falls_through_zero(&wave, filter(BREATH_BAND, state, 2, kelvin)) && wave.peak > SMALLEST_BREATH_KELVIN) {
            size_t length = i - previous;
            if (previous && length * FASTEST_BREATH >= 60 * TEMPERATURE_HZ &&
                length * SLOWEST_BREATH <= 60 * TEMPERATURE_HZ) {
                breaths++;
                samples += length;
            }
            previous = i;
        }
    }
    if (breaths) {
        *per_minute = 60.0f * TEMPERATURE_HZ * (float)breaths / (float)samples;
    }
    return breaths > 0;
}

struct beat {
    size_t at;
    float peak;
};

/* Whether the last few crossings are steady enough, and quiet enough, to be heartbeats. */
static bool looks_like_a_pulse(const struct beat *beats, float *per_minute) {
    float rates[BEATS], mean = 0, variance = 0;
    for (size_t i = 0; i < BEATS; i++) {
        if (beats[i + 1].peak >= LARGEST_BEAT_DPS) {
            return false;
        }
        rates[i] = 60.0f * ROTATION_HZ / (float)(beats[i + 1].at - beats[i].at);
        mean += rates[i] / BEATS;
    }
    for (size_t i = 0; i < BEATS; i++) {
        variance += (rates[i] - mean) * (rates[i] - mean) / BEATS;
    }
    *per_minute = mean;
    return variance < LARGEST_SPREAD * LARGEST_SPREAD && mean >= SLOWEST_HEART && mean <= FASTEST_HEART;
}

size_t find_heart_rates(int16_t (*rotation)[3], size_t count, struct pulse *found, size_t room) {
    float ringing[3][4][2] = {{{0}}}, envelope[2][2] = {{0}};
    struct crossings wave = {0};
    struct beat beats[BEATS + 1] = {{0}};
    size_t crossings = 0, kept = 0;
    for (size_t i = 0; i < count && kept < room; i++) {
        float power = 0, per_minute;
        for (size_t axis = 0; axis < 3; axis++) {
            float dps = (float)(rotation[i][axis] - rotation[0][axis]) * DPS_PER_COUNT;
            float ring = filter(RINGING_BAND, ringing[axis], 4, dps);
            power += ring * ring;
        }
        if (falls_through_zero(&wave, filter(PULSE_BAND, envelope, 2, __builtin_sqrtf(power)))) {
            for (size_t each = 0; each < BEATS; each++) {
                beats[each] = beats[each + 1];
            }
            beats[BEATS] = (struct beat){i, wave.peak};
            if (++crossings > BEATS && looks_like_a_pulse(beats, &per_minute)) {
                found[kept++] = (struct pulse){per_minute, beats[0].at, i};
            }
        }
    }
    return kept;
}
