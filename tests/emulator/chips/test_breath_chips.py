"""The BME280, the microphone, the air bag's converter and the switch, as firmware sees them."""

import bme280 as rpi_bme280
import numpy as np
import pytest
from adafruit_bme280 import advanced as adafruit_bme280
from driver_buses import Busio, Smbus
from pytest import approx
from rig import warned, worn

from maskloop.firmware_models.bme280_mask.driver import ADDRESS, Bme280
from maskloop.scenarios import load
from maskloop.scenarios.running.result import collect
from maskloop.scenarios.running.simulation import Simulation
from maskloop.sim.physiology.air_bag import AirBag
from maskloop.sim.physiology.sound import Sound

OFF_THE_FACE = {"day": worn(worn=False)}


def powered(board, program, changes=None, shortcuts=True, seed=0, duration="10 min"):
    """Runs `program(hw, wearer)` a second after the sensor gets power."""
    scenario = load(board, duration=duration, seed=seed, set={"day": worn(), **(changes or {})})
    simulation, returned = Simulation(scenario, shortcuts=shortcuts), []

    def main(hw):
        hw.pins.write(26, True)
        hw.sleep(1)
        returned.append(program(hw, simulation.wearer))
        hw.pins.write(26, False)

    simulation.run(stand_in=lambda rig: rig.run(main))
    assert returned, f"the program did not finish: {list(simulation.machine.findings.values())}"
    return returned[0], collect(scenario, simulation)


def write(hw, *pairs):
    hw.i2c.transfer(ADDRESS, bytes(pairs))


def read(hw, register, count=1):
    return hw.i2c.transfer(ADDRESS, bytes([register]), count)


def true_air(wearer, t):
    air, t = wearer.mask_air, np.array([t])
    return air.temperature(t)[0], air.pressure(t)[0], 100 * air.humidity(t)[0]


class WordSmbus(Smbus):
    def read_byte_data(self, address, register):
        return self.read_i2c_block_data(address, register, 1)[0]

    def read_word_data(self, address, register):
        return int.from_bytes(bytes(self.read_i2c_block_data(address, register, 2)), "little")


@pytest.mark.parametrize(
    ("seed", "air", "pressure", "humidity"), [(0, 22, 1013, 45), (1, -20, 700, 10), (2, 55, 1090, 95)]
)
def test_two_third_party_drivers_and_ours_read_the_true_air(monkeypatch, seed, air, pressure, humidity):
    def program(hw, wearer):
        for name in ("time.sleep", "adafruit_bme280.basic.sleep"):
            monkeypatch.setattr(name, hw.sleep)
        sensor = adafruit_bme280.Adafruit_BME280_I2C(Busio(hw))
        found = [(sensor.temperature, 100 * sensor.pressure, sensor.relative_humidity)]
        sample = rpi_bme280.sample(
            WordSmbus(hw), ADDRESS, rpi_bme280.load_calibration_params(WordSmbus(hw), ADDRESS), 5
        )
        found.append((sample.temperature, 100 * sample.pressure, sample.humidity))
        ours = Bme280(hw, 16, 1)
        channels = ours.compensate(ours.sample(1, 10, 0))
        return [*found, [channels[name][0] for name in ("temperature", "pressure", "humidity")]], true_air(
            wearer, hw.now
        )

    ambient = {"air": f"{air} degC", "pressure": f"{pressure} hPa", "humidity": f"{humidity} %"}
    (found, true), _ = powered("bme280-mask", program, OFF_THE_FACE | {"ambient": ambient}, seed=seed)
    assert np.all(np.abs(np.array(found) - true) < (0.03, 5, 0.3))


def test_registers_behave_as_bosch_describes():
    def program(hw, _):
        assert read(hw, 0xD0) == b"\x60" and read(hw, 0xF7, 8).hex() == "8000008000008000"
        write(hw, 0xF4, 0x21)  # one forced measurement of temperature alone
        assert read(hw, 0xF3) == b"\x08"
        hw.sleep(0.004)
        data = read(hw, 0xF7, 8).hex()
        assert (
            read(hw, 0xF3, 2) == b"\x00\x20" and (data[:6], data[12:]) == ("800000", "8000") and data[6:12] != "800000"
        )
        assert data[10:12] == "00"  # 16 bits without oversampling

        write(hw, 0xF4, 0x27, 0xF2, 1, 0xF5, 0x10)
        hw.sleep(0.1)
        assert read(hw, 0xFD, 2) == b"\x80\x00" and read(hw, 0xF5) == b"\0"
        write(hw, 0xF4, 0x27)
        hw.sleep(0.1)
        assert read(hw, 0xFD, 2) != b"\x80\x00"
        write(hw, 0xE0, 0xB6, 0x10, 1)
        return read(hw, 0xF2, 4)

    after_reset, result = powered("bme280-mask", program)
    assert after_reset == bytes(4)
    assert warned(result, "ignored a write to config") and warned(result, "does not model register 0x10")


def test_it_answers_on_spi_too():
    def program(hw, _):
        hw.spi.transfer(17, bytes([0x72, 1, 0x74, 0x24]))
        return hw.spi.transfer(17, b"\xd0", 1) + hw.spi.transfer(17, b"\xf2", 3)

    assert (
        powered("bme280-mask", program, {"hardware.chips.sensor": {"bus": "spi", "select": 17}})[0].hex() == "60010024"
    )


