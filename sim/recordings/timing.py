"""What a channel's timestamps say: its true rate, its gaps, and where time runs backward."""

import math
from typing import NamedTuple

import numpy as np

from ..streams import Floats, Integers
from ..units import format_duration
from .source import Block, Source, place

_MOST_GAPS_KEPT = 1_000_000
_LONGEST_BURST_PAUSE_S = 2.0
_RATE_TOLERANCE = 0.05


class Pace(NamedTuple):
    step: float
    """The usual time from one sample to the next."""
    gap: float
    """Any longer step is a gap."""
    burst: float = 1.0
    """Samples that are stamped together, as when a packet holds several or the stamps lack their seconds."""
    even: bool = False


class Held(NamedTuple):
    """The time that each sample stands for: until the next, or its share of the time to the next stamp."""

    starts: Floats
    seconds: Floats
    even: bool = False


def _are_slow(steps: Floats, gap: float) -> np.ndarray:
    """Three or more long steps in a row, of a like length, are a slower rate and no gaps."""
    before, after = steps[:-1], steps[1:]
    alike = (np.minimum(before, after) > gap) & (before < 2 * after) & (after < 2 * before)
    middles = np.flatnonzero(alike[:-1] & alike[1:]) + 1
    slow = np.zeros(len(steps), bool)
    slow[middles - 1] = slow[middles] = slow[middles + 1] = True
    return slow


def pace_of(steps: Floats) -> Pace:
    steps = steps[steps >= 0]
    if not steps.any():
        return Pace(0.0, math.inf)
    step = float(np.median(steps))
    pauses = steps[steps > 3 * step]
    if len(pauses) >= 3 or not step:
        pause = float(np.median(pauses))
        usual = pauses[pauses <= 3 * pause]
        between = float(steps[steps <= 3 * step].sum())
        # Firmware that samples now and then makes bursts too, but its stamps are true and its pauses long.
        # So does a logger that changes its rate, but its long steps follow each other.
        apart = not step or _are_slow(steps, 3 * step).sum() < len(pauses) / 2
        if not step or (apart and pause <= _LONGEST_BURST_PAUSE_S and usual.sum() > 2 * between):
            sizes = np.diff(np.flatnonzero(steps > 3 * step))
            burst = float(sizes.mean()) if len(sizes) else len(steps) / 2 + 0.5
            return Pace((usual.sum() + between) / len(usual) / burst, 3 * float(np.percentile(usual, 90)), burst)
    if np.mean(np.abs(steps - step) <= 0.01 * step) >= 0.9:
        return Pace(step, 1.5 * step, even=True)
    return Pace(step, max(5 * step, 3 * float(np.percentile(steps, 90, method="lower"))))


