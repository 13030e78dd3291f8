"""The worst trains of bursts that a budget's schedule makes, which a folded run must still survive."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations, pairwise

import numpy as np

from ...firmware_models.budget import Step, Task
from ...sim.clock import TICKS_PER_SECOND
from ...sim.physiology.day import Day
from ...sim.power.loads import Level, Mix, Train

_MOST_STEPS, _MANY_GRID_POINTS = 5, 50
_MOST_PAIRS, _NOTICED = 6, 0.03


def levels_of_task(task: Task, base: tuple[float, float], volts: float) -> list[Level]:
    """One run in at most a few steps, each with its share of all the time. An overlapping one rides on `base`."""
    steps = [list(step) for step in task.steps]

    def size(step: list[float]) -> float:
        return step[0] + step[1] / volts

    while len(steps) > _MOST_STEPS:  # the highest step stays as it is, and the neighbours that differ least merge
        top = max(range(len(steps)), key=lambda n: (size(steps[n]), n))
        pairs = (n for n in range(len(steps) - 1) if top not in (n, n + 1))
        n = min(pairs, key=lambda n: abs(size(steps[n]) - size(steps[n + 1])) * min(steps[n][2], steps[n + 1][2]))
        (a, b), length = steps[n : n + 2], steps[n][2] + steps[n + 1][2]
        steps[n : n + 2] = [[(a[0] * a[2] + b[0] * b[2]) / length, (a[1] * a[2] + b[1] * b[2]) / length, length]]
    every = task.every / task.turns
    return [
        Level(
            amps + base[0] * task.overlap,
            watts + base[1] * task.overlap,
            length / every,
            length / TICKS_PER_SECOND,
            every / TICKS_PER_SECOND,
        )
        for amps, watts, length in steps
    ]


def coincidences(tasks: Sequence[Task], sleep: tuple[float, float], volts: float) -> list[Level]:
    """Levels that leave the mean as it is, and stack the tasks that often overlap. Losses go by the square."""
    alone = {task.name: as_one_level(task, sleep, volts) for task in tasks}
    sizes = {name: level.amps + level.watts / volts for name, level in alone.items()}
    squares = sum(sizes[name] ** 2 * level.share for name, level in alone.items())
    pairs = [(a.name, b.name, _overlap(a, b)) for a, b in combinations(tasks, 2) if a.overlap or b.overlap]
    by_loss = [(2 * sizes[first] * sizes[second] * share, first, second, share) for first, second, share in pairs]
    levels = []
    for loss, first, second, share in sorted(by_loss, reverse=True)[:_MOST_PAIRS]:
        if loss > _NOTICED * squares:
            one, other = alone[first], alone[second]
            amps, watts = (max(one[part] + other[part] - sleep[part], 0.0) for part in (0, 1))
            both = min(one, other, key=lambda level: level.lasts)._replace(amps=amps, watts=watts, share=share)
            levels += [both, one._replace(share=-share), other._replace(share=-share)]
    return levels


def as_one_level(task: Task, base: tuple[float, float], volts: float) -> Level:
    [level] = levels_of_task(task._replace(steps=[(*task.draw, task.lasts)]), base, volts)
    return level


def _overlap(first: Task, second: Task) -> float:
    """The share of the time for which both run, if neither waits."""
    grid = math.gcd(first.every, second.every)
    if first.lasts + second.lasts > _MANY_GRID_POINTS * grid:
        return first.lasts / first.every * second.lasts / second.every
    shifts = range((second.offset - first.offset + second.lasts) % grid - second.lasts, first.lasts, grid)
    together = sum(min(first.lasts, shift + second.lasts) - max(shift, 0) for shift in shifts)
    return together * grid / first.every / second.every


def with_sleep(levels: list[Level], sleep: tuple[float, float]) -> list[Level]:
    """Sleep comes first, and takes whatever time the others leave."""
    return [Level(*sleep, 1 - sum(level.share for level in levels)), *levels]


def steady_mix(tasks: Sequence[Task], sleep: tuple[float, float], volts: float) -> Mix:
    levels = [level for task in tasks for level in levels_of_task(task, sleep, volts)]
    return Mix(with_sleep(levels + coincidences(tasks, sleep, volts), sleep))


def as_one_mix(tasks: Sequence[Task], worn: bool, sleep: tuple[float, float], volts: float, window: float) -> Mix:
    """All that runs on the face, or off it, with the trains that come once in `window` ticks."""
    present = [task for task in tasks if task.when_worn in (None, worn)]
    whole = steady_mix(present, sleep, volts)
    return Mix(whole.levels, worst_trains(present, sleep, volts, window), whole.mean, whole=whole)


def is_worn(day: Day, ticks: np.ndarray) -> np.ndarray:
    periods = np.searchsorted(day.starts, ticks / TICKS_PER_SECOND % day.length, "right") - 1
    return np.array([period.worn for period in day.periods])[periods]


def worst_trains(
    tasks: Sequence[Task], sleep: tuple[float, float], volts: float, window: float, leads: Sequence[Task] | None = None
) -> list[Train]:
    """Of the trains that come at least once in `window` ticks: the highest, the largest, and those between.

    With `leads`, only those around a run of one of them.
    """

    def size(level: Level) -> float:
        return level.amps + level.watts / volts

    peaks = {task.name: max(levels_of_task(task, (0.0, 0.0), volts), key=size) for task in tasks if task.overlap}
    tallest = sorted((task for task in tasks if task.overlap), key=lambda task: -size(peaks[task.name]))
    trains = []
    for lead in tasks if leads is None else leads:
        likeliest = sorted(tasks, key=lambda other, lead=lead: -min(_meetings(lead, other), 1.0))
        trains += [_train(lead, others, peaks, sleep, volts, window) for others in filter(None, (likeliest, tallest))]
    scores: list[Callable[[Train], float]] = [
        lambda train: max(map(size, train)),
        *(lambda train, power=power: sum(size(level) ** power * level.lasts for level in train) for power in (1, 2, 4)),
    ]
    return list({id(worst): worst for worst in (max(trains, key=score) for score in scores)}.values()) if trains else []


def worst_conceivable(tasks: Sequence[Task], sleep: tuple[float, float], volts: float) -> Train:
    """No meeting of the tasks pulls a cell down further: each lane's steps rise, and all lanes end together."""
    longest = max((task.lasts for task in tasks), default=0)
    runs = {task.name: math.ceil(longest / task.every) for task in tasks}
    lanes = [[(amps, watts, length * runs[t.name]) for t in tasks if not t.overlap for amps, watts, length in t.steps]]
    lanes += [[*task.steps, *_between_runs(task, longest)] for task in tasks if task.overlap]
    changes = []
    for steps in lanes:
        before = 0
        for amps, watts, length in sorted(steps, key=lambda step: -step[0] - step[1] / volts):
            changes += [(before, amps, watts), (before + length, -amps, -watts)]
            before += length
    levels, (amps, watts) = [], sleep
    for (start, more_amps, more_watts), (end, _, _) in pairwise(sorted(changes)):
        amps, watts = amps + more_amps, watts + more_watts
        if end > start:
            levels.append(Level(max(amps, 0.0), max(watts, 0.0), 0.0, (end - start) / TICKS_PER_SECOND))
    return levels[::-1] or [Level(*sleep, 0.0, 1.0)]


