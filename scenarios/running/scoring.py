"""Holds each reading against the truth that made its signal."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...emulator.board import Reading
from ...sim.packed_rows import PackedRows
from ...sim.physiology.wearer import Wearer
from .. import installed
from ..metrics import Metric
from ..rig import Row
from .evidence import Evidence

_UNSCORED = Metric("", lambda *_: np.nan)
_SHORTEST_WINDOW_S = 0.001
COLUMNS = ("t_s", "start_s", "metric", "value", "truth", "unit", "activity", "worn")


class Scorer:
    def __init__(self, wearer: Wearer, expected: Iterable[str]) -> None:
        self._wearer = wearer
        self.metrics = dict(installed.metrics())
        self.rows: PackedRows[Row] = PackedRows()
        self._attempts = Counter(dict.fromkeys(expected, 0))
        self._readings: Counter[str] = Counter()
        self._evidence = Evidence(wearer)

    def has_read(self, metric: str) -> bool:
        return self._attempts[metric] > 0

    def add(self, reading: Reading) -> None:
        """Truth is looked up at once, while the wearer still has that window at hand."""
        name, value, start, end, same_attempt, _ = reading
        metric, period = self.metrics.get(name, _UNSCORED), self._wearer.day.at((start + end) / 2)
        self._evidence.note(name, period)
        truth = metric.truth(self._wearer, min(start, end - _SHORTEST_WINDOW_S), end)
        self._wearer.sensed.clear()  # of what the truth sampled too
        given = np.nan if value is None else float(value)
        self.rows.append(
            (float(end), float(start), name, given, float(truth), metric.unit, period.entry.activity, period.worn)
        )
        if not same_attempt:
            self._attempts[name] += 1
            self._readings[name] += value is not None

    def accuracy(self) -> dict[str, dict[str, Any]]:
        """`readings` counts the attempts that gave a value. One may give several; errors are over all `values`."""
        errors = defaultdict(list)
        for _, _, name, value, truth, *_ in self.rows:
            if value == value and truth == truth:  # a recording may have no truth
                errors[name].append(value - truth)
        return {
            name: {
                "attempts": attempts,
                "readings": self._readings[name],
                **summarise(errors[name]),
                "unit": self.metrics.get(name, _UNSCORED).unit,
                **self._evidence.behind(name),
            }
            for name, attempts in self._attempts.items()
        }


def summarise(errors: list[float]) -> dict[str, float | None]:
    if not errors:
        return {"values": 0, "bias": None, "mae": None, "rmse": None}
    error = np.array(errors)
    return {
        "values": len(errors),
        "bias": float(error.mean()),
        "mae": float(np.abs(error).mean()),
        "rmse": float(np.sqrt(np.mean(error**2))),
    }
