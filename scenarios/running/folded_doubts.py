"""The warnings of a folded run that may be more than 1 % from the run without folding."""

import math
from collections.abc import Iterator

from ...sim.clock import NEVER, TICKS_PER_DAY
from ...sim.power.nights import joules_at_stake
from ...sim.power.path import PowerPath
from .end_doubts import PROMISED, Doubt, Ending, about_the_end
from .folding import Plan
from .workload import Workload

_SHARING_ERROR, _FOLLOWED_SHARING_ERROR = 0.007, 0.001
"""Of what the capacitor supplies, what may really be the cell's, or the reverse: with large tasks folded, and not."""
_OF_A_BURST_AT_DUSK = 0.25
"""It matters whether the largest folded burst comes just before the light fails, or just after."""
_USUAL_ERROR = 0.003
"""Of the load's energy."""
_STANDARD_ERRORS, _FEW_DAYS = 2, 3
_MANY_TURNS = 20


def folding_doubts(work: Workload, plan: Plan, ending: Ending, standard_error: float) -> Iterator[Doubt]:
    """`standard_error` is the joules that hang on which days were sampled."""
    path, joules = work.path, _shared_wrongly(work, plan)
    yield from about_the_end(work, plan, ending, max(joules, _USUAL_ERROR * path.totals["to_load"]))
    if path.store and path.cell and (given := path.cell.totals["given"]) > 0:
        yield from _about_sharing(path, plan, joules / given)
        yield from _about_nights(path, plan, given)
        if (doubt := _STANDARD_ERRORS * standard_error / given) > PROMISED:
            yield Doubt(
                "What the cell gives differs from day to day, and only a sample of the days was simulated. Its energy, "
                f"and its life, may be off by {_size(doubt)}."
            )


def _shared_wrongly(work: Workload, plan: Plan) -> float:
    """The joules that may really be the cell's and not the capacitor's, or the reverse."""
    path, store = work.path, work.path.store
    if not (store and (supplied := path.totals["from_capacitor"])):
        return 0.0
    takes_turns = bool(plan.followed and plan.folded) and path.switches > _MANY_TURNS
    share = _SHARING_ERROR if plan.lumps else _FOLLOWED_SHARING_ERROR if takes_turns else 0.0
    largest = min(max(map(work.joules, plan.folded), default=0.0), store.full - store.falling)
    dusks = min(path.now / TICKS_PER_DAY, path.switches / 2)
    return share * supplied + _OF_A_BURST_AT_DUSK * min(largest * dusks, supplied)


def _about_sharing(path: PowerPath, plan: Plan, doubt: float) -> Iterator[Doubt]:
    if doubt <= PROMISED:
        return
    cause = "The storage capacitor carries much of the load. The smaller tasks are averaged"
    if lumps := sorted(plan.lumps):
        cause = (
            "These tasks are large beside the storage capacitor, and too many to follow one by one: "
            f"{', '.join(lumps)}. They are averaged"
        )
    effect = f"so the part of the energy that the cell gives, and its life, may be off by {_size(doubt)}"
    yield Doubt(f"{cause}, {effect}.", _longest_life(path, doubt), _FEW_DAYS)


def _about_nights(path: PowerPath, plan: Plan, given: float) -> Iterator[Doubt]:
    if not (path.store and path.store.supply.names and path.totals["from_capacitor"]):
        return
    stake = joules_at_stake(path.store, path.mean_load_watts, path.spent_at or path.now) / given
    # A sample of nights with nothing folded misses only what is too rare for it.
    if (doubt := stake / (plan.samples[0] if plan.samples and not plan.folded else 1)) > PROMISED:
        yield Doubt(
            "The storage capacitor ends the night close to a cold start, so the morning's harvest hangs on the charge "
            "that it happens to hold at dusk. The energy that the cell gives, and its life, may be off by "
            f"{_size(doubt)}.",
            _longest_life(path, doubt),
            math.ceil(stake / PROMISED) + _FEW_DAYS,
        )


def _longest_life(path: PowerPath, doubt: float) -> int:
    """If the cell really gives less by that share."""
    return round(path.spent_at / (1 - doubt)) if path.spent_at and doubt < 0.9 else NEVER


def _size(doubt: float) -> str:
    return f"{doubt:.0%}" if doubt < 0.5 else "half or more"
