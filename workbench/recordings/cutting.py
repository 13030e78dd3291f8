"""Cuts a current trace into sleep and the runs of tasks, by its digital channels or by level."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...sim.recordings.currents import Trace, best_cut
from ...sim.streams import Floats, Integers

MOST_TASKS = 12
_SIGMAS = 6.0
_FEWEST_PHASE_BINS = 8
_ABOVE_SLEEP = 0.3
_SHORTEST_PHASE_S, _SHORTEST_SLEEP_S = 0.01, 0.0003
_ANOTHER_LEVEL, _ANOTHER_POWER, _ANOTHER_LENGTH = 1.25, 1.15, 2.5


class Cut(NamedTuple):
    owner: np.ndarray
    """For each bin, the task that draws its current, or -1 for sleep."""
    runs: list[Integers]
    """For each task, rows of each run's first bin and the bin after its last."""
    names: list[str]


def spans(flags: np.ndarray) -> Integers:
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def sums(values: Floats, runs: Integers) -> Floats:
    so_far = np.append(0, np.cumsum(values))
    return so_far[runs[:, 1]] - so_far[runs[:, 0]]


def by_pins(trace: Trace) -> Cut:
    """A channel marks its task with the level at which more current flows. Where two overlap, the briefer has it."""
    watts, marks = trace.energy / trace.seconds, {}
    for bit, name in enumerate(trace.pins):
        high = (trace.states >> bit & 1).astype(bool)
        if high.any() and not high.all():
            marks[name] = ~high if _is_idle_when_high(watts[high], watts[~high]) else high
    owner = np.full(len(watts), -1)
    for name in sorted(marks, key=lambda name: -trace.seconds[marks[name]].sum()):
        owner[marks[name]] = list(marks).index(name)
    return Cut(owner, [spans(mark) for mark in marks.values()], list(marks))


def _is_idle_when_high(high: Floats, low: Floats) -> bool:
    """The lowest currents are those of sleep. Means alone would mislead, where a greater task runs while it is low."""
    return bool(high.mean() < low.mean() and np.percentile(high, 10) < np.percentile(low, 10))


def bursts(trace: Trace) -> Integers:
    """Rows of the first bin above sleep, and the bin after the last."""
    return spans(_awake(trace.energy / trace.seconds, float(np.median(trace.seconds))))


def by_phases(trace: Trace, found: Integers) -> Cut:
    """The bursts split at clear steps of level, and grouped by power and length."""
    long = sums(trace.seconds, found) >= 2 * _SHORTEST_PHASE_S
    phases = [phase for first, last in found[long].tolist() for phase in _phases(trace, first, last, 3)]
    runs = np.concatenate([found[~long], np.array(phases, np.int64).reshape(-1, 2)])
    runs = runs[runs[:, 0].argsort()]
    return cut_into(trace, [runs[group] for group in alike(trace, runs)])


def cut_into(trace: Trace, groups: list[Integers]) -> Cut:
    """A task for each group of runs, in the order in which they first run. The least are pooled."""
    groups = [runs for runs in groups if not is_part_of_sleep(trace, runs)]
    if len(groups) > MOST_TASKS:
        groups.sort(key=lambda runs: -sums(trace.energy, runs).sum())
        groups[MOST_TASKS - 1 :] = [np.concatenate(groups[MOST_TASKS - 1 :])]
    tasks = sorted((runs[runs[:, 0].argsort()] for runs in groups), key=lambda each: each[0, 0])
    edges = np.zeros(len(trace.seconds) + 1, np.int32)
    for number, each in enumerate(tasks, start=1):
        edges[each[:, 0]] += number
        edges[each[:, 1]] -= number
    owner = np.cumsum(edges[:-1], dtype=np.int8) - 1
    return Cut(owner, tasks, [f"task_{number + 1}" for number in range(len(tasks))])


def _noise(watts: Floats) -> float:
    """Its standard deviation, from steps between neighbours, which a change of level hardly touches."""
    return 1.4826 * float(np.median(np.abs(np.diff(watts)))) / math.sqrt(2) if len(watts) > 1 else 0.0


