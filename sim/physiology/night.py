"""Each stretch in bed with its stages and events. They are the truth behind every signal of sleep."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..streams import Floats, Integers, Stream
from .blinks import Blinks
from .day import Day
from .hypnogram import EPOCH_S, Stage, draw_hypnogram
from .sleep_traits import SleepTraits

POSTURES = ("back", "left", "right")
_ROLL = np.radians([0.0, 90.0, -90.0])
EVENT_KINDS = (
    "spindle",
    "faint_spindle",
    "k_complex",
    "slow_wave",
    "arousal",
    "apnoea",
    "blink",
    "saccade",
    "rapid_eye_movement",
    "slow_eye_movement",
    "turn",
    "limb_movement",
)


class Events(NamedTuple):
    """In order of onset."""

    onset: Floats
    duration: Floats
    size: Floats
    """Against the typical one of its kind."""
    shape: Floats
    """Two numbers from 0 to 1 for each, shaped (2, events), from which a signal varies its waveform."""

    @property
    def end(self) -> Floats:
        return self.onset + self.duration

    def pick(self, which: np.ndarray) -> "Events":
        return Events(*(column[..., which] for column in self))

    def overlapping(self, start: Floats, end: Floats) -> np.ndarray:
        """Whether each interval touches any of them."""
        latest_end = np.append(-np.inf, np.maximum.accumulate(self.end))
        return latest_end[self.onset.searchsorted(end)] > start

    def spans(self, t: Floats, stretch: float = 1.0) -> Iterator[tuple[slice, Floats, float, float, Floats]]:
        """For each: its part of the ascending `t`, how far through it those times are, its duration, size and shape."""
        first, last = t.searchsorted([self.onset, self.onset + stretch * self.duration])
        for a, b, onset, duration, size, shape in zip(first, last, *self[:3], self.shape.T, strict=True):
            if b > a:
                yield slice(a, b), (t[a:b] - onset) / (stretch * duration), duration, size, shape


def _joined(lists: Sequence[Events]) -> Events:
    none = Events(np.empty(0), np.empty(0), np.empty(0), np.empty((2, 0)))
    events = Events(*(np.concatenate(columns, axis=-1) for columns in zip(none, *lists, strict=True)))
    return events.pick(events.onset.argsort(kind="stable"))


class Night:
    """Rates by stage run from wake to REM. Those with no source beside them are assumed."""

    def __init__(self, traits: SleepTraits, seed: int, number: int, start: float, end: float) -> None:
        self.number, self.start, self.end = number, start, end
        self._traits, self._seed = traits, seed
        self.stages = draw_hypnogram(traits, self.random("stages"), math.ceil((end - start) / EPOCH_S))

    def random(self, name: str) -> Stream:
        return Stream(self._seed, f"night/{self.number}/{name}")

    def stage(self, t: Floats) -> Integers:
        return self.stages[np.clip((t - self.start) // EPOCH_S, 0, len(self.stages) - 1).astype(np.intp)]

    @cached_property
    def apnoeas(self) -> Events:
        rate = self._traits.apnoeas
        apnoeas = self._scatter("apnoea", 50.0, [0, rate, rate, rate, rate], 18.0, 0.3, longest=35.0, margin=12.0)
        return apnoeas._replace(duration=np.maximum(apnoeas.duration, 10.0))

    @cached_property
    def arousals(self) -> Events:
        """By the scoring rules they last 3 to 15 s. One ends each apnoea."""
        rates = self._traits.arousals * np.array([0, 2, 1, 0.4, 1.1])
        own, apnoeas = self._scatter("arousal", 30.0, rates, 7.0, 0.35, longest=15.0), self.apnoeas
        own = own.pick(~apnoeas.overlapping(own.onset - 10, own.end))
        arousals = _joined([own, apnoeas._replace(onset=apnoeas.end, duration=4 + 5 * apnoeas.shape[0])])
        return arousals._replace(duration=np.maximum(arousals.duration, 3.0))

    @cached_property
    def turns(self) -> Events:
        """The sleeper turns over only while awake."""
        awake = max(float(np.mean(self.stages == Stage.WAKE)), 0.02)
        return self._scatter("turn", EPOCH_S, [self._traits.turns / awake, 0, 0, 0, 0], 6.0, 0.3)

    @cached_property
    def postures(self) -> Integers:
        """At lights out and after each turn, as an index into `POSTURES`."""
        steps = np.append(int(3 * self.random("posture").draw(0)), 1 + (self.turns.shape[0] > 0.5))
        return steps.cumsum() % len(POSTURES)

    def spell(self, t: Floats) -> Floats:
        """How many turns have been made by each time. It rises smoothly through each."""
        turns = self.turns
        if not len(turns.onset):
            return np.zeros(len(t))
        made = np.interp(
            t, np.column_stack([turns.onset, turns.end]).ravel(), np.arange(1, 2 * len(turns.end) + 1) // 2
        )
        whole = np.floor(made)
        return whole + (made - whole) ** 2 * (3 - 2 * (made - whole))

    def by_spell(self, t: Floats, values: Floats) -> Floats:
        """Rows of one value for each spell between turns, at each time."""
        spell = self.spell(t)
        return np.array([np.interp(spell, np.arange(len(row)), row) for row in values])

    def roll(self, t: Floats) -> Floats:
        """Radians to the left, from lying on the back."""
        return self.by_spell(t, _ROLL[self.postures][None])[0]

    @cached_property
    def events(self) -> dict[str, Events]:
        traits, scatter = self._traits, self._scatter
        # Durations: DREAMS for K-complexes. Eye movements: the REM recording of YASA.
        k_complexes = scatter("k_complex", 5.0, [0, 0, traits.k_complexes, 0, 0], 1.24, 0.19, size_spread=0.28)
        marked = self._spindles(k_complexes)
        # Scorers agree on only half to three quarters of spindles: about as many bursts are nearly one.
        nearly = traits.spindles * np.array([0, 0.2, 1, 1, 0]) + np.array([0, 1, 1, 1, 0.3]) / 60
        faint = scatter("faint_spindle", 3.5, nearly, 0.65, 0.4)
        asleep = {
            "spindle": marked,
            "faint_spindle": faint.pick(~marked.overlapping(faint.onset - 0.5, faint.end + 0.5)),
            "k_complex": k_complexes,
            "slow_wave": scatter("slow_wave", 1.9, np.array([0, 0, 0.4, 9, 0]) / 60, 1.15, 0.2, bunching=0.4),
            "rapid_eye_movement": scatter(
                "rapid_eye_movement", 0.9, [0, 0, 0, 0, 22 / 60], 0.6, 0.2, size_spread=0.45, bunching=1.0
            ),
            "slow_eye_movement": scatter("slow_eye_movement", 7.0, np.array([1, 4, 0, 0, 0]) / 60, 4.0, 0.25),
        }
        limbs = traits.limb_movements * np.array([3, 1.5, 0.7, 0.3, 0.5])
        limb = scatter("limb_movement", 15.0, limbs, 2.2, 0.45, size_spread=0.7)
        return {
            **{kind: each.pick(~self.arousals.overlapping(each.onset, each.end)) for kind, each in asleep.items()},
            "saccade": scatter("saccade", 0.9, [6 / 60, 0, 0, 0, 0], 0.6, 0.2, size_spread=0.45, bunching=0.7),
            "arousal": self.arousals,
            "apnoea": self.apnoeas,
            "turn": self.turns,
            "limb_movement": limb.pick(~self.turns.overlapping(limb.onset - 3, limb.end + 3)),
        }

    def _spindles(self, k_complexes: Events) -> Events:
        """Their durations are MODA's. Some ride on the crest of a K-complex (PhyMask 4.1.1)."""
        rate, k_rate = self._traits.spindles, self._traits.k_complexes
        riding_rate = 0.35 * min(rate, k_rate)
        rates = [0, 0, rate - riding_rate, 0.3 * rate, 0]
        alone = self._scatter("spindle", 3.5, rates, 0.78, 0.4, size_spread=0.24, bunching=0.5)
        draws = self.random("spindle/riding").uniform(np.arange(5 * len(k_complexes.onset))).reshape(-1, 5).T
        onset = k_complexes.onset + k_complexes.duration * (0.4 + 0.5 * draws[1])
        riding = Events(onset, 0.5 + 0.7 * draws[2], k_complexes.size, draws[3:]).pick(draws[0] * k_rate < riding_rate)
        riding = riding.pick(self.stage(riding.end) == Stage.N2)
        return _joined([riding, alone.pick(~riding.overlapping(alone.onset - 0.5, alone.end + 0.5))])

    def _scatter(
        self,
        kind: str,
        slot_s: float,
        rates: Sequence[float] | Floats,
        duration: float,
        spread: float,
        *,
        size_spread: float = 0.25,
        bunching: float = 0.0,
        longest: float = math.inf,
        margin: float = 0.0,
    ) -> Events:
        """At most one in each slot of time. `bunching` makes the rate wander over a quarter of a minute."""
        random, slots = self.random(kind), np.arange(int((self.end - self.start) // slot_s))
        if not len(slots):
            return _joined([])
        counters = slots * 6 + np.arange(6)[:, None]
        draws, (length, size) = random.uniform(counters[:4]), np.clip(random.normal(counters[4:]), -2.5, 2.5)
        lasts = np.minimum(duration * np.exp(spread * length), min(longest, slot_s - margin))
        onset = self.start + slots * slot_s + draws[1] * (slot_s - margin - lasts)
        rate = np.minimum(np.take(rates, self.stage(onset)), np.take(rates, self.stage(onset + lasts)))
        wander = np.exp(bunching * self.random(f"{kind}/bunching").smooth(onset, 15.0) - 0.37 * bunching**2)
        return Events(onset, lasts, np.exp(size_spread * size), draws[2:]).pick(draws[0] < rate * wander * slot_s)


class Nights:
    """The wearer is in bed, with the lights out, for each unbroken stretch of the day spent lying."""

    def __init__(self, traits: SleepTraits, day: Day, blinks: Blinks, seed: int) -> None:
        self._traits, self._seed, self._blinks = traits, seed, blinks
        self._blink_sizes = Stream(seed, "blinks/sizes")
        spans: list[list[float]] = []
        for period in day.periods:
            if period.activity.lying and spans and spans[-1][1] == period.start:
                spans[-1][1] = period.end
            elif period.activity.lying:
                spans.append([period.start, period.end])
        if len(spans) > 1 and spans[0][0] == 0 and spans[-1][1] == day.length:
            spans[0][0] = spans.pop()[0] - day.length
        self.spans, self._cycle = spans, day.length
        self.numbered = lru_cache(maxsize=4)(self._make)

    def between(self, start: float, end: float) -> Iterator[Night]:
        for day in range(int(start // self._cycle), int(end // self._cycle) + 2):
            for index, (begins, ends) in enumerate(self.spans):
                if day * self._cycle + begins <= end and day * self._cycle + ends > start:
                    yield self.numbered(day * len(self.spans) + index)

    def parts(self, t: Floats) -> Iterator[tuple[slice, Night]]:
        """Each night with its part of the ascending times."""
        for night in self.between(t[0], t[-1]):
            first, last = t.searchsorted([night.start, night.end])
            if last > first:
                yield slice(first, last), night

    def stage(self, t: Floats) -> Integers:
        stages = np.zeros(len(t), np.int64)
        for part, night in self.parts(t):
            stages[part] = night.stage(t[part])
        return stages

    def posture(self, t: Floats) -> Integers:
        """An index into `POSTURES`, or -1 out of bed."""
        postures = np.full(len(t), -1)
        for part, night in self.parts(t):
            postures[part] = night.postures[np.rint(night.spell(t[part])).astype(np.intp)]
        return postures

    def events(self, kind: str, start: float, end: float) -> Events:
        """All that touch the interval."""
        if kind == "blink":
            onset, duration = self._blinks.between(start, end)
            size = np.exp(0.3 * self._blink_sizes.normal(np.rint(onset * 1000).astype(np.int64)))
            blinks = Events(onset, duration, size, np.zeros((2, len(onset))))
            return blinks.pick(self.stage(onset) == Stage.WAKE) if len(onset) else blinks
        lists = (night.events[kind] for night in self.between(start, end))
        return _joined([each.pick((each.end > start) & (each.onset < end)) for each in lists])

    def stirring(self, t: Floats) -> Floats:
        """How hard the body moves: 0 at rest, and about 1 in a typical movement of a limb."""
        level = np.zeros(len(t))
        for kind, weight in (("limb_movement", 1.0), ("turn", 4.0)):
            for part, x, _, size, _ in self.events(kind, t[0], t[-1]).spans(t):
                level[part] += weight * size * np.minimum(2 * np.sin(np.pi * x), 1) ** 2
        return level

    def _make(self, number: int) -> Night:
        day, index = divmod(number, len(self.spans))
        start, end = self.spans[index]
        return Night(self._traits, self._seed, number, day * self._cycle + start, day * self._cycle + end)
