"""The version of the model behind a baseline, told by what it does and not by a release's number.

Fixed programs, which no user's or bundled firmware has a part in, sample the wearer through the board's chips and
load its supply. A release that leaves their answers alone is the same model. Baselines hold those answers, so
an edit of a program must give its answers new names.
"""

import ast
import hashlib
import math
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...emulator import interface
from ...emulator.chips.base import ChipSettings
from ...emulator.interface import Hardware, Nack
from ...scenarios import InputError, Scenario, installed, load
from ...scenarios.reading import catalogue
from ...scenarios.reading.budget import Budget
from ...scenarios.reading.image import Image
from ...scenarios.reading.layers import USER_CODE
from ...scenarios.reading.scenario import settings_of, tree_of, with_settings
from ...scenarios.rig import Rig
from ...scenarios.running.result import collect
from ...scenarios.running.simulation import Simulation
from ...sim.clock import TICKS_PER_SECOND
from ...sim.units import DAY

Model = dict[str, Any]
"""The `release`, for people, and the `probes`: by world, then by part, then by name."""
WEARER, LOADS, SUPPLY = PARTS = ("wearer", "loads", "supply")
_CLOSE = {WEARER: 1e-6, LOADS: 1e-3, SUPPLY: 1e-3}
_FIXED_WORLD = "facebit-paper"
_NO_PART_OF_THE_WORLD = ("firmware", "expect", "faults", "cut_power", "cohort", "duration", "horizon")
_MOST_PERIODS, _VISITS_TO_THE_LONGEST, _WINDOW_S = 8, 8, 12.0
_OURS = Path(installed.__file__).parent
_PULSES = {
    "model": "budget",
    "sleep": "30 uW",
    "measured_at": "rail",
    "tasks": {
        "slow": {"power": "1 mW", "lasts": "10 s", "every": "2 min"},
        "pulse": {"power": "20 mW", "lasts": "50 ms", "every": "10 min"},
    },
}
# For each sensor: what sets it sampling, and what then reads it, with the count of bytes.
_DRIVERS = {
    "lps22hb": ([b"\x14\x40", b"\x10\x10\x50"], 0x28, 50),
    "lsm6dsl": ([b"\x10\x30\x32", b"\x08\x09\x00\x1e"], 0x3E, 2400),
    "si7051": ([], 0xE3, 2),
    "bme280": ([b"\xf2\x01\xf4\x27"], 0xF7, 8),
    "airbag-converter": ([], None, 2),
    "phymask-front-end": ([b"\x01"], 0x04, 4096),
}
_REGISTERS_READ_WITH_TOP_BIT = ("lps22hb", "lsm6dsl")


def model_of(scenario: Scenario) -> Model:
    """A scenario's own world is probed under a digest of what its user wrote, so their edits are never an upgrade."""
    probes = {_FIXED_WORLD: _probe_of_the_fixed_world()}
    with suppress(InputError):  # its recordings may be too short for a whole day
        probes[_users_digest(scenario)] = _probe(scenario)
    if isinstance(settings_of(scenario).firmware, Image):
        probes["processor"] = {LOADS: {"source": _processor_digest()}}
    return {"release": version("maskloop"), "probes": probes}


def changed_parts(stored: Model | None, scenario: Scenario) -> set[str]:
    """Which of the parts that bear on the scenario behave otherwise than they did. All, if `stored` does not say."""
    firmware = settings_of(scenario).firmware
    bearing: set[str] = set(PARTS)
    if isinstance(firmware, Budget):
        bearing = {SUPPLY, LOADS} if getattr(firmware, "bluetooth", None) else {SUPPLY}
    if stored is None:
        return bearing
    old, own = stored["probes"], _users_digest(scenario)
    try:
        now = {own: _probe(scenario)} if own in old else {_FIXED_WORLD: _probe_of_the_fixed_world()}
        if "processor" in old:
            now["processor"] = {LOADS: {"source": _processor_digest()}}
        return bearing & {
            part
            for world, parts in now.items()
            for part, answers in parts.items()
            for name, before in old[world].get(part, {}).items()
            if name in answers and not _same(before, answers[name], _CLOSE[part])
        }
    except (KeyError, AttributeError, InputError):
        return bearing


def _same(before: object, now: object, share: float) -> bool:
    if isinstance(before, int | float) and isinstance(now, int | float):
        return math.isclose(before, now, rel_tol=share, abs_tol=1e-9)
    return before == now


def _probe_of_the_fixed_world() -> dict[str, dict[str, Any]]:
    return _probe(load(_FIXED_WORLD))


def _probe(scenario: Scenario) -> dict[str, dict[str, Any]]:
    plain = with_settings(scenario, duration=DAY, faults=[], expect=[], firmware=Budget.model_validate(_PULSES))
    simulation = Simulation(plain)
    simulation.run()
    result = collect(plain, simulation)
    supply = {key: result.energy_j[key] for key in ("from_cell", "harvested", "to_load")}
    supply |= {"lifetime": result.lifetime_s or result.projected_lifetime_s, "uptime": result.power["uptime"]}
    return {SUPPLY: supply} | (_probe_board(plain) if settings_of(scenario).hardware.mcu else {})


