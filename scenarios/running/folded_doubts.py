"""The warnings of a folded run that may be more than 1 % from the run without folding."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from ...sim.clock import TICKS_PER_SECOND, ticks
from ...sim.power.loads import Mix
from ...sim.power.nights import joules_at_stake, next_night
from ...sim.power.path import PowerPath
from ...sim.units import format_duration
from .bursts import worst_trains
from .folding import SETTLES_WITHIN, Plan

_PROMISED = 0.01
_SHARING_ERROR, _FOLLOWED_SHARING_ERROR = 0.007, 0.001
"""Of what the capacitor supplies, what may really be the cell's, or the reverse: with large tasks folded, and not."""
_STANDARD_ERRORS, _FEW_DAYS = 2, 3
_MANY_TURNS = 20
_WINDOWS_TO_WAIT, _MEMORIES_TO_SETTLE, _MEMORIES_OF_LAG = 3, 5, 0.5


class Doubt(NamedTuple):
    warning: str
    life: int = 0
    """The ticks that a closer run may well last, where it is the end that is in doubt."""
    days_to_settle: int = 0
    """With the tasks followed one by one. 0 if nothing short of the whole life would."""


def folding_doubts(path: PowerPath, plan: Plan, could_end_at: Sequence[int], standard_error: float) -> Iterator[Doubt]:
    """`could_end_at` are the ticks at which a close call might have ended the cell instead, and `standard_error` the
    joules that hang on which days were sampled."""
    yield from _about_close_calls(path, could_end_at)
    yield from islice(chain(_about_slow_bursts(path, plan), _about_an_early_end(path, plan)), 1)
    if path.store and path.cell and (given := path.cell.totals["given"]) > 0:
        yield from _about_sharing(path, plan, given)
        yield from _about_nights(path, plan, given)
        if (doubt := _STANDARD_ERRORS * standard_error / given) > _PROMISED:
            yield Doubt(
                "What the cell gives differs from day to day, and only a sample of the days was simulated. Its energy, "
                f"and its life, may be off by {_size(doubt)}."
            )


def _about_close_calls(path: PowerPath, could_end_at: Sequence[int]) -> Iterator[Doubt]:
    life = path.now if path.spent_at is None else path.spent_at
    others = [
        f"{format_duration(tick / TICKS_PER_SECOND)} ({abs(tick / life - 1):.0%} {word})"
        for tick, word in ((min([life, *could_end_at]), "sooner"), (max([life, *could_end_at]), "later"))
        if abs(tick - life) > _PROMISED * life
    ]
    if others:
        yield Doubt(
            "The cell's life hangs on a few millivolts, where a rare burst pulls it almost exactly to its limit. "
            f"It could as well end after {' or '.join(others)}.",
            max(could_end_at),
        )


def _about_slow_bursts(path: PowerPath, plan: Plan) -> Iterator[Doubt]:
    """A folded burst ends the cell as soon as it could, which is up to a period before it comes."""
    cell, life = path.cell, path.spent_at
    if not (cell and cell.refused and isinstance(refused := cell.refused[0], Mix) and life and cell.rail_volts > 0):
        return
    tasks, sleep = [*plan.followed, *plan.rare, *plan.folded], refused.levels[0][:2]
    for task in sorted(tasks, key=lambda task: task.every):
        trains = worst_trains(tasks, sleep, cell.rail_volts, 0, [task])
        if not cell.circuit.carries(Mix(refused.levels, trains, refused.usual)):
            if task in plan.folded and task.every > _PROMISED * life:
                yield Doubt(
                    f"The task '{task.name}' ends the cell, and is averaged. It comes only every "
                    f"{format_duration(task.every / TICKS_PER_SECOND)}, so the life may be up to that much longer.",
                    life + task.every,
                )
            return


def _about_an_early_end(path: PowerPath, plan: Plan) -> Iterator[Doubt]:
    """The plan's trains are those that come often enough for the life that it expected, on a cell that has settled."""
    if not (path.cell and path.cell.refused) or (life := path.spent_at) is None:
        return
    memory = ticks(path.cell.memory_s)
    lag = memory * (_MEMORIES_TO_SETTLE if life <= SETTLES_WITHIN * memory else _MEMORIES_OF_LAG)
    late = round(max(_WINDOWS_TO_WAIT * plan.window + lag, _gained_by_resting(path, life)))
    if late > _PROMISED * life:
        yield Doubt(
            "The cell ends under a burst, and the tasks are averaged. Its life may be off by up to "
            f"{format_duration(late / TICKS_PER_SECOND)}.",
            life + late // _WINDOWS_TO_WAIT,
        )


def _gained_by_resting(path: PowerPath, life: int) -> float:
    """The cell was taken to be polarised by the whole load, but it rests while the capacitor supplies that."""
    cell, store, totals = path.cell, path.store, path.totals
    if not (cell and cell.refused and store and totals["from_capacitor"]):
        return 0.0
    used = cell.settings.initial * cell.capacity - cell.charge
    if not (isinstance(mix := cell.refused[0], Mix) and mix.usual and used > 0):
        return 0.0
    share = 1 - totals["from_capacitor"] / totals["to_load"]
    rested = Mix(mix.levels, mix.trains, (share * mix.usual[0], share * mix.usual[1]))
    gained = life * max(cell.gives_out_at(mix, cell.celsius) - cell.gives_out_at(rested, cell.celsius), 0.0) / used
    return min(gained, next_night(store, life) - life)


def _about_sharing(path: PowerPath, plan: Plan, given: float) -> Iterator[Doubt]:
    if lumps := sorted(plan.lumps):
        error = _SHARING_ERROR
        cause = (
            "These tasks are large beside the storage capacitor, and too many to follow one by one: "
            f"{', '.join(lumps)}. They are averaged"
        )
    elif plan.followed and plan.folded and path.switches > _MANY_TURNS:
        error = _FOLLOWED_SHARING_ERROR
        cause = "The storage capacitor carries nearly all of the load. The smaller tasks are averaged"
    else:
        return
    if (doubt := error * path.totals["from_capacitor"] / given) > _PROMISED:
        effect = f"so the small part of the energy that the cell gives, and its life, may be off by {_size(doubt)}"
        yield Doubt(f"{cause}, {effect}.", days_to_settle=_FEW_DAYS)


def _about_nights(path: PowerPath, plan: Plan, given: float) -> Iterator[Doubt]:
    if not (path.store and path.store.supply.names and path.totals["from_capacitor"]):
        return
    watts = path.totals["to_load"] / path.now * TICKS_PER_SECOND
    stake = joules_at_stake(path.store, watts, path.spent_at or path.now) / given
    # A sample of nights with nothing folded misses only what is too rare for it.
    if (doubt := stake / (plan.samples[0] if plan.samples and not plan.folded else 1)) > _PROMISED:
        yield Doubt(
            "The storage capacitor ends the night close to a cold start, so the morning's harvest hangs on the charge "
            "that it happens to hold at dusk. The energy that the cell gives, and its life, may be off by "
            f"{_size(doubt)}.",
            days_to_settle=math.ceil(stake / _PROMISED) + _FEW_DAYS,
        )


def _size(doubt: float) -> str:
    return f"{doubt:.0%}" if doubt < 0.5 else "half or more"
