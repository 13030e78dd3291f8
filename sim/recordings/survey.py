"""One pass over a file of any length, for what it holds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..errors import quote
from ..streams import Floats
from .formats import read
from .headers import LOGIC
from .source import Block, Series, Source
from .timing import Held, Timing

_OUTLINE_POINTS = 20_000
_MOST_IN_A_STAMP = 2**21


@dataclass
class Tally:
    unit: str | None
    timing: Timing | None
    samples: int = 0
    unusable: int = 0
    total: float = 0.0
    low: float = math.inf
    high: float = -math.inf
    area: float = 0.0
    seconds: float = 0.0
    outline: list[Floats] = field(default_factory=list)
    """Pieces whose rows are a time, and the lowest, mean and highest sample from then on."""

    @property
    def mean(self) -> float:
        return self.total / self.samples

    @property
    def mean_over_time(self) -> float:
        """Samples without times count alike."""
        return self.area / self.seconds if self.seconds else self.mean

    def add(self, values: Floats, held: Held | None) -> None:
        total, seconds = float(values.sum()), None if held is None or held.even else held.seconds
        if math.isnan(total):
            usable = ~np.isnan(values)
            self.unusable += len(values) - int(usable.sum())
            values, seconds = values[usable], None if seconds is None else seconds[usable]
            total = float(values.sum())
        if len(values):
            self.samples, self.total = self.samples + len(values), self.total + total
            self.low, self.high = min(self.low, float(values.min())), max(self.high, float(values.max()))
        if seconds is not None:
            self.area += float((values * seconds).sum())
            self.seconds += float(seconds.sum())
        elif held is not None:
            self.area += total * float(held.seconds[0])
            self.seconds += len(values) * float(held.seconds[0])

    def sketch(self, t: Floats, values: Floats) -> None:
        done = self.samples + self.unusable
        starts = np.arange(0, len(values), max(done // _OUTLINE_POINTS, 1))
        usable = ~np.isnan(values)
        with np.errstate(invalid="ignore"):
            mean = np.add.reduceat(np.where(usable, values, 0), starts) / np.add.reduceat(usable, starts, dtype=float)
        self.outline.append(
            np.array([t[starts], np.fmin.reduceat(values, starts), mean, np.fmax.reduceat(values, starts)])
        )


class Survey:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.tallies: dict[str, Tally] = {}
        self.timings: dict[tuple[str, ...], Timing] = {}

    def blocks(self, sketch: bool = False) -> Iterator[tuple[Block, Held | None]]:
        """Each block with the time that its samples hold, while the tallies are kept. The warnings follow the last."""
        for block, following in _with_next_times(self._registered()):
            held = None if block.t is None else self.timings[_names(block)].add(block, following)
            for series in block.series:
                self._tally(series, block, held, sketch)
            yield block, held
        self._conclude()

    def _registered(self) -> Iterator[Block]:
        """Channels keep the file's order, though their blocks may be held back."""
        for block in read(self.source):
            timing = None if block.t is None else self.timings.setdefault(_names(block), Timing())
            for series in block.series:
                self.tallies.setdefault(series.name, Tally(series.unit, timing))
            yield block

    @property
    def start(self) -> float | None:
        return min((timing.earliest for timing in self.timings.values()), default=None)

    @property
    def duration(self) -> float | None:
        return None if self.start is None else max(timing.end for timing in self.timings.values()) - self.start

    def _tally(self, series: Series, block: Block, held: Held | None, sketch: bool) -> None:
        tally = self.tallies[series.name]
        done = tally.samples + tally.unusable
        tally.add(series.values, held)
        if sketch:
            tally.sketch(np.arange(len(series.values)) + float(done) if block.t is None else block.t, series.values)

    def _conclude(self) -> None:
        source, empty = self.source, [name for name, tally in self.tallies.items() if not tally.samples]
        measured = [name for name, tally in self.tallies.items() if tally.unit != LOGIC]
        if measured and set(measured) <= set(empty):
            raise source.error(
                f"every sample of {quote(measured[0])} is empty or impossible. Check the column and unit."
            )
        self.tallies = {name: tally for name, tally in self.tallies.items() if name not in empty}
        for names, timing in self.timings.items():
            timing.report(source, quote(names[0]) if names and len(self.timings) > 1 else "the recording")
        for name, tally in self.tallies.items():
            # A signal that swings about zero has no mean to measure the difference by.
            swings = tally.low < -0.1 * tally.high and tally.high > -0.1 * tally.low
            scale = max(tally.high, -tally.low) if swings else abs(tally.mean)
            if abs(tally.mean_over_time - tally.mean) > 0.01 * scale and tally.samples > 10 and tally.unit != LOGIC:
                unit = f" {tally.unit}" if tally.unit else ""
                source.warn(
                    f"{quote(name)} is sampled unevenly. Its mean over time is {tally.mean_over_time:.6g}{unit}, "
                    f"against {tally.mean:.6g}{unit} over its samples."
                )


def _names(block: Block) -> tuple[str, ...]:
    return tuple(series.name for series in block.series)


def _with_next_times(blocks: Iterator[Block]) -> Iterator[tuple[Block, Floats | None]]:
    """Each block with the times that follow it. Samples that share a stamp stay in one block."""
    waiting: dict[tuple[str, ...], Block] = {}
    for block in blocks:
        if block.t is None:
            yield block, None
            continue
        before = waiting.pop(_names(block), None)
        if before and before.t is not None and block.t[0] == before.t[-1] and len(before.t) < _MOST_IN_A_STAMP:
            shared = int((block.t != block.t[0]).argmax()) or len(block.t)
            before, block = _joined(before, _part(block, slice(shared))), _part(block, slice(shared, None))
        if before and block.t is not None and len(block.t):
            yield before, block.t[:3]
            before = None
        waiting[_names(block)] = before or block
    yield from ((block, None) for block in waiting.values())


def _part(block: Block, rows: slice) -> Block:
    t, lines = None if block.t is None else block.t[rows], None if block.lines is None else block.lines[rows]
    return Block(t, [series._replace(values=series.values[rows]) for series in block.series], lines)


def _joined(first: Block, second: Block) -> Block:
    pairs = zip(first.series, second.series, strict=True)
    series = [one._replace(values=np.append(one.values, other.values)) for one, other in pairs]
    t = None if first.t is None or second.t is None else np.append(first.t, second.t)
    lines = None if first.lines is None or second.lines is None else np.append(first.lines, second.lines)
    return Block(t, series, lines)
