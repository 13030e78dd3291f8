"""Drivers that were written for the real chips, by other people, read ours."""

import time

import adafruit_fram
import adafruit_lps2x
import adafruit_lsm6ds
import adafruit_si7021
import lsm6ds3
import numpy as np
from adafruit_lsm6ds.lsm6ds3trc import LSM6DS3TRC
from driver_buses import Busio, Lockable, Smbus
from pytest import approx
from rig import on_board, warned, worn
from sensirion_driver_adapters.i2c_adapter.i2c_channel import I2cChannel
from sensirion_i2c_driver import I2cConnection
from sensirion_i2c_lps22.commands import OdrFrequency
from sensirion_i2c_lps22.device import Lps22Device

ON_I2C = {
    "hardware.chips.barometer": {"bus": "i2c", "address": "0x5D", "power": None},
    "hardware.chips.imu": {"bus": "i2c", "address": "0x6A", "power": None},
    "hardware.chips.thermometer.power": None,
    "hardware.chips.fram.power": None,
}
RUNNING = ON_I2C | {"day": worn(activity="running")}


class Transceiver:
    API_VERSION, channel_count = 1, None

    def __init__(self, hw):
        self.i2c = hw.i2c

    def transceive(self, slave_address, tx_data, rx_length, read_delay, timeout):
        return 0, None, self.i2c.transfer(slave_address, tx_data or b"", rx_length or 0)


class SpiWithSelect(Lockable):
    """Both the bus and the select pin, since this driver moves them separately."""

    def __init__(self, chip):
        self.chip = chip

    def configure(self, **_):
        pass

    def switch_to_output(self, value):
        pass

    def _select(self, high):
        self.chip.spi_deselect() if high else self.chip.spi_select(1e6)

    value = property(fset=_select)

    def write(self, buffer):
        self.chip.spi_exchange(bytes(buffer))

    def readinto(self, buffer):
        buffer[:] = self.chip.spi_exchange(bytes(len(buffer)))


def track(hw, read, truth, age, count=60):
    """Readings a few tenths of a second apart, beside the truth when each was converted."""
    pairs = []
    for _ in range(count):
        hw.sleep(0.31)
        pairs.append((read(), truth(np.array([hw.now - age])).T[0]))
    return map(np.array, zip(*pairs, strict=True))


def test_adafruit_lps22(monkeypatch):
    def program(hw, wearer):
        monkeypatch.setattr(adafruit_lps2x, "sleep", hw.sleep)
        hw.sleep(300)
        sensor = adafruit_lps2x.LPS22(Busio(hw))
        read, true = track(hw, lambda: 100 * sensor.pressure, wearer.mask_air.pressure, 0.007)
        assert np.ptp(true) > 25 and np.std(read - true) < 2.2 and abs(np.mean(read - true)) < 0.7
        assert sensor.temperature == approx(wearer.mask_air.board_temperature(np.array([hw.now]))[0], abs=0.02)

    assert not warned(on_board(program, ON_I2C)[1], "barometer")


def test_sensirion_lps22(monkeypatch):
    def program(hw, wearer):
        monkeypatch.setattr(time, "sleep", hw.sleep)
        hw.sleep(0.1)
        sensor = Lps22Device(I2cChannel(I2cConnection(Transceiver(hw)), slave_address=0x5D, crc=None))
        assert sensor.whoami() == 0xB1
        sensor.start_one_shot_measurement()
        hw.sleep(0.02)
        assert 100 * sensor.read_pressure().value == approx(wearer.mask_air.pressure(np.array([hw.now]))[0], abs=8)
        sensor.start_continious_measurement(OdrFrequency.FREQUENCY75HZ)
        sensor.activate_multi_byte_read()
        read, true = track(hw, lambda: 100 * sensor.read_pressure().value, wearer.mask_air.pressure, 0.007)
        assert np.std(read - true) < 2.5 and abs(np.mean(read - true)) < 0.7

    on_board(program, ON_I2C)


def test_adafruit_lsm6ds(monkeypatch):
    def program(hw, wearer):
        monkeypatch.setattr(adafruit_lsm6ds, "sleep", hw.sleep)
        hw.sleep(0.1)
        sensor = LSM6DS3TRC(Busio(hw))
        read, true = track(hw, lambda: sensor.gyro, wearer.head.rotation, 0.005)
        assert np.all(np.abs(np.mean(read - true, axis=0)) < np.radians(3.5))
        assert np.all(np.std(read - true, axis=0) < 0.15 * np.std(true, axis=0))
        read, true = track(hw, lambda: sensor.acceleration, wearer.head.acceleration, 0.005)
        assert np.std(true[:, 2]) > 5 and np.std(read - true, axis=0).mean() < 0.4
        assert sensor.temperature == approx(wearer.mask_air.board_temperature(np.array([hw.now]))[0], abs=0.02)

    on_board(program, RUNNING)


def test_pimoroni_lsm6ds3_and_its_unmodelled_registers_are_named():
    def program(hw, wearer):
        hw.sleep(0.1)
        sensor = lsm6ds3.LSM6DS3(Smbus(hw))
        read, true = track(hw, sensor.get_readings, wearer.head.acceleration, 0.005)
        assert read[:, :3].mean(axis=0) * 0.061e-3 * 9.80665 == approx(true.mean(axis=0), abs=0.41)  # 40 mg

    result = on_board(program, ON_I2C)[1]
    assert warned(result, "does not model TAP_CFG") and warned(result, "does not model CTRL10_C")


def test_adafruit_si7021():
    def program(hw, wearer):
        hw.sleep(30)
        sensor = adafruit_si7021.SI7021(Busio(hw))
        read, true = track(hw, lambda: sensor.temperature, wearer.mask_air.temperature, 0.007)
        assert np.ptp(true) > 1 and np.abs(read - true).max() < 0.05
        assert sensor.serial_number >> 24 & 0xFF == 0x33

    assert warned(on_board(program, ON_I2C)[1], "has no heater")


def test_adafruit_fram(monkeypatch):
    monkeypatch.setattr(adafruit_fram, "_SPI_MANF_ID", 0x7F)  # it expects another maker's ID

    def program(hw, wearer):
        hw.sleep(0.1)
        bus = SpiWithSelect(hw.chips["fram"])
        memory = adafruit_fram.FRAM_SPI(bus, bus, max_size=131072)
        memory[70000:70004] = b"mask"
        assert memory[69999:70005] == b"\0mask\0" and memory[70000 - 65536] == b"\0"

    assert not warned(on_board(program, ON_I2C)[1], "fram")
