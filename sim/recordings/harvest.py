"""A recording of a harvester, as one current-voltage curve for each second or so."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby

import numpy as np

from ..errors import quote
from ..streams import Floats
from .currents import how_to_give_a_current, one_series
from .headers import conversion
from .source import Block, RecordingFile, Source
from .survey import Survey
from .timing import Held

_GRID = np.linspace(0, 1, 41)
"""Shares of the open-circuit voltage."""
_WORKING_POINT = 0.8
_AT_ONE_POINT = np.interp(_GRID, [_WORKING_POINT, 1], [1, 0])
_MOST_PIECES = 1_000_000
_Piece = tuple[float, float, Floats]
"""Its start, its open-circuit voltage, and its amperes along the grid."""


@dataclass(frozen=True)
class HarvestLog:
    starts: Floats
    """Seconds from the first sample. Each curve holds until the next."""
    open_circuit: Floats
    amps: Floats
    duration: float
    time_of_day: float | None
    """Of the first sample, if the file tells."""
    warnings: tuple[str, ...]

    def averaged(self) -> "HarvestLog":
        """As one curve."""
        shares = np.diff(self.starts, append=self.duration) / self.duration
        weights = shares * self.amps.max(axis=1)
        top = float(self.open_circuit @ weights / (weights.sum() or 1))
        # Each curve is stretched to the common voltage with its power kept.
        amps = (shares * self.open_circuit / (top or 1)) @ self.amps
        return replace(self, starts=np.zeros(1), open_circuit=np.array([top]), amps=amps[None])

    def current(self, pieces: np.ndarray, volts: Floats) -> Floats:
        position = np.clip(volts / np.maximum(self.open_circuit[pieces], 1e-12), 0, 1) * (len(_GRID) - 1)
        below = np.minimum(position.astype(np.intp), len(_GRID) - 2)
        low, high = self.amps[pieces, below], self.amps[pieces, below + 1]
        return low + (high - low) * (position - below)


def read_harvest(options: RecordingFile, volts: float | None) -> HarvestLog:
    """`volts` is where the harvester was held, in place of any voltage that the file holds."""
    return _read(options, options.stamp(), volts)


@lru_cache(maxsize=4)
def _read(options: RecordingFile, _stamp: tuple[int, int], volts: float | None) -> HarvestLog:
    source = Source(options)
    survey, pieces, sweeps = Survey(source), [], _Sweeps()
    for block, held in survey.blocks():
        if block.t is None or held is None:
            raise source.error(f"found no column of times. {options.how_to_give_times('1 Hz')}")
        timing = survey.timings[tuple(series.name for series in block.series)]
        timing.refuse_backward(source)
        if timing.direction < 0 or len(survey.timings) > 1:
            raise source.error("it must rise in time, with its voltage and current side by side in each row.")
        pieces += sweeps.add(block, source.sweep) if source.sweep else _working_points(source, block, held, volts)
        if len(pieces) > _MOST_PIECES:
            raise source.error(f"it spans more than the limit of {_MOST_PIECES} seconds or rows. Cut it down.")
    timing, start = next(iter(survey.timings.values())), survey.start or 0.0
    if not pieces or not survey.duration:
        raise source.error("it is too short to hold a harvest. Record for longer.")
    pieces += [(before + timing.pace.step, 0.0, 0 * _GRID) for before in timing.gap_starts]
    pieces.sort(key=lambda piece: piece[0])
    starts, open_circuit, amps = (np.array(column) for column in zip(*pieces, strict=True))
    amps = amps * (-1 if amps.sum() < 0 else 1)  # some instruments count a generator's current as negative
    clock = start % 86400 if source.time_of_day else None
    return HarvestLog(starts - start, open_circuit, np.maximum(amps, 0), survey.duration, clock, tuple(source.notes))


def _working_points(source: Source, block: Block, held: Held, given: float | None) -> Iterator[_Piece]:
    """A point on the curve tells nothing of the rest, which is taken to be as for a `measured` harvester."""
    assert block.t is not None
    if any(series.name == "short-circuit current" for series in block.series):
        raise source.error("it holds only the two ends of the curve, which give no power. Record an ivcurve.")
    volts, amps, watts = (_in(source, block, *kind) for kind in (("V", "voltage"), ("A", "current"), ("W", "power")))
    volts = np.full(len(block.t), given) if given else volts
    if amps is None and watts is None:
        names = ", ".join(quote(series.name) for series in block.series[:8])
        units = {series.name: series.unit for series in block.series}
        raise source.error(f"none of {names} is a current or a power. {how_to_give_a_current(source, units, 'uW')}")
    if volts is None:
        raise source.error(f"it holds no voltage. Add {source.options.option('voltage', '2 V')}, where it was held.")
    volts = np.abs(np.nan_to_num(volts))
    watts = np.nan_to_num(watts if watts is not None else volts * (amps if amps is not None else 0))
    t, seconds = held.starts, np.maximum(held.seconds, 1e-15)
    opens = np.diff(np.floor(t), prepend=-np.inf) > 0
    opens[1:] |= np.diff(t) > 1.01 * seconds[:-1]
    firsts = np.flatnonzero(opens)
    total, weight, weighted = (
        np.add.reduceat(each * seconds, firsts) for each in (watts, abs(watts), abs(watts) * volts)
    )
    held_at = weighted / np.maximum(weight, 1e-300)
    mean_amps = total / np.add.reduceat(seconds, firsts) / np.where(held_at > 0, held_at, np.inf)
    return zip(t[firsts], held_at / _WORKING_POINT, mean_amps[:, None] * _AT_ONE_POINT, strict=True)


def _in(source: Source, block: Block, unit: str, what: str) -> Floats | None:
    series = one_series(source, block, unit, what)
    scale = conversion(series.unit, unit) if series else None
    return series.values * scale[0] if series and scale else None


class _Sweeps:
    """Averages the voltage sweeps of each second."""

    def __init__(self) -> None:
        self._left = np.empty((3, 0))

    def add(self, block: Block, length: int) -> Iterator[_Piece]:
        assert block.t is not None
        rows = np.concatenate([self._left, np.nan_to_num([block.t, *(each.values for each in block.series)])], axis=1)
        whole = rows.shape[1] // length * length
        self._left = rows[:, whole:]
        sweeps = rows[:, :whole].reshape(3, -1, length).swapaxes(0, 1)
        for _, second in groupby(sweeps, key=lambda sweep: int(sweep[0, 0])):
            curves = [sweep[:, sweep[1].argsort(kind="stable")] for sweep in second]
            top = max(_open_circuit(volts, amps) for _, volts, amps in curves)
            mean = np.mean([np.interp(top * _GRID, volts, amps, right=0) for _, volts, amps in curves], axis=0)
            yield float(curves[0][0].min()), top, mean * (_GRID < 1)


def _open_circuit(volts: Floats, amps: Floats) -> float:
    flowing = np.flatnonzero(amps > 0.01 * amps.max())
    return float(volts[min(flowing[-1] + 1, len(volts) - 1)]) if len(flowing) else 0.0
