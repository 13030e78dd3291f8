"""Each feature that docs/fidelity.md calls modelled, against its datasheet, through the firmware's interface."""

import numpy as np
import pytest
from pytest import approx
from rig import on_board

from maskloop.emulator.interface import Nack
from maskloop.sim.physiology.mask_air import MaskAir

BAROMETER, IMU, FRAM, THERMOMETER = 17, 31, 13, 0x40
POWER = {BAROMETER: 9, IMU: 10, FRAM: 14, THERMOMETER: 26}
LINE = {BAROMETER: 19, IMU: 22}
QUIET = {"hardware.chips.barometer.low_noise_noise": "0 Pa"}


class Driver:
    def __init__(self, hw, select):
        self.hw, self._select = hw, select
        hw.pins.write(POWER[select], True)
        hw.sleep(0.03)

    def write(self, *pairs):
        for register, value in zip(pairs[::2], pairs[1::2], strict=True):
            self.hw.spi.transfer(self._select, bytes([register, value]))

    def read(self, register, count=1, signed=False):
        return int.from_bytes(self.bytes(register, count), "little", signed=signed)

    def bytes(self, register, count):
        return self.hw.spi.transfer(self._select, bytes([0x80 | register]), count)

    def send(self, *data, read=0):
        return self.hw.spi.transfer(self._select, bytes(data), read)

    def line_rises(self, timeout=100):
        """After how many seconds."""
        start = self.hw.now
        return self.hw.now - start if self.hw.pins.wait(LINE[self._select], timeout=timeout) else None


def drive(select, program, changes=None):
    return on_board(lambda hw, _: program(Driver(hw, select)), changes)[0]


@pytest.fixture
def air(monkeypatch):
    def follow(pascals):
        monkeypatch.setattr(MaskAir, "pressure", lambda _, t: pascals(t) + 0 * t)
        monkeypatch.setattr(MaskAir, "temperature", lambda _, t: 30.0 + 0 * t)

    return follow


@pytest.mark.parametrize("sixteenths", [0, 160, -32])
def test_the_barometers_offset_is_taken_off_in_sixteenths_of_a_hectopascal(air, sixteenths):
    def program(chip):
        chip.write(0x18, sixteenths & 0xFF, 0x19, sixteenths >> 8 & 0xFF, 0x10, 0x10)
        chip.hw.sleep(1.5)
        return chip.read(0x28, 3) / 4096

    air(lambda _: 100_000.0)
    assert drive(BAROMETER, program, QUIET) == 1000 - sixteenths / 16


@pytest.mark.parametrize(("control", "gain"), [(0x00, 1), (0x04, 1), (0x08, 0.5**0.5), (0x0C, 0.5**0.5)])
def test_the_barometers_filters_are_3_db_down_at_a_ninth_and_a_twentieth_of_the_rate(air, control, gain):
    hertz = 50 / (20 if control == 0x0C else 9)

    def program(chip):
        chip.write(0x10, 0x40 | control, 0x12, 0x04)
        return [chip.read(0x28, 3) / 40.96 for _ in range(220) if chip.line_rises() is not None][40:]

    air(lambda t: 1e5 + 100 * np.sin(2 * np.pi * hertz * t))
    samples = drive(BAROMETER, program, QUIET)
    assert (np.mean(samples), np.std(samples) * 2**0.5) == (approx(1e5, abs=0.5), approx(100 * gain, rel=0.03))


@pytest.mark.parametrize(
    ("mode", "control", "status", "seconds"),
    [(0x20, 0x50, 32, range(1, 33)), (0x40, 0x50, 0x40 | 32, range(9, 41)), (0x24, 0x70, 0x80 | 5, range(1, 6))],
    ids=["FIFO keeps the first", "stream keeps the last", "stopping on the watermark"],
)
def test_the_barometers_fifo_modes(air, mode, control, status, seconds):
    def program(chip):
        chip.write(0x14, mode, 0x11, control, 0x10, 0x10)
        start = chip.hw.now
        chip.hw.sleep(40.5)
        full, data = chip.read(0x26), chip.bytes(0x28, 5 * len(seconds))
        chip.hw.sleep(3)
        after = chip.read(0x26)
        chip.write(0x14, 0, 0x14, mode)
        chip.hw.sleep(2)
        times = [int.from_bytes(data[n : n + 3], "little") / 40.96 - 1e5 - start for n in range(0, len(data), 5)]
        return full, times, after, chip.read(0x26)

    air(lambda t: 1e5 + t)
    expected = (status, approx(list(seconds), abs=0.05), (3 + 1) * (mode == 0x40), 2)  # with a repeat
    assert drive(BAROMETER, program, QUIET) == expected


