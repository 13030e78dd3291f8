"""A lifetime's likely range, and the changes that add most to it."""

import math
from contextlib import suppress
from time import process_time
from typing import NamedTuple

import simpy

from ...scenarios import InputError, Result
from ...scenarios.reading.tree import dotted
from ...scenarios.running.result import story_of
from ...sim.units import DAY
from .candidates import Candidate, candidates
from .reruns import OutOfTime, Reruns, lifetime

_FOR_THE_RANGE, _IN_ALL = 0.8, 1.7
"""Processor time, in bare SimPy loops of a million timeouts."""
_MOST_SUGGESTIONS = 4
_LEAST_GAIN = 0.03
_FAITHFUL = 0.05
"""How far the budget's own lifetime may lie from the run's."""


class Suggestion(NamedTuple):
    key: str
    value: str
    lifetime_s: float
    """Infinite if the cell is then never spent."""
    cost: str


class Range(NamedTuple):
    low_s: float
    high_s: float
    driver: str
    """The key whose range moves it most."""


class Outlook(NamedTuple):
    likely: Range | None = None
    suggestions: tuple[Suggestion, ...] = ()
    untried: int = 0
    """Changes for which there was no time."""


def outlook(result: Result) -> Outlook:
    """Worked out once for each result, within the time allowed."""
    if "_outlook" not in vars(result):
        vars(result)["_outlook"] = look(result, _loop_seconds())
    return vars(result)["_outlook"]


def look(result: Result, loop_seconds: float) -> Outlook:
    life, began, reruns = lifetime(result), process_time(), Reruns(result)
    if not life or math.isinf(life) or result.findings or not story_of(result).can_be_rerun:
        return Outlook()
    reruns.deadline = began + _IN_ALL * loop_seconds
    likely, found, waiting = None, [], candidates(result)
    try:
        if abs(reruns.scale - 1) > _FAITHFUL:
            return Outlook()
        reruns.deadline = min(process_time() + _FOR_THE_RANGE * loop_seconds, reruns.deadline)
        likely = _likely(reruns, life)
    except InputError:
        return Outlook()
    except OutOfTime:
        pass
    reruns.deadline = began + _IN_ALL * loop_seconds
    waiting.sort(key=lambda each: each.in_firmware and not reruns.is_budget)  # those need a run of the firmware
    with suppress(OutOfTime):
        while waiting:
            with suppress(InputError):  # the change does not suit this scenario
                found.append(_try(reruns, waiting[0]))
            del waiting[0]
    gains = sorted((each for each in found if each.lifetime_s > (1 + _LEAST_GAIN) * life), key=lambda e: -e.lifetime_s)
    return Outlook(likely, tuple(gains[:_MOST_SUGGESTIONS]), len(waiting))


def _loop_seconds() -> float:
    """From a hundredth of a loop, so that a slower machine tries as many changes as a faster one."""

    def hundredth() -> float:
        environment, began = simpy.Environment(), process_time()
        environment.process(environment.timeout(1) for _ in range(10_000))
        environment.run()
        return process_time() - began

    return max(100 * min(hundredth() for _ in range(3)), 0.3)  # some systems count processor time coarsely


def _likely(reruns: Reruns, life: float) -> Range | None:
    """Each of the supply's and a budget's ranges at its 5th and 95th percentile, added in quadrature as ratios."""
    falls, rises = {}, {}
    for key, node, spread in reruns.tree.uncertain():
        if key[0] == "power" or reruns.is_budget:
            with suppress(InputError):
                ends = (reruns.tree.with_text(key, spread.draw(chance, str(node.value))) for chance in (0.05, 0.95))
                moves = [math.log(reruns.life(reruns.of_supply(tree)) / life) for tree in ends]
                falls[dotted(key)], rises[dotted(key)] = min(0, *moves), max(0, *moves)
    projected = reruns.result.projection or {}
    if (low := projected.get("low_s")) and (high := projected.get("high_s")):
        falls["projection"], rises["projection"] = math.log(low / life), math.log(high / life)
    down, up = math.hypot(*falls.values()), math.hypot(*rises.values())
    if down + up < 0.01:
        return None
    return Range(life * math.exp(-down), life * math.exp(up), max(falls, key=lambda key: rises[key] - falls[key]))


def _try(reruns: Reruns, change: Candidate) -> Suggestion:
    tree = reruns.changed({change.key: change.value})
    if not change.in_firmware:
        return Suggestion(
            change.key, change.value, reruns.life(reruns.of_supply(tree)), f"{change.cost}, and no readings"
        )
    doing, lasting = reruns.of_firmware(tree)
    cost = _fewer(reruns.result, doing, change.task) if change.task else f"{change.cost}, and no readings"
    return Suggestion(change.key, change.value, reruns.life(lasting), cost)


def _fewer(before: Result, after: Result, task: str) -> str:
    def daily(result: Result) -> str:
        count = result.accuracy[task]["attempts"] if task in before.accuracy else result.tasks[task]["runs"]
        rate = float(f"{count * DAY / (result.simulated_s * result.power['uptime'] or math.inf):.3g}")
        return f"{rate:,.0f}" if rate >= 10 else f"{rate:.2g}"

    what = "readings" if task in before.accuracy else "runs"
    return f"{task} {what}: {daily(after)} a day instead of {daily(before)}"
