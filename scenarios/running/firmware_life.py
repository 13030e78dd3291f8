"""The lifetime of firmware that is too costly to run for the whole of it."""

import math
from collections.abc import Callable

from ...emulator.machine import Machine, RunEnded
from ...sim.clock import TICKS_PER_DAY, TICKS_PER_SECOND, ticks
from ...sim.power.loads import Mix
from ...sim.power.path import PowerPath
from ...sim.units import DAY, YEAR, format_duration
from .load_history import LoadHistory
from .projection import Projection
from .sampling import SHORTEST_WINDOW_S, Sampler

_SHORTEST_RUN_S = 30.0
_TELLS_WITHIN = 0.03
_LEAST_SPREAD = 0.01
"""For the folding of the load, which the tests hold to this."""
_AFFORDABLE, _ENOUGH_TO_REPORT, _ENOUGH_FOR_A_DAY = 60.0, 0.7, 15.0
"""In the units of `Machine.effort`."""
_LONG_LIFE_S, _SAFELY_PAST_HORIZON, _DAYS_WATCHED = 90 * DAY, 1.5, 4
FAR_AHEAD_S = 5 * YEAR
"""How far a supply with no harvester is followed. The rest of a life follows from its loads until then."""


class Handover:
    """Ends an until-empty run once it is clear that windows should stand for the rest."""

    def __init__(self, machine: Machine, horizon: float, is_image: bool, slowest_period: float, always: bool) -> None:
        assert machine.path.cell
        self._machine, self._cell, self._full = machine, machine.path.cell, machine.path.cell.remaining
        self._horizon, self._is_image, self._always = horizon, is_image, always
        self._watches_for = max(_DAYS_WATCHED * DAY, 3 * slowest_period)
        self.happened = False
        machine.clock.call_at(TICKS_PER_DAY // 2**12 if is_image else TICKS_PER_DAY, self._look)

    def _look(self) -> None:
        machine, used = self._machine, self._full - self._cell.remaining
        now, effort = machine.clock.tick / TICKS_PER_SECOND, machine.effort()
        life = now * self._full / used if used > 0 else math.inf
        is_costly = effort * min(life, self._horizon) / now > _AFFORDABLE and (self._is_image or life > _LONG_LIFE_S)
        has_enough = now >= DAY or effort > (_ENOUGH_FOR_A_DAY if machine.senses else _ENOUGH_TO_REPORT)
        is_endless = now >= self._watches_for and life > _SAFELY_PAST_HORIZON * self._horizon
        if is_endless or (has_enough and (is_costly or self._always)):
            self.happened = True
            raise RunEnded
        machine.clock.call_at(2 * machine.clock.tick, self._look)


def project_from_windows(projection: Projection, sampler: Sampler, machine: Machine, life: float | None) -> None:
    """`machine` is the one that was sampled, and `life` what it came to."""
    if fatal := next((each for each in machine.findings.values() if each.fatal or each.kind == "hard-fault"), None):
        projection.abandon()
        projection.warnings.append(
            f"There is no lifetime: in a window after {format_duration(fatal.t_s)} the firmware failed "
            f"({fatal.message}). Set 'projection: none' to see whether it does so in an unbroken run."
        )
        return
    simulated = (machine.clock.tick - machine.skipped) / TICKS_PER_SECOND
    last_period = sampler.slowest_period / (life or math.inf)  # a cell gives out at a burst, not between two
    projection.conclude(life, 2 * sampler.error + last_period + _LEAST_SPREAD, simulated)
    if machine.skipped:
        window = format_duration(sampler.longest_window)
        unsettled = " Its load had not settled by then, so the spread is wide." * sampler.never_settled
        projection.warnings.append(
            f"The lifetime is projected from windows of up to {window}, and misses whatever the firmware does more "
            f"seldom, or only later.{unsettled} Set projection.window to lengthen them, or 'projection: none'."
        )
    if sampler.may_miss_a_backlog:
        projection.warnings.append(
            "The windows saw the phone's hours, the day or a fault change only after a shortened stay in the state "
            "before. If work piles up meanwhile, like a backlog for the phone, the lifetime is too long. "
            "A run of whole days, or 'projection: none', counts it."
        )


def watch_fixed_run(
    projection: Projection, machine: Machine, end: int, cycle: Callable[[], float], fresh_path: Callable[[], PowerPath]
) -> None:
    """An image's run of fixed length. `cycle` gives the seconds in which its world repeats, if that matters to it."""
    history, clock = LoadHistory(end - 1), machine.clock

    def mark() -> None:
        history.pass_time(history.to_next_mark)
        if history.is_full:
            machine.meter = None
        else:
            clock.call_at(clock.tick + history.to_next_mark, mark)

    def conclude() -> None:
        seconds, volts = end / TICKS_PER_SECOND, machine.path.rail_volts()
        if machine.path.spent_at is not None or (cycle() and seconds >= cycle()):
            return
        projection.lifetime = None
        if cycle():
            projection.too_short(cycle(), "the firmware follows the day")
        elif not (history.is_full and volts):
            projection.too_short(SHORTEST_WINDOW_S, "the boot cannot be told from what follows")
        elif (found := history.steady()).error > _TELLS_WITHIN:
            projection.too_short(max(4 * seconds, SHORTEST_WINDOW_S), "the load has not repeated yet")
        else:
            projection.load = history.mix(found.watts, volts, machine.share_as_current())
            life = life_under(projection.load, fresh_path())
            projection.conclude(life, 2 * found.error + _LEAST_SPREAD, seconds)
            projection.warnings += [
                f"The lifetime is projected from the last {format_duration(0.75 * seconds)} of this run, and misses "
                "whatever the firmware does more seldom, or only later. A longer run, or 'until-empty', sees more."
            ] * bool(projection.lifetime)

    projection.at_end = conclude
    if end >= ticks(_SHORTEST_RUN_S):
        machine.meter = history.add
        clock.call_at(history.to_next_mark, mark)


def life_under(mix: Mix, path: PowerPath) -> float | None:
    machine = Machine(path, True, 0)
    projection, end = Projection(machine, None), ticks(YEAR if path.harvests else FAR_AHEAD_S)
    start = projection.mark()
    path.fold()
    while path.now < end and path.spent_at is None:
        path.advance(end, *mix.mean, mix)
    return projection.life_from(start) if path.spent_at is None else path.spent_at / TICKS_PER_SECOND