def _probe_board(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """On a supply that cannot fail, and without the user's own chips, which are no part of our model."""
    hardware = settings_of(scenario).hardware
    chips = {name: chip for name, chip in hardware.chips.items() if not USER_CODE.fullmatch(chip.part)}
    steady = with_settings(
        scenario,
        power=settings_of(load(_FIXED_WORLD, set={"power.cell.energy": "1 kWh"})).power,
        hardware=hardware.model_copy(update={"chips": chips}),
    )
    simulation, seen = Simulation(steady), {}
    simulation.run(stand_in=lambda rig: rig.run(lambda hw: seen.update(_tour(hw, rig))))
    return {WEARER: seen, LOADS: dict(simulation.machine.part_energy)}


def _tour(hw: Hardware, rig: Rig) -> Iterator[tuple[str, Any]]:
    """Visits each kind of period in the first day, and the longest wear several times, where rare events show."""
    periods = [each for each in rig.wearer.day.periods if each.start < DAY]
    kinds = [*{(each.worn, each.entry.activity, each.entry.exercise): each for each in periods}.values()][
        :_MOST_PERIODS
    ]
    longest = max(periods, key=lambda each: (each.worn, each.end - each.start))
    moments = {(each.start + each.end) / 2 for each in kinds}
    moments |= {
        longest.start + (longest.end - longest.start) * n / _VISITS_TO_THE_LONGEST
        for n in range(_VISITS_TO_THE_LONGEST)
    }
    checksums = dict.fromkeys(rig.hardware.chips, 0)
    for moment in sorted(moments):
        hw.sleep(min(moment, DAY - 3600) - rig.machine.clock.tick / TICKS_PER_SECOND)
        for name, chip in rig.hardware.chips.items():
            checksums[name] = zlib.crc32(_sample(hw, chip), checksums[name])
    for name in ("breath_rate", "heart_rate"):
        truth = installed.metrics()[name].truth
        each_kind = (truth(rig.wearer, each.start, min(each.end, each.start + 1800)) for each in kinds if each.worn)
        yield name, float(sum(filter(math.isfinite, each_kind)))
    hw.compute(1e6)
    if hw.radio.connect(timeout=5):
        hw.radio.send(0, bytes(20))
        hw.radio.disconnect()
    yield from ((f"chip {name}", f"{checksum:08x}") for name, checksum in checksums.items())


def _sample(hw: Hardware, chip: ChipSettings) -> bytes:
    data = b""
    if chip.power is not None:
        hw.pins.write(chip.power, True)
    hw.sleep(chip.boot + 0.1)
    with suppress(Nack):
        if rates := getattr(chip, "rates", None):
            data = hw.audio.record(round(min(max(16_000, rates[0]), rates[1])), _WINDOW_S / 4)
        elif chip.part in _DRIVERS:
            data = _drive(hw, chip, *_DRIVERS[chip.part])
    if chip.power is not None:
        hw.pins.write(chip.power, False)
    return data


def _drive(hw: Hardware, chip: ChipSettings, setup: list[bytes], register: int | None, count: int) -> bytes:
    on_spi = chip.bus == "spi"
    transfer: Callable[..., bytes] = hw.spi.transfer if on_spi else hw.i2c.transfer
    target = chip.select if on_spi else chip.address
    top_bit = 0x80 * (on_spi and chip.part in _REGISTERS_READ_WITH_TOP_BIT)
    command = b"" if register is None else bytes([register | top_bit])
    for message in setup:
        transfer(target, message)
    data, rounds = b"", 1 if count > 8 else 8  # a sensor with no buffer is read again and again
    for _ in range(rounds):
        hw.sleep(_WINDOW_S / 2 / rounds + 4.1 * (chip.part == "lps22hb"))
        data += transfer(target, command, count)
    return data


def _users_digest(scenario: Scenario) -> str:
    """Of which of our files it extends, and of every value that is not ours."""
    digest, extended = hashlib.sha256(), set()
    for key, node in tree_of(scenario).leaves():
        if key[0] in _NO_PART_OF_THE_WORLD:
            continue
        if node.origin.bundled and node.origin.folder.is_relative_to(_OURS):
            extended |= {node.origin.name} if node.origin.name.startswith(("scenario", "board")) else set()
        else:
            digest.update(repr(key).encode() + _contents(node.value if isinstance(node.value, str) else node.flow()))
    digest.update(repr(sorted(extended)).encode())
    return f"scenario {digest.hexdigest()[:12]}"


def _contents(value: str) -> bytes:
    """A path differs from machine to machine, and so do a text file's line ends."""
    path = Path(code[1] if (code := USER_CODE.fullmatch(value)) else value)
    with suppress(OSError, ValueError, InputError):
        if path.is_absolute() and path.is_file():
            with path.open("rb") as file:
                return b"" if path.suffix in (".yaml", ".yml") else file.read(2**24).replace(b"\r\n", b"\n")
    return value.encode(errors="replace")


@cache
def _processor_digest() -> str:
    """No probe can run without a compiler, so the emulator is known by its code and figures, less comments."""
    presets = [node.plain() for node in catalogue.presets("image").values()]
    digest, emulator = hashlib.sha256(repr(presets).encode()), Path(interface.__file__).parent
    for path in sorted(path for folder in ("cortex_m", "nrf52") for path in (emulator / folder).rglob("*")):
        if path.suffix in (".py", ".c", ".h"):
            digest.update(re.sub(r"[\s()]", "", _without_comments(path)).encode())
    return digest.hexdigest()[:12]


def _without_comments(path: Path) -> str:
    text = path.read_text("utf-8")
    if path.suffix == ".py":
        return re.sub(r'(?s)""".*?"""', "", ast.unparse(ast.parse(re.sub(r'(?s)""".*?"""', "''", text))))
    return re.sub(r"(?s)/\*.*?\*/|//[^\n]*", "", text)
