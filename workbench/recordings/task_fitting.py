"""A task budget from a trace that has been cut into runs."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...sim.recordings.currents import Trace, levels
from ...sim.streams import Floats, Integers
from ...sim.units import format_duration, format_si
from .cutting import Cut, spans, sums

_PERIOD_TOLERANCE = 0.002
_FEW_SAMPLES = 10
_PEAK_STEPS, _SHORTEST_PEAK_S, _HIGH_PEAK = 24, 1e-3, 2.0


@dataclass(frozen=True)
class FittedTask:
    runs: int
    energy: float
    """Of one run."""
    lasts: float
    every: float
    offset: float
    periodic: bool
    spread: float | None
    """The standard deviation of its runs' energies, as a share of their mean."""

    @property
    def power(self) -> float:
        return self.energy / self.lasts

    def seconds_until(self, time: Any) -> Any:
        """Spent on it from time 0 to one time or to many, as if it had been running before."""

        def since_a_start(t: Any) -> Any:
            return t // self.every * self.lasts + np.minimum(t % self.every, self.lasts)

        return since_a_start(time - self.offset) - since_a_start(-self.offset)


class FittedBudget(NamedTuple):
    sleep: float
    tasks: dict[str, FittedTask]
    residual: float
    """The root mean square, in watts, of the trace about the levels of its tasks."""
    warnings: list[str]

    def mean_power(self, seconds: float | None = None) -> float:
        """Over the first `seconds`, or in the long run."""
        return self.sleep + sum(
            (task.power - self.sleep)
            * (float(task.seconds_until(seconds)) / seconds if seconds else task.lasts / task.every)
            for task in self.tasks.values()
        )

    def energy_between(self, starts: Floats, ends: Floats) -> Floats:
        energy = self.sleep * (ends - starts)
        for task in self.tasks.values():
            energy += (task.power - self.sleep) * (task.seconds_until(ends) - task.seconds_until(starts))
        return energy


def fit_budget(trace: Trace, cut: Cut) -> FittedBudget:
    asleep, warnings = cut.owner < 0, []
    energy = _with_edges_moved(trace, cut)
    sleep = max(float(energy[asleep].sum() / trace.seconds[asleep].sum()), 0.0) if asleep.any() else 0.0
    tasks, fitted, awake = {}, np.full(len(energy), sleep), spans(~asleep)[:, 0]
    for number, (name, runs) in enumerate(zip(cut.names, cut.runs, strict=True)):
        own = cut.owner == number
        if not own.any():
            warnings.append(f"{name} never marks a task by itself, and is left out.")
            continue
        tasks[name] = task = _fit_task(trace, runs, trace.seconds * own, energy * own, awake)
        fitted[own] = task.power
        warnings += _doubts(name, task, trace, runs) + _hidden_peaks(name, task, trace, runs)
    if once := [name for name, task in tasks.items() if task.runs == 1]:
        warnings.append(
            f"Seen only once, and so taken to repeat with the trace, every {format_duration(trace.duration)}: "
            f"{', '.join(once)}. Correct 'every', or measure for longer."
        )
    if sum(task.lasts / task.every for task in tasks.values()) > 1 - 2 * _PERIOD_TOLERANCE:
        tasks = _fitted_into_the_time(tasks)
    elif len(tasks) > 1:
        tasks = _with_commensurate_periods(tasks)
    watts = trace.energy / trace.seconds
    if not asleep.any():
        warnings.append("A task runs throughout, so the trace shows no sleep. Its power is written as 0.")
    elif not sleep:
        warnings.append(
            "Sleep measures 0 A or less, and is written as 0. Check the instrument's offset, or measure longer."
        )
    elif sleep > 1.5 * (typical := float(np.median(watts[asleep]))) > 0:
        warnings.append(
            f"Sleep holds bursts that no task accounts for: its mean is {sleep / typical:.3g} times its median."
        )
    residual = math.sqrt(float(np.average((watts - fitted) ** 2, weights=trace.seconds)))
    return FittedBudget(sleep, tasks, residual, warnings)


def _with_edges_moved(trace: Trace, cut: Cut) -> Floats:
    """A sample that straddles a task's edge may be marked as sleep. What it holds above sleep is the task's."""
    energy, asleep = trace.energy.copy(), cut.owner < 0
    if not asleep.any():
        return energy
    level = energy[asleep].sum() / trace.seconds[asleep].sum()
    inner = asleep & np.roll(asleep, 1) & np.roll(asleep, -1)
    level = energy[inner].sum() / trace.seconds[inner].sum() if inner.any() else level
    before, after = np.flatnonzero(asleep[:-1] & ~asleep[1:]), np.flatnonzero(~asleep[:-1] & asleep[1:]) + 1
    for edges, inward in ((before, 1), (after, -1)):
        excess = energy[edges] - level * trace.seconds[edges]
        energy[edges] -= excess
        energy[edges + inward] += excess
    return energy


