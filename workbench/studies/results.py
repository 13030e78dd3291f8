"""What a sweep or a search found."""

from copy import deepcopy
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import tables
from .runner import FORMAT

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Sweep:
    """Made by `sweep` or `open_sweep`. The attributes are the keys of `sweep.json`."""

    scenario: str
    goal: str | None
    runs: list[dict[str, Any]] = field(repr=False)
    best: list[dict[str, Any]]
    warnings: list[str]

    @property
    def passed(self) -> bool:
        """Whether no firmware had a fault, and one of the best designs meets the goal, if there is one."""
        met = self.goal is None or any(each["meets_goal"] for each in self.best)
        return met and not any(row.get("findings") for row in self.runs)

    def to_dict(self) -> dict[str, Any]:
        """The contents of `sweep.json`."""
        return deepcopy(self._document())

    @cached_property
    def table(self) -> "DataFrame":
        """A row for each run, as in `sweep.parquet`."""
        return tables.flat(self.runs)

    def _document(self) -> dict[str, Any]:
        return {"format": FORMAT, **{name: getattr(self, name) for name in self.__dataclass_fields__}}


@dataclass(frozen=True)
class Solution:
    """Made by `solve`. The attributes are the keys of `solve.json`."""

    scenario: str
    key: str
    wanted: str
    goal: str
    value: str | None
    """With its unit, ready for `set`. None if nothing that was tried meets the goal."""
    nearest_miss: str | None
    """The failing value next to the answer, or without an answer the one that came closest."""
    monotonic: bool
    meets: list[list[str]]
    """The first and last value tried in each stretch that meets the goal."""
    run: dict[str, Any] | None
    """The full run at the answer; over a cohort, that of the wearer nearest to failing."""
    confirmed: dict[str, Any] | None
    uncertainty: dict[str, Any] | None
    tried: list[dict[str, Any]]
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, **asdict(self)}
