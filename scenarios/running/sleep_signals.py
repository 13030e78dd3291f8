"""A sleeper's signals, for `synth`."""

from collections.abc import Callable, Iterator
from itertools import groupby
from weakref import WeakKeyDictionary

import numpy as np

from ...emulator.chips.phymask_front_end import FrontEnd
from ...sim.physiology.hypnogram import EPOCH_S
from ...sim.physiology.night import EVENT_KINDS, POSTURES
from ...sim.physiology.sleep_traits import SleepSettings, draw_traits
from ...sim.physiology.sleeper import Sleeper
from ...sim.physiology.wearer import Wearer
from ...sim.recordings.kinds import Kind
from ...sim.recordings.sleep_kinds import EEG, EOG, PATCHES, STAGE_MARKS
from ...sim.streams import Floats
from .signal import Signal

_AWAKE: WeakKeyDictionary[Wearer, Sleeper] = WeakKeyDictionary()


def _with_a_brain(wearer: Wearer) -> Sleeper:
    """Without a `sleep` section the wearer stays awake."""
    if isinstance(wearer, Sleeper):
        return wearer
    if wearer not in _AWAKE:
        _AWAKE[wearer] = Sleeper(wearer, draw_traits(SleepSettings(), wearer.seed))
        _AWAKE[wearer].nights.spans.clear()
    return _AWAKE[wearer]


def _marks(wearer: Wearer, start: float, end: float) -> Iterator[tuple[float, float, str]]:
    """Bouts of each stage and spells in each posture, cut to the interval, and the events that begin within it."""
    nights = _with_a_brain(wearer).nights
    for night in nights.between(start, end):
        spans, first = [], night.start
        for stage, epochs in groupby(night.stages.tolist()):
            spans.append((first, first := first + EPOCH_S * len(list(epochs)), STAGE_MARKS[stage]))
        lain = zip([night.start, *night.turns.end], [*night.turns.onset, night.end], night.postures, strict=True)
        for first, last, name in (*spans, *((a, b, f"posture_{POSTURES[posture]}") for a, b, posture in lain)):
            if (first := max(first, start)) < (last := min(last, night.end, end)):
                yield first, last - first, name
    for kind in EVENT_KINDS:
        for onset, length in np.array(nights.events(kind, start, end)[:2]).T.tolist():
            if onset >= start:
                yield onset, min(length, end - onset), kind


def _signal(kind: Kind, view: Callable[..., Floats]) -> Signal:
    return Signal(kind, 125, FrontEnd, view, lambda wearer, t: getattr(_with_a_brain(wearer), kind.method)(t), _marks)


SIGNALS = {
    "eeg": _signal(EEG, FrontEnd.view_eeg),
    "eog": _signal(EOG, FrontEnd.view_eog),
    "patches": _signal(PATCHES, FrontEnd.view_patches),
}