class Timing:
    """Follows the times of channels that share them, a block at a time."""

    def __init__(self) -> None:
        self.pace = Pace(0.0, math.inf)
        self.count = self.gap_count = self.backward = 0
        self.earliest, self.latest = math.inf, -math.inf
        self.gap_starts: list[float] = []
        """The time of the last sample before each."""
        self.gap_lengths: list[float] = []
        self.gap_s = self._forward_s = 0.0
        self.direction = 1
        self._last: float | None = None
        self._burst_opened = np.empty((2, 0))
        self._in_whole_bursts = np.zeros(2)
        self._first_gap = self._first_backward = ""
        self._last_steps = np.empty(0)
        self._last_held, self._last_stamped = 0.0, 1
        self.changes_rate = False

    def add(self, block: Block, following: Floats | None = None) -> Held:
        """`following` holds the next few times, if there are any. A gap holds no time."""
        t = block.t
        assert t is not None
        steps = np.empty(len(t))
        steps[0] = 0.0 if self._last is None else t[0] - self._last
        np.subtract(t[1:], t[:-1], out=steps[1:])
        opening = self._last is None
        if not self.pace.step:
            self.direction = -1 if (steps < 0).sum() > 4 * (steps > 0).sum() + 1 else 1
            self.pace = pace_of(self.direction * steps[opening:])
        if self.direction < 0:
            steps = -steps
        self.count, self._last = self.count + len(t), float(t[-1])
        ends, shortest, longest = t[[0, -1]], steps[opening:].min(initial=math.inf), steps.max()
        ahead = np.empty(0) if following is None else self.direction * np.diff(following, prepend=t[-1])
        around, self._last_steps = (self._last_steps, ahead), np.append(self._last_steps, steps[-2:])[-2:]
        if shortest < 0:
            backward, ends = np.flatnonzero(steps < 0), t
            self.backward += len(backward)
            self._first_backward = self._first_backward or place(block, int(backward[0]))
            steps[backward] = self.pace.step
        self.earliest, self.latest = min(self.earliest, float(ends.min())), max(self.latest, float(ends.max()))
        if self.pace.burst > 1:
            self._follow_bursts(t, steps)
        last_step = float(ahead[0]) if len(ahead) and ahead[0] > 0 else None
        if max(longest, last_step or 0) > self.pace.gap:
            slow = _are_slow(np.concatenate([around[0], steps, around[1]]), self.pace.gap)[len(around[0]) :]
            self.changes_rate |= bool(slow.any())
            self._take_out_gaps(block, steps, np.flatnonzero((steps > self.pace.gap) & ~slow[: len(steps)]))
            last_step = None if last_step and last_step > self.pace.gap and not slow[len(steps)] else last_step
        total = float(steps.sum())
        self._forward_s += total
        extremes = (shortest, longest, last_step or longest)
        if 0 < max(extremes) <= min(min(extremes) * (1 + 1e-4), self.pace.gap):
            self._last_held, self._last_stamped = total / (len(t) - opening), 1
            return Held(t, np.broadcast_to(self._last_held, len(t)), even=True)
        return self._shared_out(t, steps, last_step, opening)

    def _take_out_gaps(self, block: Block, steps: Floats, gaps: Integers) -> None:
        if not len(gaps):
            return
        assert block.t is not None
        usual = self.pace.step * self.pace.burst
        self._first_gap = self._first_gap or place(block, int(gaps[0]))
        self.gap_count += len(gaps)
        self.gap_s += float((steps[gaps] - usual).sum())
        kept = gaps[: _MOST_GAPS_KEPT - len(self.gap_starts)]
        self.gap_starts += (block.t[kept] - steps[kept] * (self.direction > 0)).tolist()
        self.gap_lengths += (steps[kept] - usual).tolist()
        steps[gaps] = usual

    def _shared_out(self, t: Floats, steps: Floats, last_step: float | None, opening: bool) -> Held:
        opens = steps > (self.pace.step if self.pace.burst > 1 else 0)
        opens[0] = True
        firsts = np.flatnonzero(opens)
        sizes = np.diff(firsts, append=len(t))
        each = np.add.reduceat(np.append(steps[1:], last_step or 0.0), firsts) / sizes
        if last_step is None:  # the last stamp goes on as those before it did
            before = slice(max(len(each) - 4, int(opening and len(each) > 2)), -1)
            each[-1] = np.median(each[before]) if len(each) > 1 else self._last_held or self.pace.step
        starts = t[firsts]
        if opening and len(each) > 2 and 1 < sizes[1] > sizes[0] and each[1] < each[0]:  # it began within a stamp
            starts[0] += (each[0] - each[1]) * sizes[0]
            each[0] = each[1]
        self._last_held, self._last_stamped = float(each[-1]), int(sizes[-1])
        if len(firsts) == len(t):
            return Held(t, each)
        seconds = each.repeat(sizes)
        return Held(starts.repeat(sizes) + (np.arange(len(t)) - firsts.repeat(sizes)) * seconds, seconds)

    def _follow_bursts(self, t: Floats, steps: Floats) -> None:
        """Counts the samples and seconds from each burst's opening to the next, since those at the ends are partial."""
        firsts = np.flatnonzero(steps > self.pace.step)
        opened = np.append(self._burst_opened, [firsts + self.count - len(t), t[firsts]], axis=1)
        whole = np.abs(np.diff(opened))
        self._in_whole_bursts += whole[:, whole[1] <= self.pace.gap].sum(axis=1)
        self._burst_opened = opened[:, -1:]

    @property
    def rate(self) -> float | None:
        """Samples a second, outside the gaps."""
        if self.pace.burst > 1:
            samples, seconds = self._in_whole_bursts.tolist()
            return samples / seconds if seconds else 1 / self.pace.step
        return (self.count - 1) / self._forward_s if self._forward_s > 0 else None

    @property
    def end(self) -> float:
        """Of the last sample's own time."""
        if not self.rate:
            return self.latest
        same_rate = abs(self._last_held * self.rate - 1) < _RATE_TOLERANCE or self.direction < 0
        return self.latest + self._last_stamped * (1 / self.rate if same_rate else self._last_held)

    def report(self, source: Source, names: str) -> None:
        if self.count > 1 and not self.pace.step:
            raise source.error(f"all its rows have the same time. {source.options.how_to_give_times('52 Hz', True)}")
        if self.gap_count:
            source.warn(
                f"{names} has {self.gap_count} gap{'s' * (self.gap_count > 1)}, of {format_duration(self.gap_s)} "
                f"in all. The first ends {self._first_gap}."
            )
        if self.changes_rate:
            source.warn(f"{names} changes its rate, so each sample counts for the time until the next.")
        if self.backward:
            times = f"{self.backward} time{'s' * (self.backward > 1)}"
            source.warn(f"time runs backward {times} in {names}, first {self._first_backward}.")
        if self.pace.burst > 1:
            source.warn(f"{names} is stamped in bursts of about {self.pace.burst:.3g} samples, which share their time.")
        given, rate = source.options.rate, self.rate
        if given and rate and abs(rate / given - 1) > _RATE_TOLERANCE:
            raise source.error(
                f"its own times give {names} {rate:.4g} samples a second, not {given:g}. Leave the rate out. "
                + source.options.how_to_give_times(f"{given:g} Hz", instead=True)
            )

    def refuse_backward(self, source: Source) -> None:
        if self.backward:
            line = self._first_backward.removeprefix("on line ")
            raise source.error(
                f"time runs backward{'' if line.isdigit() else ' ' + line}. Sort the rows, or if the clocks were "
                "put back here, remove the repeated hour.",
                int(line) if line.isdigit() else None,
            )


def spread_bursts(t: Floats, pace: Pace) -> Floats:
    """The times at which a steady sensor took samples that were stamped in bursts."""
    spread = []
    for run in np.split(t, np.flatnonzero(np.diff(t) > pace.gap) + 1):
        firsts = np.flatnonzero(np.diff(run, prepend=-math.inf) > pace.step)
        numbers, stamps = np.arange(len(run)), run[firsts] - run[0]
        if len(firsts) < 4:
            spread.append(run[0] + numbers * pace.step)
            continue
        # The first burst may be partial, so it is left out of the fit.
        step, offset = np.polyfit(firsts[1:], stamps[1:], 1)
        stray = stamps - offset - step * firsts
        if np.abs(stray[1:]).max() > pace.gap:  # the clock drifts, or packets were lost
            spread.append(
                run[0] + np.interp(numbers, np.append(firsts, len(run)), np.append(stamps, stamps[-1] + step))
            )
        else:
            spread.append(run[0] + step * numbers)
    return np.maximum.accumulate(np.concatenate(spread))
