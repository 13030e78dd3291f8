"""Cuts the power at every bus transfer and task boundary of a stretch, and checks what the firmware makes of it."""

import sys
from collections.abc import Callable
from contextlib import nullcontext, redirect_stdout
from dataclasses import asdict, dataclass
from typing import Any

from ...emulator.probe import Probe
from ...scenarios import InputError, Result, Scenario
from ...scenarios.reading.faults import PowerCut
from ...scenarios.reading.scenario import settings_of, with_settings
from ...scenarios.running.result import collect
from ...scenarios.running.simulation import Progress, Simulation
from ...sim.clock import TICKS_PER_SECOND
from ...sim.user_code import UserCode
from .. import flags, runs
from ..reports.summary import describe_finding

MOST_CUTS = 20_000
_MOST_CUTS_IN_A_WRITE = 64
_OFF_S = 1.0


@dataclass(frozen=True)
class AfterCut:
    """What an invariant is given. The memories are by chip, with the microcontroller's flash as 'nvm'."""

    at_s: float
    during: str
    memory_at_cut: dict[str, bytes]
    memory: dict[str, bytes]
    """Once the firmware has rebooted and had its time to recover."""
    result: Result


@dataclass(frozen=True)
class Broken:
    at_s: float
    during: str
    message: str


@dataclass(frozen=True)
class PowerCuts:
    cuts: int
    failures: list[Broken]

    @property
    def passed(self) -> bool:
        return not self.failures

    def to_dict(self) -> dict[str, Any]:
        return {"format": 1, "passed": self.passed, **asdict(self)}


Invariant = Callable[[AfterCut], bool | None]


def cut_power(
    scenario: runs.Source,
    invariant: Invariant | str | None = None,
    *,
    start: str | None = None,
    duration: str = "2 min",
    recover: str = "10 min",
    progress: Progress | None = None,
) -> PowerCuts:
    """Run once for each moment in a stretch at which the power could be cut. A fault of the firmware always fails.

    Args:
        scenario: A bundled name, a YAML file, or a scenario from `load`.
        invariant: A function, or 'file.py:name', that asserts or returns False. Without one, a cut must not lose,
            duplicate or corrupt a reading that the firmware had reported.
        start: When the stretch begins, like '09:00', by default when the mask goes on.
        duration: The length of the stretch, like '2 min'.
        recover: How long to run on after each cut, like '10 min'.
        progress: Called with the cuts done and the share done, from 0 to 1.

    Example:
        >>> cut_power("facebit-battery-free", duration="30 s").passed  # doctest: +SKIP
    """
    scenario = runs.loaded(scenario)
    if (firmware := settings_of(scenario).firmware) and not firmware.NEEDS_MCU:
        raise InputError("a budget has no state for a power cut to harm. Use a firmware model, or a 'power-cut' fault.")
    afterwards = _OFF_S + flags.quantity("--recover", recover, "s", "10 min", "0 s", "1 year")
    code = UserCode(invariant, "invariant") if isinstance(invariant, str) else None
    with redirect_stdout(sys.stderr):  # a user's file may print
        holds = code.load() if code else invariant if callable(invariant) else _keeps_its_readings
    unbounded = with_settings(scenario, duration=100 * 365 * 86400.0, faults=[], expect=[])
    first, last = runs.window(unbounded, start, duration, ("--from", "--duration"))
    scenario = with_settings(scenario, duration=last / TICKS_PER_SECOND + afterwards, expect=[])
    points = _points(runs.watch(scenario, first, last)[1])
    if not 0 < len(points) <= MOST_CUTS:
        remedy = (
            f"The limit is {MOST_CUTS}: take a shorter one." if points else "Move it to when the firmware is at work."
        )
        raise InputError(f"the stretch holds {len(points)} transfers and task boundaries. {remedy}")

    failures = []
    for done, (tick, during) in enumerate(sorted(points.items()), start=1):
        after = _cut_once(scenario, tick, during, afterwards)
        if message := _what_broke(holds, after, code):
            failures.append(Broken(after.at_s, during, message))
        if progress:
            progress(done, done / len(points))
    return PowerCuts(len(points), failures)


def _points(probe: Probe) -> dict[int, str]:
    points = {}
    for start, end, name in probe.tasks:
        points |= {start: f"at the start of {name}", end: f"at the end of {name}"}
    for each in probe.transfers:
        what = f"{each.bus} transfer {each.written[:6].hex()}{'...' * (len(each.written) > 6)} to the {each.chip}"
        points[each.start] = f"before {what}"
        if each.byte_ticks:
            inside = range(each.end - each.byte_ticks + 1, each.start, -each.byte_ticks)[: len(each.written) or None]
            stride = -(-len(inside) // _MOST_CUTS_IN_A_WRITE) or 1
            points |= {
                tick: f"{(each.end - tick) // each.byte_ticks + 1} steps from the end of {what}"
                for tick in inside[::stride]
            }
            points.setdefault(each.end, f"after {what}")
    return {tick: during for tick, during in points.items() if probe.start <= tick < probe.end}


def _cut_once(scenario: Scenario, tick: int, during: str, afterwards: float) -> AfterCut:
    at = tick / TICKS_PER_SECOND
    faults = [*settings_of(scenario).faults, PowerCut(kind="power-cut", at=at, lasts=_OFF_S)]
    scenario = with_settings(scenario, duration=at + afterwards, faults=faults)
    simulation, at_cut = Simulation(scenario), {}

    def memories() -> dict[str, bytes]:
        return simulation.board.memories() if simulation.board else {}

    simulation.machine.clock.call_at(tick + TICKS_PER_SECOND // 2, lambda: at_cut.update(memories()))
    simulation.run()
    return AfterCut(at, during, at_cut, memories(), collect(scenario, simulation))


def _what_broke(holds: Invariant, after: AfterCut, code: UserCode | None) -> str | None:
    if after.result.findings:
        return describe_finding(after.result.findings[0])
    try:
        with code.importing() if code else nullcontext(), redirect_stdout(sys.stderr if code else sys.stdout):
            answer = holds(after)
    except AssertionError as error:
        return str(code.blame(error) if code else error) or "the invariant's assertion failed"
    except Exception as error:
        if code:
            raise code.blame(error) from None
        raise
    return None if answer is None or answer else "the invariant is false"


def _keeps_its_readings(after: AfterCut) -> None:
    counts = after.result.delivery or {}
    if harm := [f"{counts[name]} {name}" for name in ("lost", "duplicated", "corrupted") if counts.get(name)]:
        raise AssertionError(f"of {counts['taken']} readings, {', '.join(harm)}")
