"""A wearer who sleeps: one body whose heart, breath, head, brain and eyes all follow the stage."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache

import numpy as np

from ..errors import InputError
from ..streams import Floats, GridSignal
from ..units import DAY
from . import breath, eeg, heart, patches
from .blinks import Blinks
from .breath import Breathing, Breaths
from .day import Activity, Day, Lag, Period
from .eog import eye_potentials
from .heart import Heart
from .hypnogram import Stage
from .motion import GRAVITY, HeadMotion
from .night import Nights
from .person import Person
from .sleep_traits import SleepTraits
from .wearer import Wearer

# Assumed, from wake to REM: each rate against the waking one, and how far it wanders within a quarter of a minute.
_HEART = (0, -0.05, -0.09, -0.11, -0.04), (0.02, 0.02, 0.015, 0.005, 0.045)
_BREATH = (0, -0.03, -0.06, -0.08, 0.03), (0.06, 0.06, 0.02, 0.0, 0.14)
_SURGE, _STEP_S, _FOLLOWS_IN_S = 0.16, 2.0, 6.0
_BLOCK_S = 120
_STIRRING = 0.6  # assumed: against the burst of a typical turn of the head
_ByStage = tuple[tuple[float, ...], ...]


class _Drive(Lag):
    """Exertion with the night on top, which is negative where sleep slows a rate below its waking rest."""

    def __init__(self, awake: Lag, nights: Nights, name: str, by_stage: _ByStage, scale: float) -> None:
        self._awake, self._nights, self._name, self._by_stage, self._scale = awake, nights, name, by_stage, scale
        self._curve = lru_cache(maxsize=4)(self._make_curve)
        self._area_before = [0.0]

    def __call__(self, t: Floats) -> Floats:
        return self._awake(t) + self.of_the_night(t)

    def of_the_night(self, t: Floats) -> Floats:
        level = np.zeros(len(t))
        for part, night in self._nights.parts(t):
            times, curve, _ = self._curve(night.number)
            level[part] += np.interp(t[part], times, curve)
        return level

    def integral(self, t: Floats) -> Floats:
        area = self._awake.integral(t)
        if self._nights.spans:
            nights = list(self._nights.between(t[0] - 2 * DAY, t[-1]))
            area += self._before(nights[0].number)
            for night in nights:
                times, _, running = self._curve(night.number)
                area += np.interp(t, times, running)
        return area

    def _before(self, number: int) -> float:
        """The area under all earlier nights, counted from four days before time 0."""
        first = -4 * len(self._nights.spans)
        while len(self._area_before) <= number - first:
            self._area_before.append(self._area_before[-1] + self._curve(first + len(self._area_before) - 1)[2][-1])
        return self._area_before[number - first]

    def _make_curve(self, number: int) -> Floats:
        night = self._nights.numbered(number)
        times = np.linspace(night.start, night.end, max(round((night.end - night.start) / _STEP_S), 1) + 1)
        shift, wander = np.take(self._by_stage, night.stage(times), axis=1)
        roused = night.arousals.overlapping(times - 3, times) | night.turns.overlapping(times - 6, times)
        target = np.where(roused, _SURGE, shift) + wander * night.random(self._name).smooth(times, 15.0)
        lag = np.exp(-np.arange(20) * _STEP_S / _FOLLOWS_IN_S)
        curve = self._scale * np.convolve(target, lag / lag.sum())[: len(times)]
        return np.array([times, curve, np.append(0, np.cumsum(curve[1:] * np.diff(times)))])


class _SleepingBreath(Breathing):
    def __init__(self, person: Person, day: Day, exertion: Lag, drive: _Drive, nights: Nights, seed: int) -> None:
        super().__init__(person, day, exertion, drive, seed)
        self._drive, self._nights = drive, nights

    def _effort(self, t: Floats) -> Floats:
        """Breaths that sleep slows are shallower too."""
        return super()._effort(t) + self._drive.of_the_night(t)

    def _spontaneous(self, bounds: Sequence[float], period: Period, number: int) -> list[Floats]:
        tables = super()._spontaneous(bounds, period, number)
        return list(map(self._with_apnoeas, tables, bounds, bounds[1:])) if period.activity.lying else tables

    def _with_apnoeas(self, table: Floats, start: float, end: float) -> Floats:
        """A breath that an apnoea touches is never taken: the one before it rests for longer."""
        missed = self._nights.events("apnoea", start, end).overlapping(table[0], table[1])
        if missed[0]:  # a block must open on a breath, so that one moves no air
            opening = Breaths(*table)
            opening.inhaled[0] = opening.exhaled[0] = missed[0] = 0
        table = table[:, ~missed]
        table[1] = np.append(table[0, 1:], end)
        return table


class _SleepingHead(HeadMotion):
    def __init__(self, person: Person, day: Day, beats: Heart, nights: Nights, seed: int, sensed: set[str]) -> None:
        super().__init__(person, day, beats, seed, sensed)
        self._nights = nights

    def _head_turns(self, t: Floats, activity: Activity) -> tuple[Floats, Floats]:
        turn, turning = super()._head_turns(t, activity)
        if activity.lying:
            awake = self._nights.stage(t) == Stage.WAKE
            turn, turning = turn * awake, turning * awake + _STIRRING * self._nights.stirring(t)
            for part, night in self._nights.parts(t):
                turn[2, part] += (night.roll(t[part] + 0.01) - night.roll(t[part] - 0.01)) / 0.02
        return turn, turning

    def _acceleration(self, t: Floats, period: Period) -> Floats:
        acceleration = super()._acceleration(t, period)
        if period.worn:
            for part, night in self._nights.parts(t):
                roll = night.roll(t[part])
                acceleration[:2, part] += GRAVITY * np.array([np.cos(roll) - 1, -np.sin(roll)])
        return acceleration


class Sleeper(Wearer):
    def __init__(self, awake: Wearer, traits: SleepTraits) -> None:
        vars(self).update(vars(awake))
        self.traits = traits
        self.nights = Nights(traits, self.day, Blinks(self.seed, self.person.blinks), self.seed)

    @cached_property
    def breathing(self) -> Breathing:
        drive = self._drive(self.pace, "breath", _BREATH, self.person.breath_rate, breath._FASTEST)
        return _SleepingBreath(self.person, self.day, self.exertion, drive, self.nights, self.seed)

    @cached_property
    def heart(self) -> Heart:
        drive = self._drive(self.exertion, "heart", _HEART, self.person.heart_rate, heart._FASTEST)
        return Heart(self.person, drive, self.breathing, self.seed)

    @cached_property
    def head(self) -> HeadMotion:
        return _SleepingHead(self.person, self.day, self.heart, self.nights, self.seed, self.sensed)

    @cached_property
    def brain(self) -> eeg.Brain:
        return eeg.Brain(self.traits, self.nights, self.seed)

    @cached_property
    def patches(self) -> patches.Patches:
        return patches.Patches(self.person, self.nights, self.heart, self.breathing, self.seed, self.sensed)

    def forehead(self, start: int, end: int) -> Floats:
        """An electrode there sees the brain and the eyes together."""
        self.sensed.add("eeg")
        return self.brain.window(start, end) + eye_potentials(self.nights, start, end)

    @cached_property
    def eeg(self) -> GridSignal:
        return in_blocks(self.forehead, eeg.GRID_HZ)

    @cached_property
    def eog(self) -> GridSignal:
        return in_blocks(lambda start, end: eye_potentials(self.nights, start, end), eeg.GRID_HZ)

    @cached_property
    def patch_pressure(self) -> GridSignal:
        return in_blocks(self.patches.window, patches.GRID_HZ)

    def _drive(self, awake: Lag, name: str, by_stage: _ByStage, rest: float, fastest: float) -> _Drive:
        # Exertion is a share of the reserve. Someone with next to none is given half their resting rate.
        return _Drive(awake, self.nights, name, by_stage, rest / max(fastest - rest, rest / 2))


def in_blocks(window: Callable[[int, int], Floats], rate: int) -> GridSignal:
    return GridSignal(_BLOCK_S, _BLOCK_S * rate, lambda block: window(block * _BLOCK_S, (block + 1) * _BLOCK_S))


def asleep(wearer: Wearer) -> Sleeper:
    if not isinstance(wearer, Sleeper):
        raise InputError("this needs a wearer who sleeps. Use the scenario phymask, or add 'sleep: {apnoeas: 0 /h}'.")
    return wearer
