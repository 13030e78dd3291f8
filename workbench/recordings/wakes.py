"""Groups a trace's bursts into tasks by the timers that they keep, so that one wake is one task."""

from collections.abc import Iterator

import numpy as np

from ...sim.recordings.currents import Trace
from ...sim.streams import Floats, Integers
from .cutting import Cut, alike, bursts, by_phases, cut_into, is_part_of_sleep, spans, sums

_FEWEST_ON_A_TIMER = 3
_JITTER = 0.1
"""Of a period. Bluetooth delays each advertisement by up to 10 ms."""
_PAUSE_TO_SLEEP, _LONGEST_WAKE = 5.0, 0.25
_NEGLIGIBLE = 0.002


def by_level(trace: Trace) -> tuple[Cut, Cut]:
    """The trace as tasks, and as the phases that make them up.

    A phase is a task only where it keeps a timer of its own, as when two timers fall due together.
    """
    found = bursts(trace)
    phases = by_phases(trace, found)
    wakes = cut_into(trace, _by_timer(trace, _without_pauses(trace, found)))
    joined = cut_into(trace, _joined(trace, phases.runs))
    untimed = [_share_without_a_timer(trace, cut) for cut in (wakes, joined)]
    clearer = untimed[1] < untimed[0] / 2 - _NEGLIGIBLE
    timers = _count_periods(trace, joined)
    adds_a_timer = untimed[1] <= _NEGLIGIBLE and len(joined.runs) == timers > _count_periods(trace, wakes)
    return joined if clearer or adds_a_timer else wakes, phases


def _period(trace: Trace, runs: Integers) -> float | None:
    """The time between them, if they keep it. A run at the very start may be cut short, or be the boot."""
    onsets = trace.start[runs[:, 0]]
    if len(onsets) < _FEWEST_ON_A_TIMER:
        return None
    # Time in gaps is not seen, so a step across one may hold any number of periods.
    steps, seen = np.diff(onsets), sums(trace.seconds, np.column_stack([runs[:-1, 0], runs[1:, 0]]))
    period = float(np.median(steps))
    kept = (np.abs(steps - period) <= _JITTER * period) | (seen < 0.99 * steps)
    kept[0] |= onsets[0] < period and len(steps) > _FEWEST_ON_A_TIMER and steps[0] < 1.5 * period
    return period if period > 0 and kept.all() else None


def _share_without_a_timer(trace: Trace, cut: Cut) -> float:
    untimed = (runs for runs in cut.runs if not _period(trace, runs) and not _period(trace, _woken(cut, runs)))
    return sum(float(sums(trace.energy, runs).sum()) for runs in untimed) / float(trace.energy.sum())


def _woken(cut: Cut, runs: Integers) -> Integers:
    """The wake in which each run lies, since it may have waited its turn."""
    awake = spans(cut.owner >= 0)
    return awake[awake[:, 0].searchsorted(runs[:, 0], "right") - 1]


def _count_periods(trace: Trace, cut: Cut) -> int:
    periods = sorted(filter(None, (_period(trace, runs) or _period(trace, _woken(cut, runs)) for runs in cut.runs)))
    return len(periods) - int((np.diff(np.log(periods)) < _JITTER).sum())


def _without_pauses(trace: Trace, found: Integers) -> Integers:
    """Firmware may doze within a wake, as while a sensor settles. Such bursts are one wake if that keeps a timer."""
    groups = alike(trace, found)
    real = [group for group in groups if not is_part_of_sleep(trace, found[group])]
    found = found[np.sort(np.concatenate(real))] if real else found[:0]
    pauses = trace.start[found[1:, 0]] - trace.start[found[:-1, 1] - 1]
    ordered = np.sort(pauses)
    for longest in ordered[:-1][ordered[1:] > _PAUSE_TO_SLEEP * ordered[:-1]][-3:]:
        firsts = np.flatnonzero(np.append(True, pauses > longest))
        wakes = np.column_stack([found[firsts, 0], found[np.append(firsts[1:], len(found)) - 1, 1]])
        period = _period(trace, wakes)
        in_most = 2 * np.count_nonzero(np.diff(firsts, append=len(found)) > 1) > len(firsts)
        if period and in_most and sums(trace.seconds, wakes).max() < _LONGEST_WAKE * period:
            return wakes
    return found


def _by_timer(trace: Trace, wakes: Integers) -> list[Integers]:
    """Wakes that look alike are one task, and so are any others that fall where its timer does."""
    groups = [np.sort(group) for group in sorted(alike(trace, wakes), key=len, reverse=True)]
    if all(_period(trace, wakes[group]) for group in groups):
        return [wakes[group] for group in groups]
    if _period(trace, wakes):
        return [wakes]
    onsets, free, tasks = trace.start[wakes[:, 0]], np.ones(len(wakes), bool), []
    for group in groups:
        group = group[free[group]]
        if len(group) >= _FEWEST_ON_A_TIMER:
            candidates = np.flatnonzero(free)
            filled = np.union1d(group, candidates[_on_the_beat(onsets[group], onsets[candidates])])
            group = filled if _period(trace, wakes[filled]) else group
        if len(group):
            free[group] = False
            tasks.append(wakes[group])
    return tasks


def _on_the_beat(known: Floats, onsets: Floats) -> Integers:
    """Which of `onsets` fill the holes in a timer's `known` ones, and carry it on to both ends."""
    steps = np.diff(known)
    period = float(np.median(steps[steps <= 1.5 * np.percentile(steps, 10)]))
    if not period > 0:
        return np.empty(0, np.int64)
    turns = np.append(0, np.cumsum(np.maximum(np.rint(steps / period), 1)))
    beyond = (np.minimum(onsets - known[0], 0) + np.maximum(onsets - known[-1], 0)) / period
    place = np.interp(onsets, known, turns) + beyond
    turn, miss = np.rint(place), np.abs(place - np.rint(place))
    nearest = np.lexsort((miss, turn))
    nearest = nearest[np.diff(turn[nearest], prepend=-np.inf) > 0]
    return nearest[miss[nearest] < _JITTER / 2]


def _joined(trace: Trace, phases: list[Integers]) -> list[Integers]:
    """Phases that always follow each other become one task."""
    tasks = list(phases)
    while pair := next(_always_together(trace, tasks), None):
        first, second, together = pair
        tasks[first] = together
        del tasks[second]
    return tasks


def _always_together(trace: Trace, tasks: list[Integers]) -> Iterator[tuple[int, int, Integers]]:
    for first, leads in enumerate(tasks):
        for second, follows in enumerate(tasks):
            # An end of the trace may have cut one off from the other.
            led = np.isin(follows[:, 0], leads[:, 1]) | (follows[:, 0] == 0)
            followed = np.isin(leads[:, 1], follows[:, 0]) | (leads[:, 1] == len(trace.seconds))
            if first != second and led.all() and followed.all() and np.isin(follows[:, 0], leads[:, 1]).any():
                starts, ends = np.append(leads[:, 0], follows[:, 0]), np.append(leads[:, 1], follows[:, 1])
                yield first, second, np.column_stack([np.setdiff1d(starts, ends), np.setdiff1d(ends, starts)])
