#include "sensors.h"

#include "algorithms.h"

enum { BAROMETER_SELECT = 17, IMU_SELECT = 31, THERMOMETER_POWER = 26, THERMOMETER = 0x40 };
enum { READ = 0x80, WHO_AM_I = 0x0F, LPS22HB = 0xB1, LSM6DSL = 0x6A };

/* An unpowered chip on the shared bus would draw through its pins, so all four are switched together. */
static const uint8_t SPI_POWER[] = {9, 10, 14, 7}, SPI_SELECTS[] = {BAROMETER_SELECT, IMU_SELECT, 13, 2};

#define SPI_BOOT MILLISECONDS(16)
#define THERMOMETER_BOOT MILLISECONDS(25)
#define CONVERSION MILLISECONDS(4)
/* The gyroscope starts in 70 ms, and its first five samples are unsettled. The FIFO opens between two samples. */
#define GYRO_SETTLING (MILLISECONDS(70) + SECONDS(11) / (2 * ROTATION_HZ))
/* Time to arm a transfer. Those that set a chip's sampling going are started by the clock, so they have no jitter. */
#define LEAD 3

#define SEND(when, select, ...) \
    board_spi(when, select, (const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__}), NULL, 0)

static void power_spi_chips(bool on) {
    for (size_t i = 0; i < sizeof SPI_POWER; i++) {
        board_pin(SPI_POWER[i], on);
        board_pin(SPI_SELECTS[i], on);
    }
}

static void receive(unsigned select, uint8_t address, void *data, size_t count) {
    address |= READ;
    board_spi(AT_ONCE, select, &address, 1, data, count);
}

static bool wake(unsigned select, uint8_t identity) {
    power_spi_chips(true);
    board_sleep_until(board_now() + SPI_BOOT);
    for (int tries = 0; tries < 10; tries++) {
        uint8_t answer;
        receive(select, WHO_AM_I, &answer, 1);
        if (answer == identity) {
            return true;
        }
        board_sleep_until(board_now() + MILLISECONDS(5));
    }
    power_spi_chips(false);
    return false;
}

bool read_pressure(int32_t *counts, size_t count) {
    uint8_t fifo[32][5];
    if (!wake(BAROMETER_SELECT, LPS22HB)) {
        return false;
    }
    SEND(AT_ONCE, BAROMETER_SELECT, 0x1A, 0x01); /* RES_CONF: low current */
    SEND(AT_ONCE, BAROMETER_SELECT, 0x14, 0xC0); /* FIFO_CTRL: dynamic stream */
    SEND(board_now() + LEAD, BAROMETER_SELECT, 0x10, 0x10, 0x50); /* CTRL_REG1 and 2: 1 Hz, FIFO on */
    board_sleep_until(board_now() + SECONDS(count) / PRESSURE_HZ + LEAD);
    receive(BAROMETER_SELECT, 0x28, fifo, 5 * count);
    power_spi_chips(false);
    for (size_t i = 0; i < count; i++) {
        counts[i] = fifo[i][0] | fifo[i][1] << 8 | fifo[i][2] << 16;
    }
    return true;
}

bool read_rotation(int16_t (*counts)[3], size_t count) {
    const size_t batch = (LONGEST_TRANSFER - 1) / sizeof *counts;
    if (!wake(IMU_SELECT, LSM6DSL)) {
        return false;
    }
    SEND(board_now() + LEAD, IMU_SELECT, 0x11, 0x32); /* CTRL2_G: 52 Hz, 125 deg/s */
    board_sleep_until(board_now() + GYRO_SETTLING);
    SEND(AT_ONCE, IMU_SELECT, 0x08, 0x08, 0x00, 0x1E); /* FIFO_CTRL3 to 5: gyroscope, 52 Hz, continuous */
    board_sleep_until(board_now() + SECONDS(count) / ROTATION_HZ + LEAD);
    for (size_t taken = 0; taken < count; taken += batch) {
        receive(IMU_SELECT, 0x3E, counts[taken], (count - taken < batch ? count - taken : batch) * sizeof *counts);
    }
    power_spi_chips(false);
    return true;
}

bool read_temperature(uint16_t *counts, size_t count) {
    static const uint8_t TWELVE_BITS[] = {0xE6, 0x3B}, MEASURE[] = {0xF3};
    board_pin(THERMOMETER_POWER, true);
    bool answers = board_i2c_write(board_now() + THERMOMETER_BOOT, THERMOMETER, TWELVE_BITS, sizeof TWELVE_BITS);
    ticks_t start = board_now() + LEAD;
    for (size_t i = 0; i < count && answers; i++) {
        uint8_t code[2] = {0};
        answers = board_i2c_write(start + (uint32_t)SECONDS(i) / TEMPERATURE_HZ, THERMOMETER, MEASURE, sizeof MEASURE) &&
                  board_i2c_read(board_now() + CONVERSION, THERMOMETER, code, sizeof code);
        counts[i] = (uint16_t)(code[0] << 8 | code[1]);
    }
    if (answers) {
        board_sleep_until(start + SECONDS(count) / TEMPERATURE_HZ);
    }
    board_pin(THERMOMETER_POWER, false);
    return answers;
}
