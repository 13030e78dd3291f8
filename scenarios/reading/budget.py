"""`model: budget`, a table of measured tasks."""

from collections.abc import Sequence
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from ...sim.parameters import Conflict, Interval, Parameters, Seconds, SupplyVolts, Watts
from ...sim.recordings.source import RecordingFile, read_file_at
from ...sim.units import YEAR, format_duration
from ..firmware_settings import FirmwareSettings

_MOST_STEPS = 24


class TaskCurrent(RecordingFile):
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


class BudgetTask(Parameters):
    current: TaskCurrent | None = None
    """In place of `power` and `lasts`."""
    power: Watts
    lasts: Interval
    every: Interval
    offset: Seconds = 0.0
    when: Literal["always", "worn", "off"] = "always"

    @model_validator(mode="before")
    @classmethod
    def _read_current(cls, given: Any) -> Any:
        if not (isinstance(given, dict) and isinstance(given.get("current"), dict)):
            return given
        for key in ("power", "lasts"):
            if key in given:
                raise Conflict(f"the recorded current gives this. Remove it, or write '{key}: none'.", key, "current")
        steps = read_file_at("current", TaskCurrent, given["current"], TaskCurrent.steps)
        lasts = sum(seconds for seconds, _ in steps)
        return given | {"power": sum(seconds * watts for seconds, watts in steps) / lasts, "lasts": lasts}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.lasts > self.every:
            raise Conflict(
                f"it lasts {format_duration(self.lasts)} but falls due every {format_duration(self.every)}. "
                "Make 'every' at least as long as 'lasts'.",
                "every",
                "lasts",
            )
        return self


class Budget(FirmwareSettings):
    HORIZON: ClassVar[float] = 10 * YEAR
    MOST_EVENTS: ClassVar[int] = 50_000
    NEEDS_MCU: ClassVar[bool] = False

    model: Literal["budget"]
    measured_at: Literal["cell", "rail"]
    sleep: Watts
    tasks: dict[str, BudgetTask] = {}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if "sleep" in self.tasks:
            raise Conflict("'sleep' is the time between tasks. Give this task another name.", ("tasks", "sleep"))
        for left_out in ("worn", "off"):
            duty = sum(task.lasts / task.every for task in self.tasks.values() if task.when != left_out)
            if duty > 1 + 1e-9:
                raise Conflict(f"the tasks run in turn but need {duty:.0%} of the time. Run some less often.", "tasks")
        return self

    @property
    def loads_are_at_cell(self) -> bool:
        return self.measured_at == "cell"

    @property
    def slowest_period(self) -> float:
        return max((max(task.every, task.offset) for task in self.tasks.values()), default=0.0)

    def task_names(self) -> Sequence[str]:
        return list(self.tasks)