def _lowest_level(watts: Floats) -> tuple[float, float]:
    """The lowest that lasts, and its noise. An instrument's ringing may swing far below it, but not steadily."""
    size = min(max(len(watts) // 200, 3), len(watts), 64)
    blocks = watts[: len(watts) // size * size].reshape(-1, size)
    levels = np.median(blocks, axis=1)
    unrest = np.abs(np.diff(blocks)).sum(axis=1) / size
    lowest = np.lexsort((levels + unrest, levels < -unrest))[: max(len(levels) // 50, 1)]
    return float(np.median(levels[lowest])), _noise(blocks[lowest].ravel())


def _awake(watts: Floats, step: float) -> np.ndarray:
    """Strong bursts show in single samples. Weak ones show only in a mean, once the strong are clipped."""
    from scipy.ndimage import uniform_filter1d

    sleep, noise = _lowest_level(watts)
    awake, rest = np.zeros(len(watts), bool), watts
    for width in (1, 4, 16, 64, 256):
        smooth, spread = uniform_filter1d(rest, width), noise / math.sqrt(width)
        near = ~awake & (np.abs(smooth - sleep) <= 4 * spread + _ABOVE_SLEEP * abs(sleep))
        lying = smooth[near] if near.any() else np.array([sleep])
        sleep = float(np.median(lying))
        spread = max(spread, 1.4826 * float(np.median(np.abs(lying - sleep))))
        least = max(_ABOVE_SLEEP * sleep, 1e-3 * float(watts.mean()))
        threshold = sleep + max(_SIGMAS * spread, least)
        if width == 1:
            awake = smooth > threshold
        for first, last in spans(smooth > threshold).tolist() if width > 1 else ():
            level = float(smooth[first:last].mean())
            first, last = _trimmed(rest, max(first - width, 0), last + width, (sleep + level) / 2)
            new = watts[first:last][~awake[first:last]]
            if len(new) and new.mean() - sleep > max(_SIGMAS * noise / math.sqrt(len(new)), least):
                awake[first:last] = True
        if _SIGMAS * spread <= least or 50 * width > len(watts) or awake.all():
            break
        rest = np.where(awake, np.minimum(watts, threshold), watts)
    # A dip that noise could make, or one too short to be sleep, ends no task.
    bursts = spans(awake)
    lengths, dips = np.diff(bursts).ravel(), np.column_stack([bursts[:-1, 1], bursts[1:, 0]])
    heights = np.maximum(sums(watts, bursts) / lengths - sleep, 1e-30)
    doubtful = np.minimum((_SIGMAS * noise / np.minimum(heights[:-1], heights[1:])) ** 2, 4 * width)
    brief = np.diff(dips).ravel() <= np.maximum(np.minimum(doubtful, np.maximum(lengths[:-1], lengths[1:]) / 4), 1)
    brief |= np.diff(dips).ravel() * step < _SHORTEST_SLEEP_S
    for first, last in dips[brief].tolist():
        awake[first:last] = True
    return awake


def _trimmed(watts: Floats, first: int, last: int, level: float) -> tuple[int, int]:
    """The stretch within which the samples exceed `level` by most in all."""
    excess = np.append(0, np.cumsum(watts[first:last] - level))
    end = int((excess - np.minimum.accumulate(excess)).argmax())
    return first + int(excess[: end + 1].argmin()), first + end


def _phases(trace: Trace, first: int, last: int, depth: int) -> Iterator[tuple[int, int]]:
    """Tasks that run in turn make one burst, with a clear step of level between them."""
    seconds, energy = trace.seconds[first:last], trace.energy[first:last]
    cut, gain = best_cut(seconds, energy)
    if depth and min(cut, len(seconds) - cut) >= _FEWEST_PHASE_BINS:
        lengths = seconds[:cut].sum(), seconds[cut:].sum()
        low, high = sorted((energy[:cut].sum() / lengths[0], energy[cut:].sum() / lengths[1]))
        significant = gain > _SIGMAS**2 * _noise(energy / seconds) ** 2 * seconds.mean()
        if significant and high > _ANOTHER_LEVEL * low and min(lengths) >= max(_SHORTEST_PHASE_S, sum(lengths) / 100):
            yield from _phases(trace, first, first + cut, depth - 1)
            yield from _phases(trace, first + cut, last, depth - 1)
            return
    yield first, last


def alike(trace: Trace, runs: Integers) -> Iterator[Integers]:
    """Runs of one task have a like power and length. A run of a few samples shows neither well."""
    step, seconds = float(np.median(trace.seconds)), sums(trace.seconds, runs)
    power = np.maximum(sums(trace.energy, runs), 1e-30) / np.maximum(seconds, 8 * step)
    cut_off = (runs[:, 0] == 0) | (runs[:, 1] == len(trace.seconds))
    for family in _clusters(np.arange(len(runs)), power, _ANOTHER_POWER):
        groups = _clusters(family[~cut_off[family]], seconds + 2 * step, _ANOTHER_LENGTH)
        for run in family[cut_off[family]]:
            longer = [n for n, group in enumerate(groups) if _ANOTHER_LENGTH * seconds[group].max() > seconds[run]]
            if longer:
                groups[longer[0]] = np.append(groups[longer[0]], run)
            else:
                groups.append(np.array([run]))
        yield from groups


def _clusters(members: Integers, values: Floats, ratio: float) -> list[Integers]:
    members = members[values[members].argsort()]
    ordered = values[members]
    return np.split(members, np.flatnonzero(ordered[1:] > ratio * ordered[:-1]) + 1) if len(members) else []


def is_part_of_sleep(trace: Trace, runs: Integers) -> bool:
    """Stray samples, and the brief and frequent pulses with which a sleeping regulator tops up its capacitor."""
    seconds, energy = sums(trace.seconds, runs), float(sums(trace.energy, runs).sum())
    stray = np.diff(runs).mean() < 3 and energy < 1e-3 * trace.energy.sum()
    return bool(stray or (np.median(seconds) < 1e-4 and len(runs) > max(5 * trace.duration, 10)))
