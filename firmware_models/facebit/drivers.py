"""Register-level drivers for FaceBit's three sensors, with the board's pin numbers.

Each powers its chip, takes one window of samples, and cuts the power again. None means the chip did not answer.
"""

import math
from typing import NamedTuple

import numpy as np

from ...emulator.interface import Hardware, Nack
from .algorithms import Floats

BAROMETER_SELECT, IMU_SELECT, THERMOMETER_ADDRESS = 17, 31, 0x40
_THERMOMETER_POWER = 26
# An unpowered chip on the shared bus would draw through its pins, so all of them are switched together.
_SPI_POWER = (9, 10, 14, 7)

BAROMETER_RATES = {1.0: 1, 10.0: 2, 25.0: 3, 50.0: 4, 75.0: 5}
GYRO_RATES = {52.0: 3, 104.0: 4, 208.0: 5}
_READ = 0x80
_WHO_AM_I = 0x0F
_PRESSURE_BITS = 0xFFFFFF  # of each sample, which ends with the temperature
_GYRO_START_S, _GYRO_UNSETTLED = 0.070, 5


class _Fifo(NamedTuple):
    select: int
    register: int
    sample_bytes: int
    batch: int


_BAROMETER_FIFO, _GYRO_FIFO = _Fifo(BAROMETER_SELECT, 0x28, 5, 30), _Fifo(IMU_SELECT, 0x3E, 6, 600)


def power_spi_chips(hw: Hardware, on: bool) -> None:
    for pin in _SPI_POWER:
        hw.pins.write(pin, on)


def _wake(hw: Hardware, select: int, identity: int, power_up: float) -> bool:
    power_spi_chips(hw, True)
    hw.sleep(power_up)
    for _ in range(10):
        if hw.spi.transfer(select, bytes([_READ | _WHO_AM_I]), 1)[0] == identity:
            return True
        hw.sleep(0.005)
    power_spi_chips(hw, False)
    return False


def _drain(hw: Hardware, fifo: _Fifo, rate: float, seconds: float, awake: float) -> bytes:
    """Reads each batch before the FIFO overflows, then cuts the power."""
    start, total, data = hw.now, round(seconds * rate), b""
    for taken in range(0, total, fifo.batch):
        count = min(fifo.batch, total - taken)
        hw.sleep(start + (taken + count) / rate - hw.now, awake=awake)
        data += hw.spi.transfer(fifo.select, bytes([_READ | fifo.register]), fifo.sample_bytes * count)
    power_spi_chips(hw, False)
    return data


def read_pressure(hw: Hardware, rate: float, seconds: float, awake: float, power_up: float) -> Floats | None:
    """Pascals, in low-current mode and through the FIFO."""
    if not _wake(hw, BAROMETER_SELECT, 0xB1, power_up):
        return None
    hw.spi.transfer(BAROMETER_SELECT, b"\x1a\x01")  # RES_CONF: low current
    hw.spi.transfer(BAROMETER_SELECT, b"\x14\xc0")  # FIFO_CTRL: dynamic stream, which repeats no sample
    hw.spi.transfer(BAROMETER_SELECT, bytes([0x10, BAROMETER_RATES[rate] << 4, 0x50]))  # CTRL_REG1, 2: FIFO on
    data = _drain(hw, _BAROMETER_FIFO, rate, seconds, awake)
    words = np.ndarray(len(data) // _BAROMETER_FIFO.sample_bytes, "<i4", data, strides=_BAROMETER_FIFO.sample_bytes)
    return (words & _PRESSURE_BITS) / 40.96


def read_rotation(hw: Hardware, rate: float, seconds: float, awake: float, power_up: float) -> Floats | None:
    """Degrees a second, shaped (samples, 3), in high-performance mode and through the FIFO."""
    if not _wake(hw, IMU_SELECT, 0x6A, power_up):
        return None
    odr = GYRO_RATES[rate]
    hw.spi.transfer(IMU_SELECT, bytes([0x11, odr << 4 | 0x02]))  # CTRL2_G: ±125 deg/s
    hw.sleep(_GYRO_START_S + (_GYRO_UNSETTLED + 0.5) / rate)
    hw.spi.transfer(IMU_SELECT, bytes([0x08, 0x08, 0x00, odr << 3 | 6]))  # FIFO_CTRL3 to 5: gyroscope, continuous
    data = _drain(hw, _GYRO_FIFO, rate, seconds, awake)
    return np.frombuffer(data, "<i2").reshape(-1, 3) * 4.375e-3


def read_temperature(hw: Hardware, rate: float, seconds: float, awake: float) -> Floats | None:
    """Degrees Celsius at 12 bits."""
    hw.pins.write(_THERMOMETER_POWER, True)
    hw.sleep(0.025)
    try:
        hw.i2c.transfer(THERMOMETER_ADDRESS, b"\xe6\x3b")
        count = math.floor(seconds * rate + 0.5)
        data = hw.i2c.sample(THERMOMETER_ADDRESS, b"\xf3", 2, wait=0.004, period=1 / rate, count=count, awake=awake)
    except Nack:
        data = None
    hw.pins.write(_THERMOMETER_POWER, False)
    return None if data is None else np.frombuffer(data, ">u2") * 175.72 / 65536 - 46.85
