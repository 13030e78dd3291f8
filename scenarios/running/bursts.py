"""The worst trains of bursts that a budget's schedule makes, which a folded run must still survive."""

import math
from collections.abc import Callable, Sequence

from ...firmware_models.budget import Task
from ...sim.clock import TICKS_PER_SECOND
from ...sim.power.loads import Level, Train

_MOST_STEPS = 5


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


def with_sleep(levels: list[Level], sleep: tuple[float, float]) -> list[Level]:
    """Sleep comes first, and takes whatever time the others leave."""
    return [Level(*sleep, 1 - sum(level.share for level in levels)), *levels]


def worst_trains(tasks: Sequence[Task], sleep: tuple[float, float], volts: float, window: float) -> list[Train]:
    """Of the trains that come at least once in `window` ticks: the highest, the largest, and those between."""

    def size(level: Level) -> float:
        return level.amps + level.watts / volts

    trains = [_train(task, tasks, sleep, volts, window) for task in tasks]
    scores: list[Callable[[Train], float]] = [
        lambda train: max(map(size, train)),
        *(lambda train, power=power: sum(size(level) ** power * level.lasts for level in train) for power in (1, 2, 4)),
    ]
    return list({id(worst): worst for worst in (max(trains, key=score) for score in scores)}.values()) if trains else []


def _train(lead: Task, tasks: Sequence[Task], sleep: tuple[float, float], volts: float, window: float) -> Train:
    """A run of `lead`, with the tasks that then come on top of it or queue up behind it."""
    train, expected = levels_of_task(lead, sleep, volts), max(window / lead.every, 1.0)
    top, stacked = max(train, key=lambda level: level.amps + level.watts / volts), None
    chances = [(_chance(lead, other), other) for other in tasks if other is not lead]
    for chance, other in sorted(chances, key=lambda each: -each[0]):
        if lead.overlap and not other.overlap:
            continue  # that train is led by the other
        if not (expected := expected * chance) >= 1:
            break
        if other.overlap:
            peak = max(levels_of_task(other, (0.0, 0.0), volts), key=lambda level: level.amps + level.watts / volts)
            base = stacked or top
            stacked = Level(base.amps + peak.amps, base.watts + peak.watts, 0.0, min(base.lasts, peak.lasts))
        elif (backlog := math.ceil(lead.lasts / other.every)) > 1:
            train.append(Level(*other.draw, 0.0, backlog * other.lasts / TICKS_PER_SECOND))
        else:
            train += levels_of_task(other, sleep, volts)
    if stacked:
        place, before = train.index(top), top.lasts - stacked.lasts
        train[place : place + 1] = [top._replace(lasts=before), stacked] if before > 0 else [stacked]
    return train


def _chance(lead: Task, other: Task) -> float:
    """The share of the runs of `lead` that meet one of `other`. Their gaps lie on a grid, if their periods have one."""
    grid = math.gcd(lead.every, other.every)
    shift = other.offset - lead.offset
    meetings = (lead.lasts - shift) // grid - (-other.lasts - shift) // grid
    return min(meetings * grid / other.every, 1.0)
