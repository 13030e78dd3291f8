"""How much sooner or later a burst could end a cell whose polarisation was taken as steady.

In truth each large task makes it ripple, it lags a change of load or temperature, and it fades while a capacitor
supplies. A burst may be too much only in one part of the day, so a few millivolts can move the end by a whole day.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from ...firmware_models.budget import Task
from ...sim.clock import TICKS_PER_SECOND, ticks
from ...sim.physiology.day import Period
from ...sim.power.cell import Cell
from ...sim.power.loads import Mix
from .workload import Workload

_LEAST_RIPPLE = 0.001
"""Volts. A followed cell is no surer than this."""
_SHARES_TOLD_APART = 50


def end_range(work: Workload, on_the_cell: float, comes_often: bool) -> tuple[int, int]:
    """Ticks. `on_the_cell` is the share of the load that polarised it. Unless the burst `comes_often`, the cell may
    have been too weak for it long before, so only the margins count."""
    path, day = work.path, work.day
    cell, life = path.cell, path.spent_at
    assert cell and cell.refused and life is not None
    used, mix = cell.settings.initial * cell.capacity - cell.charge, cell.refused[0]
    if not (isinstance(mix, Mix) and (usual := mix.usual) and used > 0 and cell.memory_s and cell.rail_volts > 0):
        return life, life

    @cache
    def limit(celsius: float, share: float, margin: float) -> float:
        return cell.gives_out_at(replace(mix, usual=(share * usual[0], share * usual[1])), celsius, margin)

    cycle, last = ticks(day.length), day.at(life / TICKS_PER_SECOND)
    periods = [each for each in day.periods if each.worn == last.worn or all(t.when_worn is None for t in work.tasks)]
    ended_at = cell.charge if comes_often else limit(cell.celsius, 1.0, 0.0)

    def first_too_weak(share: Callable[[Period], float], margin: float) -> int:
        found = []
        for period in periods:
            start, end = ticks(period.start), ticks(period.end)
            charge = limit(path.celsius_at((start + end) // 2), share(period), margin)
            tick = max(life + round(life * (ended_at - charge) / used), 0)
            found.append(tick if start <= tick % cycle < end else tick + (start - tick) % cycle)
        return min(found)

    def least_share(period: Period) -> float:
        reached = -math.expm1(-(period.end - period.start) / cell.memory_s) if path.follows_day else 1.0
        fed = path.store.supply.at(ticks((period.start + period.end) / 2)).running.stored if path.store else 0.0
        left = max(1 - fed * on_the_cell / (usual[0] * work.volts + usual[1] or 1.0), 0.0) / on_the_cell
        return round(reached * min(left, 1.0) * _SHARES_TOLD_APART) / _SHARES_TOLD_APART

    ripple = max([_LEAST_RIPPLE, *(_ripple(task, cell) for task in work.tasks)])
    return min(first_too_weak(lambda _: 1.0, ripple), life), max(first_too_weak(least_share, -ripple), life)


def _ripple(task: Task, cell: Cell) -> float:
    """Volts either side of the mean polarisation. A run that outlasts the cell's memory leaves none for the next."""
    amps, memories = task.draw[0] + task.draw[1] / cell.rail_volts, task.lasts / TICKS_PER_SECOND / cell.memory_s
    return amps * cell.circuit.modes[-1].ohms * memories * math.exp(-memories) / 2