def test_one_forced_measurement_a_second_draws_the_datasheets_3_6_microamps():
    def program(hw, _):
        for _ in range(100):
            write(hw, 0xF2, 1, 0xF4, 0x25)
            hw.sleep(1)

    assert powered("bme280-mask", program)[1].parts_j["sensor"] / 3.3 / 100 == approx(3.6e-6, rel=0.07)


# The filter leaves 1 / sqrt(2c - 1) of white noise.
@pytest.mark.parametrize(("oversampling", "slowness", "pascals"), [(1, 1, 3.3), (16, 1, 1.3), (1, 8, 3.3 / 15**0.5)])
def test_oversampling_and_the_filter_lower_the_noise(oversampling, slowness, pascals):
    def program(hw, wearer):
        sensor, start = Bme280(hw, oversampling, slowness), hw.now
        pressure = sensor.compensate(sensor.sample(3000, 20, 0))["pressure"]
        return np.std((pressure - wearer.mask_air.pressure(start + np.arange(3000) / 20))[20:])

    assert powered("bme280-mask", program, OFF_THE_FACE)[0] == approx(pascals, rel=0.08)


def test_humidity_lags_by_a_second():
    def program(hw, wearer):
        wearer.mask_air.humidity = lambda t: np.where(t < 5, 0.2, 0.8)
        sensor = Bme280(hw, 1, 1)
        hw.sleep(5 - hw.now)
        return sensor.compensate(sensor.sample(4, 1, 0))["humidity"][1:]

    assert powered("bme280-mask", program)[0] == approx(80 - 60 * np.exp(-np.arange(1, 4)), abs=1.2)


def bme280_samples(slowness, rate):
    def program(hw, _):
        sensor = Bme280(hw, 4, slowness)
        return sensor.sample(150, rate, 0.1) + sensor.sample(150, rate, 0.1) + read(hw, 0xF7, 8)

    return program


@pytest.mark.parametrize(
    ("board", "program"),
    [
        ("bme280-mask", bme280_samples(1, 50)),
        ("bme280-mask", bme280_samples(8, 20)),
        ("bme280-mask", bme280_samples(2, 200)),
        ("airbag-mask", lambda hw, _: hw.spi.sample(17, 2, period=0.001, count=500, awake=0.1)),
    ],
)
def test_blocks_give_the_same_bytes_and_energy_as_single_samples(board, program):
    (fast, by_blocks), (slow, one_by_one) = (powered(board, program, shortcuts=each) for each in (True, False))
    assert fast == slow and len(set(fast)) > 20
    assert by_blocks.parts_j == approx(one_by_one.parts_j, rel=1e-6)


def test_the_air_bag_gives_the_papers_change_of_resistance():
    def program(hw, wearer):
        start = hw.now
        codes = np.frombuffer(hw.spi.sample(17, 2, period=0.001, count=5000), ">u2")
        return np.polyfit(AirBag(wearer).pressure(start + np.arange(5000) / 1000), codes, 1)

    (slope, zero), result = powered("airbag-mask", program)
    assert slope == approx(0.81e-3 / 4 * 200 * 65536, rel=1e-3) and zero == approx(32768, abs=1)
    assert result.parts_j["sensor"] == approx(6 * 3.3 * (3.3 / 4700 + 10e-6), rel=1e-3)
    assert warned(powered("airbag-mask", program, {"hardware.chips.sensor.gain": 5000})[1], "clipped")


def test_the_microphone_hears_the_wearer_clips_and_draws_only_while_it_records():
    def program(hw, wearer):
        first = int(np.ceil(hw.now * 8000))
        return np.frombuffer(hw.audio.record(8000, 10), "<i2"), Sound(wearer).samples(first, 80_000, 8000)

    changes = {"day": [{"from": "00:00", "to": "00:01", "exercise": "spirometry"}]}
    (counts, pascals), result = powered(
        "spiromask", program, changes | {"hardware.chips.microphone.full_scale": "2 Pa"}
    )
    assert (counts.min(), counts.max()) == (-32768, 32767)
    assert np.std(counts / 16384 - np.clip(pascals, -2, 2)) == approx(0.63e-3 / 2**0.5, rel=0.1)
    assert result.parts_j["microphone"] == approx(10 * 0.64e-3 * 3.1, rel=0.01)


def test_a_microphone_that_is_off_or_absent_gives_silence():
    def unpowered(hw, _):
        hw.pins.write(26, False)
        return hw.audio.record(1000, 1)

    def record(hw, _):
        return hw.audio.record(1000, 1)

    silence, result = powered("spiromask", unpowered)
    assert silence == bytes(2000) and result.findings[0]["kind"] == "unpowered"
    silence, result = powered("bme280-mask", record)
    assert silence == bytes(2000) and warned(result, "no microphone")
    assert any(powered("spiromask", record)[0])


def test_the_switch_follows_the_mask_across_midnight():
    def program(hw, _):
        on_at_first = hw.pins.read(4)
        hw.sleep(7200)
        return on_at_first, hw.pins.read(4), hw.pins.wait(4, timeout=1e6), hw.now

    changes = {
        "day": [{"from": "22:00", "to": "01:00"}],
        "power.cell": {"part": "ideal", "energy": "1 kJ", "voltage": "3 V"},
    }
    seen, result = powered("spiromask", program, changes, duration="2 d")
    assert seen == (True, False, True, 22 * 3600)
    assert result.parts_j["board_idle"] == approx(2 * 3 * 3600 * 0.96e-3 * 3)