def train_beyond(train: Train, joules: float, volts: float) -> Train:
    """Without its first joules."""
    for place, level in enumerate(train):
        watts = level.amps * volts + level.watts
        if watts * level.lasts > joules:
            return [level._replace(lasts=level.lasts - joules / watts), *train[place + 1 :]]
        joules -= watts * level.lasts
    return []


def _between_runs(task: Task, span: int) -> list[Step]:
    """The mean of a task that comes several times in the span."""
    duty = task.lasts / task.every
    return [(task.draw[0] * duty, task.draw[1] * duty, span)] if task.every < span else []


def _train(
    lead: Task, others: list[Task], peaks: dict[str, Level], sleep: tuple[float, float], volts: float, window: float
) -> Train:
    """A run of `lead`, with as many of the others on top of it, or queued up behind it, as still come that often."""
    train, expected = levels_of_task(lead, sleep, volts), max(window / lead.every, 1.0)
    top, stacked = max(train, key=lambda level: level.amps + level.watts / volts), None
    shortest, pulses = lead, 1.0
    for other in others:
        if other.name == lead.name or (lead.overlap and not other.overlap):
            continue  # that train is led by the other
        # Two short tasks may both come in a long one, and still seldom come together.
        meetings = pulses * _meetings(shortest, other) if other.overlap else _meetings(lead, other)
        if not expected * min(meetings, 1.0) >= 1:
            continue
        expected *= min(meetings, 1.0)
        if other.overlap:
            base, peak = stacked or top, peaks[other.name]
            stacked = Level(base.amps + peak.amps, base.watts + peak.watts, 0.0, min(base.lasts, peak.lasts))
            shortest, pulses = min(shortest, other, key=lambda task: task.lasts), max(meetings, 1.0)
        elif (backlog := math.ceil(lead.lasts / other.every)) > 1:
            train.append(Level(*other.draw, 0.0, backlog * other.lasts / TICKS_PER_SECOND))
        else:
            train += levels_of_task(other, sleep, volts)
    if stacked:
        place, before = train.index(top), top.lasts - stacked.lasts
        train[place : place + 1] = [top._replace(lasts=before), stacked] if before > 0 else [stacked]
    return train


def _meetings(lead: Task, other: Task) -> float:
    """How many runs of `other` a run of `lead` meets on average. Their gaps lie on a grid if their periods do."""
    grid = math.gcd(lead.every, other.every)
    shift = other.offset - lead.offset
    return ((lead.lasts - shift) // grid - (-other.lasts - shift) // grid) * grid / other.every