@pytest.mark.parametrize(("signal", "seconds"), [(0x04, 1), (0x10, 7), (0x20, 32), (0x08, 33), (0x00, None)])
def test_the_barometers_line_rises_on_data_the_watermark_a_full_fifo_and_an_overrun(signal, seconds):
    def program(chip):
        chip.write(0x14, 0x40 | 7, 0x11, 0x50, 0x12, signal, 0x10, 0x10)
        return chip.line_rises(), chip.line_rises(timeout=1)

    assert drive(BAROMETER, program) == approx((seconds, 0 if seconds else None), abs=1e-3)


def test_the_barometers_status_temperature_polarity_and_reset():
    def program(hw, wearer):
        chip, seen = Driver(hw, BAROMETER), []
        chip.write(0x12, 0x84, 0x10, 0x10)
        for wait in (0.5, 1, 1):
            hw.sleep(wait)
            seen.append((chip.read(0x27), hw.pins.read(19)))
        chip.read(0x28, 3)
        seen.append(chip.read(0x27))
        celsius = chip.read(0x2B, 2, signed=True) / 100
        seen.append(chip.read(0x27))
        chip.write(0x11, 0x04)
        assert celsius == approx(wearer.mask_air.board_temperature(np.array([2.04]))[0], abs=0.01)
        return seen, chip.read(0x10, 3)

    assert on_board(program)[0] == ([(0, True), (0x03, False), (0x33, False), 0x22, 0], 0x001000)


@pytest.mark.parametrize(("select", "control", "identity"), [(BAROMETER, 0x11, 0xB1), (IMU, 0x12, 0x6A)])
def test_without_auto_increment_a_burst_repeats_one_register(select, control, identity):
    def program(chip):
        before = chip.bytes(0x0F, 2)
        chip.write(control, 0)
        return list(before), list(chip.bytes(0x0F, 2))

    assert drive(select, program) == ([identity, 0], [identity, identity])


@pytest.mark.parametrize(("code", "hertz"), list(enumerate((12.5, 26, 52, 104, 208, 416, 833, 1660, 3330, 6660), 1)))
def test_the_imus_rates(code, hertz):
    def program(chip):
        chip.write(0x08, 0x01, 0x0A, code << 3 | 6, 0x06, 250, 0x07, 1, 0x0D, 0x08, 0x10, code << 4)
        return chip.line_rises()

    assert drive(IMU, program) == approx(169 / hertz, rel=1e-3)  # 506 words are 169 samples


@pytest.mark.parametrize(("scale", "milli_g"), [(0, 0.061), (1, 0.488), (2, 0.122), (3, 0.244)])
def test_the_accelerometers_scales_read_1_g_at_rest(scale, milli_g):
    def program(chip):
        chip.write(0x10, 0x30 | scale << 2)
        chip.hw.sleep(1)
        return np.linalg.norm(np.frombuffer(chip.bytes(0x28, 6), "<i2") * milli_g)

    assert drive(IMU, program, {"day": []}) == approx(1000, rel=0.01)


@pytest.mark.parametrize(("scale", "milli_dps"), [(0, 8.75), (1, 4.375), (2, 17.5), (4, 35), (6, 70)])
def test_the_gyroscopes_scales(scale, milli_dps):
    def program(chip):
        chip.write(0x11, 0x30 | scale << 1)
        chip.hw.sleep(100)
        return np.frombuffer(chip.bytes(0x22, 6), "<i2") * (milli_dps / 1000)

    turning = {"day": [], "hardware.chips.imu.gyro_bias": "0 deg/s"}
    turning["faults"] = [{"kind": "drifting-sensor", "chip": "imu", "by": "1 deg/s/s"}]
    assert drive(IMU, program, turning) == approx([100] * 3, rel=0.005)


@pytest.mark.parametrize(("mode", "flags"), [(1, 0x2000 | 2046), (6, 0x6000)])  # after an overrun its count reads 0
def test_the_imus_fifo_holds_4_kb_and_bypass_empties_it(mode, flags):
    def program(chip):
        chip.write(0x08, 0x01, 0x0A, 4 << 3 | mode, 0x10, 0x40)
        chip.hw.sleep(1.001)
        seen = [chip.read(0x3A, 2)]
        chip.bytes(0x3E, 4)
        seen += [chip.read(0x3A, 4)]
        chip.bytes(0x3E, 2)
        chip.hw.sleep(10)
        seen.append(chip.read(0x3A, 2))
        chip.write(0x0A, 0)
        return [*seen, chip.read(0x3A, 2)]

    assert drive(IMU, program) == [3 * 104, 3 * 104 - 2 | 2 << 16, flags, 0x1000]


@pytest.mark.parametrize(
    ("signal", "fifo_rate", "seconds"),
    [(0x01, 4, 1 / 104), (0x20, 4, 681 / 104), (0x10, 4, 683 / 104), (0x20, 3, 681 / 52)],
)
def test_the_imus_line_rises_on_data_a_full_fifo_and_an_overrun(signal, fifo_rate, seconds):
    def program(chip):
        chip.write(0x08, 0x01, 0x0A, fifo_rate << 3 | 6, 0x0D, signal, 0x10, 0x40)
        return chip.line_rises()

    assert drive(IMU, program) == approx(seconds, abs=1e-3)