def _fit_task(trace: Trace, runs: Integers, own_seconds: Floats, own_energy: Floats, awake: Integers) -> FittedTask:
    """`awake` holds the bins at which the device leaves its sleep."""
    seconds, joules, measured = sums(own_seconds, runs), sums(own_energy, runs), float(trace.seconds.sum())
    step = float(np.median(trace.seconds))
    # A run at an end of the trace or at a gap may have been cut off, unless it is as long as the others.
    breaks = np.concatenate([[True], np.diff(trace.start) > trace.seconds[:-1] + step / 2, [True]])
    inner = sums(breaks.astype(float), runs + np.array([0, 1])) == 0
    usual = float(np.median(seconds[inner])) if inner.any() else float(seconds.max())
    whole = inner | (seconds >= 0.99 * usual - step)
    energy, lasts = max(float(joules[whole].mean()), 0.0), float(seconds[whole].mean())
    spread = float(joules[whole].std(ddof=1) / energy) if whole.sum() > 1 and energy else None
    firsts, gaps = runs[whole | ~breaks[runs[:, 0]], 0], int(breaks.sum()) - 2
    # A run may have waited its turn behind other tasks. It then fell due when the first of those began.
    onsets, woken = trace.start[firsts], trace.start[awake[awake.searchsorted(firsts, "right") - 1]]
    _, every = min(_period(woken, gaps > 0), _period(onsets, gaps > 0), key=lambda fit: fit[0])
    equivalent, slack = float(seconds.sum()) / lasts, 1 + 0.005 * len(runs) + min(gaps, 0.1 * len(runs))
    if every > lasts and abs(equivalent - measured / every) <= slack:
        return FittedTask(len(runs), energy, lasts, every, float(onsets[0] % every), True, spread)
    # With no period to go by, it keeps its share of the time and of the energy.
    energy, every = max(float(joules.sum()), 0.0) / equivalent, measured / equivalent
    return FittedTask(len(runs), energy, lasts, every, float(onsets[0] % every), False, spread)


def _period(onsets: Floats, some_are_lost: bool) -> tuple[float, float]:
    """How far the onsets stray from a timer, and its period: 0 if they keep none."""
    steps = np.diff(onsets)
    if not len(steps) or steps.min() <= 0:
        return math.inf, 0.0
    turns = np.maximum(np.rint(steps / np.median(steps)), 1) if some_are_lost else np.ones(len(steps))
    numbers = np.append(0, np.cumsum(turns))
    period, first = np.polyfit(numbers, onsets, 1)
    stray = float(np.abs(onsets - first - period * numbers).max())
    steady = np.abs(steps / turns - period).max() < 0.02 * period  # a clock that drifts slowly
    return (round(stray, 9), float(period)) if steady or stray < period / 3 else (math.inf, 0.0)


def _with_commensurate_periods(tasks: dict[str, FittedTask]) -> dict[str, FittedTask]:
    """Each period moves a little to a rounder one, so that the schedule repeats and a long life simulates quickly."""
    cycle, settled = 60 * 10**9, {}
    for name, task in sorted(tasks.items(), key=lambda item: -item[1].every):
        nanoseconds = task.every * 1e9
        grain = 10 ** max(math.floor(math.log10(nanoseconds)) - 3, 0)
        low, high = (round(nanoseconds * (1 + sign * _PERIOD_TOLERANCE) / grain) for sign in (-1, 1))
        choices = range(max(low, 1) * grain, high * grain + 1, grain)
        every = min(choices, key=lambda each: (math.lcm(cycle, each), abs(each - nanoseconds)))
        cycle = math.lcm(cycle, every)
        settled[name] = replace(task, every=every / 1e9, offset=task.offset % (every / 1e9))
    return {name: settled[name] for name in tasks}


def _fitted_into_the_time(tasks: dict[str, FittedTask]) -> dict[str, FittedTask]:
    """Tasks that leave no sleep must still fit in turn once their figures are rounded."""
    stretch = max(sum(task.lasts / task.every for task in tasks.values()), 1) * (1 + 1e-4)
    return {name: replace(task, every=task.every * stretch) for name, task in tasks.items()}


def _doubts(name: str, task: FittedTask, trace: Trace, runs: Integers) -> list[str]:
    doubts, every = [], format_duration(task.every)
    if task.runs > 1 and not task.periodic:
        doubts.append(f"{name} keeps no steady period. It is taken to run every {every}, as it does on average here.")
    if task.runs == 1 and (runs[0, 0] == 0 or runs[0, 1] == len(trace.seconds)):
        doubts.append(f"{name} runs at an end of the trace, which may cut it short.")
    if 1 < task.runs < 4 and task.periodic:
        doubts.append(f"The period of {name} rests on {task.runs} runs. Check it against the firmware's timer.")
    if np.diff(runs).mean() < _FEW_SAMPLES:
        doubts.append(f"{name} spans under {_FEW_SAMPLES} samples, so its length and power are rough.")
    return doubts


def _hidden_peaks(name: str, task: FittedTask, trace: Trace, runs: Integers) -> list[str]:
    """A task is one level, which keeps its charge but is kinder to a weak cell than its peaks are."""
    first, last = runs[len(runs) // 2].tolist()
    steps = levels(trace.seconds[first:last], trace.energy[first:last], _PEAK_STEPS)
    peak = max((watts for seconds, watts in steps if seconds >= _SHORTEST_PEAK_S), default=0.0)
    if peak <= _HIGH_PEAK * task.power:
        return []
    amps, level = (format_si(watts / trace.volts, "A") for watts in (peak, task.power))
    start, lasts = trace.begins + trace.start[first], trace.seconds[first:last].sum()
    return [
        f"{name} is written as a level {level}, but peaks at {amps}. To try a weak cell against that, replace its "
        f"current and lasts with 'current: {{file: ..., voltage: {trace.volts:.4g} V, from: {start:.9g} s, "
        f"lasts: {lasts:.6g} s}}'."
    ]
