"""Follows each reading from the firmware that took it to the phone."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from operator import attrgetter
from statistics import median
from typing import Any

from ...emulator.board import Reading
from ...emulator.interface import Received

_STAMP_SLACK_S = 2.0
_AGE_SLACK = 0.55  # the most that an injected clock drift can put an age out by, and a little
_SEARCHED = 5000
_TIME = attrgetter("t")


@dataclass
class _Taken:
    metric: str
    t: float
    value: float
    order: int
    delivered_at: float | None = None


def _example(metric: str, value: float, t: float) -> dict[str, Any]:
    return {"metric": metric, "value": float(value), "t_s": float(t)}


class Delivery:
    def __init__(self, metrics: Collection[str]) -> None:
        self._taken: dict[str, list[_Taken]] = {metric: [] for metric in metrics}
        self._by_id: dict[tuple[str, int], list[_Taken]] = defaultdict(list)
        self._count = self.duplicated = self.corrupted = self.undecoded = 0
        self.clock_drifts = False
        self._strays: dict[str, dict[str, Any]] = {}

    def take(self, reading: Reading) -> None:
        if reading.value is not None and (taken := self._taken.get(reading.metric)) is not None:
            self._count += 1
            entry = _Taken(reading.metric, reading.end, reading.value, self._count)
            taken.insert(bisect_right(taken, entry.t, key=_TIME), entry)
            if reading.id is not None:
                self._by_id[reading.metric, reading.id].append(entry)

    def receive(self, received: Received, now: float) -> None:
        if received.value is None or received.metric not in self._taken:
            return
        value = received.value
        slack = received.resolution / 2 + 1e-6 * abs(value) + 1e-9
        alike = [each for each in self._candidates(received, now) if abs(each.value - value) <= slack]
        waiting = [each for each in alike if each.delivered_at is None]
        if waiting:
            min(waiting, key=lambda each: each.order).delivered_at = now
            return
        kind = "duplicated" if alike else "corrupted"
        self.duplicated += bool(alike)
        self.corrupted += not alike
        self._strays.setdefault(kind, _example(received.metric, value, now) | {"taken_at_s": received.taken_at})

    def fates(self, forgotten_before: float) -> dict[tuple[str, float, float], str]:
        """What became of each reading, by its metric, time and value."""
        return {(each.metric, each.t, each.value): fate for each, fate in self._fates(forgotten_before)}

    def examples(self, forgotten_before: float) -> dict[str, dict[str, Any]]:
        """The first reading that was lost or is pending, and the first message that was duplicated or corrupted."""
        latest_first = sorted(self._fates(forgotten_before), key=lambda each: -each[0].order)
        return {fate: _example(each.metric, each.value, each.t) for each, fate in latest_first} | self._strays

    def _fates(self, forgotten_before: float) -> Iterator[tuple[_Taken, str]]:
        """An undelivered reading is lost once a later one has arrived, or if it was taken before `forgotten_before`."""
        taken = [each for readings in self._taken.values() for each in readings]
        latest = max((each.order for each in taken if each.delivered_at is not None), default=0)
        for each in taken:
            lost = each.order < latest or each.t < forgotten_before
            yield each, "delivered" if each.delivered_at is not None else "lost" if lost else "pending"

    def summary(self, forgotten_before: float) -> dict[str, Any]:
        taken = [each for readings in self._taken.values() for each in readings]
        delays = [each.delivered_at - each.t for each in taken if each.delivered_at is not None]
        lost = sum(fate == "lost" for _, fate in self._fates(forgotten_before))
        return {
            "taken": len(taken),
            "delivered": len(delays),
            "lost": lost,
            "pending": len(taken) - len(delays) - lost,
            "duplicated": self.duplicated,
            "corrupted": self.corrupted,
            "median_delay_s": median(delays) if delays else None,
            "max_delay_s": max(delays, default=None),
        }

    def _candidates(self, received: Received, now: float) -> list[_Taken]:
        taken = self._taken[received.metric]
        if received.id is not None:
            return self._by_id.get((received.metric, received.id), [])
        if received.taken_at is None:
            return taken[-_SEARCHED:]
        slack = _STAMP_SLACK_S + self.clock_drifts * 2 * _AGE_SLACK * abs(now - received.taken_at)
        first = bisect_left(taken, received.taken_at - slack, key=_TIME)
        return taken[first : bisect_left(taken, received.taken_at + slack, first, key=_TIME)]