@pytest.mark.parametrize("holds", [True, False])
def test_the_imus_block_update_keeps_an_axis_whole(holds):
    def program(chip):
        chip.write(0x12, 0x04 | 0x40 * holds, 0x11, 0x32)
        chip.hw.sleep(1)
        first = chip.read(0x22, 2, signed=True)
        chip.read(0x22)
        chip.hw.sleep(10)
        return chip.read(0x23) == first >> 8 & 0xFF

    assert drive(IMU, program, {"faults": [{"kind": "drifting-sensor", "chip": "imu", "by": "5 deg/s/s"}]}) == holds


def test_the_imus_status_temperature_polarity_and_reset():
    def program(chip):
        seen = [chip.read(0x1E)]
        chip.write(0x12, 0x24, 0x0D, 0x01, 0x10, 0x10, 0x11, 0x10)
        for wait in (0.01, 0.09, 0.1):
            chip.hw.sleep(wait)
            seen.append((chip.read(0x1E) & 3, chip.hw.pins.read(22)))
        celsius = 25 + chip.read(0x20, 2, signed=True) / 256
        chip.write(0x12, 0x01)
        return seen, celsius, chip.read(0x10, 3)

    statuses = [0, (0, True), (1, False), (3, False)]
    assert drive(IMU, program, {"day": [], "ambient.air": "10 degC"}) == (statuses, approx(10, abs=0.01), 0x040000)


def crc8(data):
    """x^8 + x^5 + x^4 + 1, by long division."""
    rest = int.from_bytes(data, "big") << 8
    while rest.bit_length() > 8:
        rest ^= 0x131 << rest.bit_length() - 9
    return rest


def test_the_thermometers_checksum_identity_user_register_and_reset(air):
    def program(chip):
        def ask(command, count=0):
            return chip.hw.i2c.transfer(THERMOMETER, command, count)

        reading, first, second = ask(b"\xe3", 4), ask(b"\xfa\x0f", 8), ask(b"\xfc\xc9", 6)
        assert int.from_bytes(reading[:2], "big") * 175.72 / 65536 - 46.85 == approx(30, abs=0.04)
        assert (reading[2], reading[3], reading[1] & 3) == (crc8(reading[:2]), 0xFF, 0)
        assert list(first[1::2]) == [crc8(first[0 : n + 1 : 2]) for n in (0, 2, 4, 6)]
        assert (second[0], second[2], second[5]) == (0x33, crc8(second[:2]), crc8(second[:2] + second[3:5]))
        assert (ask(b"\x84\xb8", 1), ask(b"\xe7", 1)) == (b"\x20", b"\x3a")
        ask(b"\xe6\xc5")
        assert ask(b"\xe7", 1) == b"\xbb"
        for refused in (lambda: ask(b"", 1), lambda: ask(b"\x00"), lambda: (ask(b"\xfe"), ask(b"\xe7"))):
            with pytest.raises(Nack):
                refused()
        chip.hw.sleep(0.02)
        return ask(b"\xe7", 1)

    air(lambda _: 1e5)
    assert drive(THERMOMETER, program) == b"\x3a"


@pytest.mark.parametrize(("bits", "first_protected"), [(0, 0x20000), (1, 0x18000), (2, 0x10000), (3, 0)])
def test_the_frams_protected_blocks(bits, first_protected):
    def program(chip):
        kept = []
        chip.send(6), chip.send(1, bits << 2)
        for address in (0, 0xFFFF, 0x10000, 0x17FFF, 0x18000, 0x1FFFF):
            chip.send(6), chip.send(2, *address.to_bytes(3, "big"), 0xAA)
            kept.append((chip.send(3, *address.to_bytes(3, "big"), read=1) == b"\xaa") == (address < first_protected))
        return kept, chip.send(5, read=1)[0]

    assert drive(FRAM, program) == ([True] * 6, 0x40 | bits << 2)


def test_the_frams_write_latch_wrapping_fast_read_and_identity():
    def program(chip):
        chip.send(6)
        latched = chip.send(5, read=1)
        chip.send(4), chip.send(2, 0, 0, 5, 0xEE)
        chip.send(6), chip.send(2, 1, 0xFF, 0xFF, 1, 2, 3), chip.send(2, 0, 0, 4, 0xEE)
        return latched, chip.send(0x0B, 0, 0, 0, 0, read=6), chip.send(0x9F, read=10).hex()

    assert drive(FRAM, program) == (b"\x42", bytes([2, 3, 0, 0, 0, 0]), "7f7f7f7f7f7fc2240000")
