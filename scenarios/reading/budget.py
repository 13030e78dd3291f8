"""`model: budget`, a table of measured tasks."""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from ...sim.parameters import (
    Amps,
    Conflict,
    CurrentOrPower,
    Draw,
    Interval,
    Joules,
    Parameters,
    Seconds,
    SupplyVolts,
    Watts,
    quantity,
)
from ...sim.recordings.source import CurrentFile, read_file_at
from ...sim.units import YEAR, format_duration
from ..firmware_settings import FirmwareSettings
from .budget_link import Link, When

ASSUMED_AMPS, _ASSUMED_VOLTS = 5e-3, 3.0
"""For a charge or an energy whose length is not given."""
_MOST_STEPS = 24
_SIZES = ("power", "current", "charge", "energy")


class TaskCurrent(CurrentFile):
    """One run of a task, as measured."""

    voltage: SupplyVolts | None = None
    start: Seconds = Field(0.0, alias="from")
    lasts: Interval | None = None

    def steps(self) -> list[tuple[float, float]]:
        """Seconds and watts."""
        from ...sim.recordings.currents import levels, read_trace

        trace = read_trace(self, self.voltage).window(self.start, self.lasts)
        if trace.seconds.sum() < 0.99 * trace.duration:
            raise trace.source.error("over 1 % of this run is missing or impossible. Choose another with 'from'.")
        return levels(trace.seconds, trace.energy, _MOST_STEPS)

    def notes(self) -> list[str]:
        from ...sim.recordings.currents import read_trace

        return list(read_trace(self, self.voltage).source.notes)


def _current_form(given: Any) -> str:
    return "<file>" if isinstance(given, dict | TaskCurrent) else "<level>"


class BudgetTask(Parameters):
    """Give one of `power`, `current`, `charge` and `energy`."""

    power: Watts | None = None
    current: (
        Annotated[Annotated[Amps, Tag("<level>")] | Annotated[TaskCurrent, Tag("<file>")], Discriminator(_current_form)]
        | None
    ) = None
    """A level, or a recording of one run, which gives `lasts` too."""
    charge: Annotated[float, quantity("C", "11 uC", "0 C", "1000 C")] | None = None
    """Of one run."""
    energy: Joules | None = None
    """Of one run."""
    stated_length: Interval | None = Field(None, alias="lasts")
    """With a `charge` or an `energy` it may be left out."""
    every: Interval
    offset: Seconds = 0.0
    when: When = "always"
    overlap: bool = False
    """It adds to whatever else is running, and never waits."""

    @model_validator(mode="before")
    @classmethod
    def _read_current(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        if isinstance(given.get("current"), dict):
            for key in (*_SIZES, "lasts"):
                if key in given and key != "current":
                    message = f"the recorded current gives this. Remove it, or write '{key}: none'."
                    raise Conflict(message, key, "current")
            steps = read_file_at("current", TaskCurrent, given["current"], TaskCurrent.steps)
            lasts = sum(seconds for seconds, _ in steps)
            return given | {"power": sum(seconds * watts for seconds, watts in steps) / lasts, "lasts": lasts}
        if len(sizes := [key for key in _SIZES if key in given]) > 1:
            message = f"'{sizes[0]}' and '{sizes[1]}' both say what it draws. Remove one, or write '{sizes[0]}: none'."
            raise Conflict(message, *sizes[::-1])
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if all(getattr(self, key) is None for key in _SIZES):
            raise Conflict("say what it draws. Add its 'current', 'power', 'charge' or 'energy', like 'current: 5 mA'.")
        if self.length_is_assumed and self.charge is None and self.energy is None:
            raise Conflict("'lasts' is missing. Add how long one run takes, like 'lasts: 5 ms'.")
        if self.lasts > self.every:
            raise Conflict(
                f"it lasts {format_duration(self.lasts)} but falls due every {format_duration(self.every)}. "
                "Make 'every' at least as long as 'lasts'.",
                "every",
                "lasts",
            )
        return self

    @property
    def length_is_assumed(self) -> bool:
        return self.stated_length is None

    @property
    def lasts(self) -> float:
        coulombs = self.charge or (self.energy or 0.0) / _ASSUMED_VOLTS
        return self.stated_length or min(max(coulombs / ASSUMED_AMPS, 1e-6), self.every / 2)

    @property
    def recording(self) -> TaskCurrent | None:
        return self.current if isinstance(self.current, TaskCurrent) else None

    @property
    def draw(self) -> Draw:
        """Its mean while it runs."""
        amps = 0.0 if isinstance(self.current, TaskCurrent) else self.current or (self.charge or 0.0) / self.lasts
        return Draw(amps, self.power or (self.energy or 0.0) / self.lasts)


class Budget(FirmwareSettings):
    HORIZON: ClassVar[float] = 10 * YEAR
    MOST_EVENTS: ClassVar[int] = 50_000
    NEEDS_MCU: ClassVar[bool] = False

    model: Literal["budget"]
    measured_at: Literal["cell", "rail"] = "rail"
    """Figures taken at the cell hold the converter's loss already."""
    sleep: CurrentOrPower
    tasks: dict[str, BudgetTask] = {}
    bluetooth: Link | None = None
    """A link on the radio of `hardware.mcu`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if "sleep" in self.tasks:
            raise Conflict("'sleep' is the time between tasks. Give this task another name.", ("tasks", "sleep"))
        for name in set(self.tasks) & set(self.bluetooth.names if self.bluetooth else ()):
            raise Conflict("the Bluetooth link has a task of this name. Give this one another.", ("tasks", name))
        in_turn = [task for task in self.tasks.values() if not task.overlap]
        for left_out in ("worn", "off"):
            duty = sum(task.lasts / task.every for task in in_turn if task.when != left_out)
            if duty > 1 + 1e-9:
                raise Conflict(
                    f"the tasks run in turn but need {duty:.0%} of the time. Run some less "
                    "often, or let them 'overlap'.",
                    "tasks",
                )
        return self

    @property
    def loads_are_at_cell(self) -> bool:
        return self.measured_at == "cell"

    @property
    def slowest_period(self) -> float:
        return max((max(task.every, task.offset) for task in self.tasks.values()), default=0.0)

    def task_names(self) -> Sequence[str]:
        return [*self.tasks, *(self.bluetooth.names if self.bluetooth else ())]
