/* FaceBit's runtime (paper, sections 3.5 and 7.8): watch for a face, then measure and broadcast on timers. */
#include "algorithms.h"
#include "maskloop.h"
#include "sensors.h"

#ifndef CHECK_EVERY_S
#define CHECK_EVERY_S 120
#endif
#ifndef MEASURE_EVERY_S
#define MEASURE_EVERY_S 300
#endif
#ifndef BROADCAST_EVERY_S
#define BROADCAST_EVERY_S 300
#endif

#define CHECK_S 10
#define BREATH_S 30
#define HEART_S 10
#define QUEUE_LENGTH 256
#define COUNT(array) (sizeof(array) / sizeof *(array))

enum { BREATH_RATE = 4, HEART_RATE = 5, MASK_WITH_AGE = 10 }; /* as in the phone's decoder */
enum { FAILURE = 1 };

struct message {
    ticks_t taken_at;
    uint16_t value;
    uint8_t characteristic;
};

struct timer {
    ticks_t every, due;
    void (*action)(void);
    bool needs_face;
};

static void check_mask(void), measure_breath(void), measure_heart(void), broadcast(void);

static struct timer timers[] = {
    {SECONDS(CHECK_EVERY_S), 0, check_mask, false},
    {SECONDS(MEASURE_EVERY_S), 0, measure_breath, true},
    {SECONDS(MEASURE_EVERY_S), 0, measure_heart, true},
    {SECONDS(BROADCAST_EVERY_S), SECONDS(BROADCAST_EVERY_S), broadcast, true},
};
static struct message queue[QUEUE_LENGTH];
static uint32_t queued, sent;
static bool worn;

static uint32_t ms_since(ticks_t then, ticks_t now) { return (uint32_t)((now - then) * 1000 / TICKS_PER_SECOND); }

static void report(const char *metric, float value, ticks_t start, ticks_t end, bool same_attempt) {
    ticks_t now = board_now();
    maskloop_report(&(struct maskloop_reading){metric, value, ms_since(start, now), ms_since(end, now), same_attempt});
}

/* A full queue drops its oldest message. */
static void enqueue(uint8_t characteristic, float value, ticks_t taken_at) {
    sent += queued - sent == QUEUE_LENGTH;
    queue[queued++ % QUEUE_LENGTH] = (struct message){taken_at, (uint16_t)(value + 0.5f), characteristic};
}

/* A timer keeps to its grid, and drops the turns that it has missed. */
static void restart_if_due(struct timer *timer) {
    for (ticks_t now = board_now(); timer->due <= now;) {
        timer->due += timer->every;
    }
}

/* A change happened some time between two checks, so each side gets half. */
static void track_wear(bool was_worn, ticks_t now) {
    static ticks_t checked_at, tallied_at, twice_worn;
    twice_worn += (now - checked_at) * (unsigned)(was_worn + worn);
    checked_at = now;
    if (worn != was_worn) {
        enqueue(MASK_WITH_AGE, worn, now);
    }
    if (was_worn && !worn) {
        report("wear_time", (float)ms_since(0, twice_worn / 2) / 1000, tallied_at, now, false);
        twice_worn = 0;
        tallied_at = now;
    }
}

static void check_mask(void) {
    int32_t pressure[CHECK_S * PRESSURE_HZ];
    restart_if_due(&timers[0]);
    maskloop_task("mask_check");
    ticks_t start = board_now();
    bool answered = read_pressure(pressure, COUNT(pressure)), was_worn = worn;
    worn = answered ? is_worn(pressure, COUNT(pressure)) : worn;
    ticks_t now = board_now();
    report("worn", answered ? (float)worn : MASKLOOP_FAILED, start, now, false);
    maskloop_task(NULL);
    if (answered) {
        track_wear(was_worn, now);
    }
    for (size_t i = 0; i < COUNT(timers) && worn && !was_worn; i++) {
        if (timers[i].needs_face && timers[i].due < now) {
            timers[i].due = now;
        }
    }
}

/* A spike of pressure can pass for a face, so every measurement has a check of its own (section 4.1.2). */
static bool still_worn(void) {
    check_mask();
    return worn;
}

static void measure_breath(void) {
    static uint16_t temperature[BREATH_S * TEMPERATURE_HZ];
    float rate = 0;
    if (!still_worn()) {
        return;
    }
    maskloop_task("breath_rate");
    ticks_t start = board_now();
    bool found = read_temperature(temperature, COUNT(temperature));
    ticks_t end = board_now();
    found = found && find_breath_rate(temperature, COUNT(temperature), &rate);
    report("breath_rate", found ? rate : MASKLOOP_FAILED, start, end, false);
    enqueue(BREATH_RATE, found ? 10 * rate : FAILURE, end);
    maskloop_task(NULL);
}

static void measure_heart(void) {
    static int16_t rotation[HEART_S * ROTATION_HZ][3];
    struct pulse pulses[3 * HEART_S];
    if (!still_worn()) {
        return;
    }
    maskloop_task("heart_rate");
    ticks_t start = board_now();
    bool answered = read_rotation(rotation, COUNT(rotation));
    ticks_t end = board_now();
    size_t count = answered ? find_heart_rates(rotation, COUNT(rotation), pulses, COUNT(pulses)) : 0;
    for (size_t i = 0; i < count; i++) {
        ticks_t first = end - SECONDS(HEART_S) + (uint32_t)SECONDS(pulses[i].first) / ROTATION_HZ;
        ticks_t last = end - SECONDS(HEART_S) + (uint32_t)SECONDS(pulses[i].last) / ROTATION_HZ;
        report("heart_rate", pulses[i].per_minute, first, last, i > 0);
        enqueue(HEART_RATE, pulses[i].per_minute, last);
    }
    if (!count) {
        report("heart_rate", MASKLOOP_FAILED, start, end, false);
        enqueue(HEART_RATE, FAILURE, end);
    }
    maskloop_task(NULL);
}

/* FaceBit's payload is a u64 of age in seconds and a u16 of value. Each is advertised once, and nothing confirms it. */
static void broadcast(void) {
    maskloop_task("broadcast");
    for (; sent != queued; sent++) {
        const struct message *message = &queue[sent % QUEUE_LENGTH];
        ticks_t age = (board_now() - message->taken_at + TICKS_PER_SECOND / 2) / TICKS_PER_SECOND;
        uint8_t payload[10] = {[8] = (uint8_t)message->value, [9] = (uint8_t)(message->value >> 8)};
        for (size_t i = 0; i < 8; i++, age >>= 8) {
            payload[i] = (uint8_t)age;
        }
        board_advertise(message->characteristic, payload, sizeof payload);
        board_sleep_until(board_now() + MILLISECONDS(20));
    }
    maskloop_task(NULL);
}

int main(void) {
    board_start();
    for (;;) {
        struct timer *next = &timers[0];
        for (size_t i = 1; i < COUNT(timers); i++) {
            if ((worn || !timers[i].needs_face) && timers[i].due < next->due) {
                next = &timers[i];
            }
        }
        board_sleep_until(next->due);
        restart_if_due(next);
        next->action();
    }
}
