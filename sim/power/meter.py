"""The current at a source's terminals: its mean, its peak, and what it falls to in sleep."""

from collections import defaultdict

from .loads import Load, Mix

_LONG_ENOUGH = 0.01
"""Sleep is the lowest draw that is held for this share of the time."""
_MOST_LEVELS = 4096


class Meter:
    def __init__(self) -> None:
        self.peak = 0.0
        self.totals = {"coulombs": 0.0}
        self.seconds_at: dict[tuple[float, ...], float] = defaultdict(float)
        self.coulombs_at: dict[tuple[float, ...], float] = defaultdict(float)

    def add(self, load: Load, seconds: float, amps: float, resting: float) -> None:
        """`resting` is the current at the load's first level."""
        self.totals["coulombs"] += amps * seconds
        if load is not None:
            level = load.levels[0][:2] if isinstance(load, Mix) else load
            if len(self.seconds_at) > _MOST_LEVELS:
                level = (float(f"{resting:.2g}"),)
            self.seconds_at[level] += seconds
            self.coulombs_at[level] += resting * seconds

    def read(self, seconds: float) -> dict[str, float | None]:
        """The mean is over `seconds`."""
        held = sorted((self.coulombs_at[level] / time, time) for level, time in self.seconds_at.items() if time > 0)
        left, sleep = _LONG_ENOUGH * sum(time for _, time in held), None
        for amps, time in held:
            sleep, left = amps, left - time
            if left <= 0:
                break
        mean = self.totals["coulombs"] / seconds if seconds else 0.0
        return {"mean": mean, "peak": max(self.peak, mean), "sleep": sleep}
