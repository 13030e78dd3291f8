"""Synthetic sleepers to train on, as recorders of many kinds would have seen them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....emulator.chips.phymask_front_end import FrontEnd, FrontEndSettings
from ....emulator.machine import Machine
from ....firmware_models.phymask import clean
from ....firmware_models.phymask.filters import resampled
from ....sim.clock import TICKS_PER_SECOND
from ....sim.physiology.hypnogram import EPOCH_S
from ....sim.physiology.night import Events
from ....sim.physiology.sleeper import asleep
from ....sim.power.path import PowerPath, PowerSettings
from ....sim.units import HOUR, MINUTE
from ... import load
from ...reading.scenario import settings_of
from .host import true_events

FIRST_SEED = 2**63
"""A scenario's seed is always below this, so nobody who is trained on can ever be simulated."""
_RATE, _NIGHT_S, _EXCERPT_S, _EXCERPTS = 125, 8 * HOUR, 8 * MINUTE, 5
_STAGED_S = (8 * HOUR, 1 * HOUR, 4 * HOUR, 0.5 * HOUR, 2 * HOUR)
_LOST, _GIANTS = 0.005, 0.25
_ELSEWHERE = (0.72, 1.1)  # in DREAMS a central channel has up to 1.8 times the forehead's power around a spindle


class Labelled(NamedTuple):
    """Part of one person's night."""

    person: str
    eeg: np.ndarray
    """Shaped (channels, samples)."""
    rate: float
    eog: np.ndarray | None
    truth: np.ndarray
    """Rows of onset and length for events, or the stage of each epoch."""


def synthetic(name: str, seed: int, cohort: int) -> Iterator[Labelled]:
    """Hours for the stager, and minutes for events. Every other person is seen through PhyMask's board."""
    settings = settings_of(load("phymask"))
    board = settings.hardware.chips["front_end"]
    assert isinstance(board, FrontEndSettings)
    for person in range(cohort):
        wearer = asleep(settings.model_copy(update={"seed": FIRST_SEED + (seed << 16) + person}).make_wearer())
        chip = FrontEnd(
            "front_end", board, Machine(PowerPath(PowerSettings.model_construct(), wearer), False, 0), wearer
        )
        random = np.random.default_rng([seed, person])
        if person % 2:
            wearer.traits = replace(
                wearer.traits, spindle_size=wearer.traits.spindle_size * random.uniform(*_ELSEWHERE)
            )
        if name != "stages":
            _add_giants(wearer.nights.numbered(0).events, random)
        if name == "k_complexes":  # our shapes rest on 15 recorded ones, so let the trough dominate far more too
            wearer.nights.numbered(0).events["k_complex"].shape[0] *= 1.8
        length, parts = (_STAGED_S[person // 2 % len(_STAGED_S)], 1) if name == "stages" else (_EXCERPT_S, _EXCERPTS)
        for part in range(parts):
            start = part * _NIGHT_S / parts + int(random.uniform(0, _NIGHT_S / parts - length))
            start -= start % EPOCH_S * (name == "stages")
            t = start + np.arange(round(length * _RATE)) / _RATE
            if person % 2:
                eeg, eog, rate = _by_another_recorder(wearer.eeg(t), random)
            else:
                counts = chip.electrode_counts(np.rint(t * TICKS_PER_SECOND).astype(np.int64))
                counts[:, np.repeat(random.random(-(-len(t) // 12)) < _LOST, 12)[: len(t)]] = np.nan
                (eeg, eog), rate = np.split(clean(counts, _RATE, board.electrodes.mains), 2), _RATE
            if name == "stages":
                truth = wearer.nights.stage(start + np.arange(EPOCH_S / 2, length, EPOCH_S))
            else:
                truth = true_events(wearer.nights, name, start, start + length)
            if name == "spindles":  # a spindle has no polarity, whatever lies around it
                eeg = eeg * random.choice([-1, 1])
            yield Labelled(str(person), eeg, rate, eog, truth)


def _add_giants(events: dict[str, Events], random: np.random.Generator) -> None:
    """A forest cannot extrapolate. Shown only ordinary events, it takes a very large one for an artefact."""
    for kind in ("spindle", "k_complex"):
        sizes = events[kind].size
        sizes *= np.where(random.random(len(sizes)) < _GIANTS, random.uniform(1.3, 3.0, len(sizes)), 1)


def _by_another_recorder(volts: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, None, float]:
    """Its own low cut, tilt, noise and rate, and mostly one channel."""
    from scipy.signal import butter, lfilter, sosfilt

    volts = volts[: random.choice([1, 1, 2])]
    tilted = np.asarray(lfilter([1, random.uniform(-0.5, 0.5)], [1], volts))
    tilted += random.normal(0, random.uniform(0, 3e-6), volts.shape)
    filtered = np.asarray(sosfilt(butter(1, random.uniform(0.05, 0.8), "highpass", fs=_RATE, output="sos"), tilted))
    rate = float(random.choice([50, 100, _RATE]))
    return np.array([resampled(row, _RATE, rate) for row in filtered]), None, rate
