"""A real board in place of a scenario's firmware."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from typing import Any

from pydantic import PrivateAttr

from ...emulator.power_profiler import PowerProfiler
from ...emulator.serial_bridge import Pace, SerialBridge, Tally
from ...emulator.serial_line import SerialLine
from ...scenarios import InputError, Result
from ...scenarios.firmware.base import FirmwareSettings
from ...scenarios.result import collect
from ...scenarios.simulation import Progress, Simulation
from ...sim.units import format_duration
from .. import flags, runs
from .booting import seconds_in


@dataclass(frozen=True)
class Session:
    """Made by `hil`."""

    result: Result
    requests: int
    late: int
    slowest_s: float
    failure: str | None
    """Why the line ended the run early, if it did. The result then covers the time until that."""

    def to_dict(self) -> dict[str, Any]:
        """The result's document, with the other four under 'hil'."""
        return self.result.to_dict() | {"hil": {name: value for name, value in vars(self).items() if name != "result"}}


class _RealBoard(FirmwareSettings):
    _line: SerialLine = PrivateAttr()
    _pace: Pace = PrivateAttr()
    _tally: Tally = PrivateAttr(default_factory=Tally)
    _watts: Callable[[], float] | None = PrivateAttr(None)

    def run(self, run: Simulation) -> None:
        board = run.build_board()
        board.run(SerialBridge(board, run.phone, self._line, self._pace, self._tally, self._watts).serve)

    def warnings(self, run: Simulation) -> Iterator[str]:
        if late := self._tally.late:
            yield (
                f"{late} of {self._tally.requests} answers took over {format_duration(self._pace.deadline)}, and the "
                f"slowest {format_duration(self._tally.slowest_s)}. Use --lockstep if the firmware's timing matters."
            )
        if not self._watts:
            yield (
                "The real board's current was not measured. Its core is counted as asleep between transfers and its "
                "radio as off, so the energy is too low and any lifetime too long. Measure it with --ppk2."
            )


def hil(
    scenario: runs.Source,
    port: str,
    *,
    baud: int = 115200,
    lockstep: bool = False,
    deadline: str = "5 ms",
    timeout: str = "5 s",
    ppk2: str | None = None,
    supply: str | None = None,
    progress: Progress | None = None,
) -> Session:
    """Answer a board's sensor transactions from the scenario's wearer, until its duration is up or the line fails.

    In real time an answer is late after `deadline`. `timeout` is the silence that means the board has gone.
    `ppk2` is the port of a Power Profiler Kit II that measures the board's current, at the voltage `supply`.
    """
    scenario = runs.loaded(scenario)
    settings, mcu = scenario._settings, scenario._settings.hardware.mcu
    if mcu is None:
        raise InputError(f"{scenario.name}: its board has no microcontroller or sensors. Add 'board: facebit'.")
    if settings.duration is None and not lockstep:
        raise InputError("a run in real time needs an end. Give a duration, like --duration 10min.")
    if baud <= 0:
        raise InputError(f"--baud {baud}: give the board's rate, like 115200.")
    shared = {key: getattr(settings.firmware, key) for key in FirmwareSettings.model_fields if settings.firmware}
    firmware, hardware = _RealBoard.model_construct(**shared), settings.hardware
    firmware._pace = Pace(
        lockstep, seconds_in("--deadline", deadline, "1 us"), seconds_in("--timeout", timeout, "0.1 s")
    )
    volts = _supply_volts(ppk2, supply, lockstep)
    with ExitStack() as opened:
        firmware._line = opened.enter_context(closing(SerialLine(port, baud)))
        if ppk2:
            firmware._watts = opened.enter_context(closing(PowerProfiler(ppk2, volts))).watts
            unpowered = mcu.model_copy(update={"sleep_current": 0.0, "active_current": 0.0})
            hardware = hardware.model_copy(update={"mcu": unpowered})
        in_the_loop = settings.model_copy(update={"firmware": firmware, "hardware": hardware})
        simulation = Simulation(replace(scenario, _settings=in_the_loop))
        simulation.run(progress)
    tally = firmware._tally
    if tally.failure and not tally.requests:
        raise InputError(f"{tally.failure}.")
    return Session(collect(scenario, simulation), tally.requests, tally.late, tally.slowest_s, tally.failure)


def _supply_volts(ppk2: str | None, supply: str | None, lockstep: bool) -> float:
    if (ppk2 is None) != (supply is None):
        raise InputError("--ppk2 and --supply go together: the meter's port, and the board's voltage, like 3V.")
    if ppk2 and lockstep:
        raise InputError("--ppk2: a board in lockstep never sleeps, so its current means nothing. Run in real time.")
    return 0.0 if supply is None else flags.quantity("--supply", supply, "V", "3 V", "0.8 V", "5 V")
