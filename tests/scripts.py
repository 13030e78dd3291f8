"""Small images written as a list of steps, which images/script.c follows. Addresses are those of Nordic's SVD."""

import hashlib
import struct
from functools import cache

from image_rig import FOLDER, flash_of, program

from maskloop.scenarios import load, run

CLOCK, RADIO, UART, SERIAL0, SERIAL1, GPIOTE, SAADC, TIMER0, RNG, ECB, WDT, RTC1, QDEC, PWM0, PDM, NVMC, PPI = (
    0x4000_0000 + (number << 12) for number in (0, 1, 2, 3, 4, 6, 7, 8, 13, 14, 16, 17, 18, 28, 29, 30, 31)
)
GPIO, SCB, BUFFER = 0x5000_0000, 0xE000_E000, 0x2000_8000
_WRITE, _AWAIT, _REPORT, _DELAY, _SPIN, _IN_RAM, _DIVIDE, _BY_EVENT, _CLEAR, _BYTE, _CALL, _AFTER_RESET = range(1, 13)
SPIN, SPIN_IN_RAM, DIVIDE_FLOATS = [(_SPIN, 0, 0)], [(_IN_RAM, 0, 0)], [(_DIVIDE, 0, 0)]
SLEEP_BY_EVENT, CLEAR_FLOATS = [(_BY_EVENT, 0, 0)], [(_CLEAR, 0, 0)]
VOLTS = 3
_STEPS, _CODE = 0x8000, 0xC000


def write(base, values):
    """By offset, in order."""
    return [(_WRITE, base + offset, value) for offset, value in values.items()]


def write_byte(address, value):
    return [(_BYTE, address, value)]


def put(address, data):
    return write(address, {at: int.from_bytes(data[at : at + 4], "little") for at in range(0, len(data), 4)})


def wait_for(event):
    return [(_AWAIT, event, 0)]


def report(*addresses):
    return [(_REPORT, address, 0) for address in addresses]


def delay(seconds):
    return [(_DELAY, 0, round(seconds * 64e6))]


def call(address=_CODE):
    """By default, the `code` of the image."""
    return [(_CALL, address, 0)]


def unless_reset_by(reasons, steps):
    return [(_AFTER_RESET, reasons, len(steps)), *steps]


def pin(number, configuration):
    return write(GPIO + (0x700 if number < 32 else 0xA00), {4 * (number % 32): configuration})


DCDC, CACHE = write(CLOCK, {0x578: 1}), write(NVMC, {0x540: 1})
CRYSTAL = write(CLOCK, {0x000: 1}) + wait_for(CLOCK + 0x100)
RESET = write(SCB, {0xD0C: 0x05FA_0004})


@cache
def _interpreter():
    return flash_of(program("script"))


def image(steps, code=""):
    """`code` is Thumb halfwords in hexadecimal."""
    table = b"".join(struct.pack("<3I", *step) for step in (*steps, (0, 0, 0)))
    halfwords = b"".join(struct.pack("<H", int(each, 16)) for each in code.split())
    data = (_interpreter().ljust(_STEPS, b"\xff") + table).ljust(_CODE, b"\xff") + halfwords
    path = FOLDER / f"{hashlib.sha256(data).hexdigest()[:12]}.bin"
    path.write_bytes(data)
    return path


def scenario_for(steps, duration="100 s", code="", mcu="nrf52832", chips=None, soc=None, **changes):
    """On a bare chip at 3 V."""
    text = f"""
        power: {{cell: {{part: ideal, voltage: {VOLTS} V, energy: 1000 Wh}}}}
        day: [{{from: "00:00", to: "23:00"}}]
        phone: {{finds_after: 1 s, discovery: 1 s, connection_interval: 30 ms}}
        firmware: {{model: "{image(steps, code).as_posix()}"}}
        hardware: {{mcu: {mcu}}}
    """
    path = FOLDER / "bare.yaml"
    path.write_text("\n".join(line.strip() for line in text.splitlines()), "utf-8")
    return load(path, duration=duration, set={"hardware.chips": chips or {}, "firmware.soc": soc or {}, **changes})


def follow(steps, duration="100 s", **options):
    return run(scenario_for(steps, duration, **options))


def amps(result):
    return result.energy_j["to_load"] / result.simulated_s / VOLTS


def reported(result):
    halves = [int(value) for value in result.readings.value]
    return [high << 16 | low for high, low in zip(halves[::2], halves[1::2], strict=True)]
