"""How far a score carries: the real data behind the signals that a metric was read from, in each activity."""

from collections import defaultdict
from typing import NamedTuple

from ...sim.physiology.day import Activity, Period
from ...sim.physiology.wearer import Wearer

GRADES = ("assumed", "fitted", "tested", "recorded")
"""From the weakest: no real data; fitted to some; also compared with recordings left out; the user's own recording."""

_IN_THE_MASK = {"mask_pressure", "mask_temperature", "mask_humidity"}
_OF_THE_HEART = {"gyro", "accel", "airbag", "patches"}
_CAN_SHOW = {
    "heart_rate": _OF_THE_HEART,
    "breath_rate": _IN_THE_MASK | {"audio", "airbag", "patches", "accel"},
    **{name: {name} for name in _IN_THE_MASK},
}


class _Basis(NamedTuple):
    grade: str
    data: str


_NOTHING = _Basis("assumed", "no recording")
_IN_ANY_ACTIVITY = {
    "mask_humidity": _Basis("assumed", "one recording's plateau, and no breaths"),
    "eeg": _Basis("fitted", "one person's half hour on the forehead; scores need not rank designs as a trial would"),
}
_N95 = {
    "sitting": _Basis("tested", "three N95 recordings, one left out of the fit"),
    "talking": _Basis("tested", "two N95 recordings, one left out of the fit"),
}


class Evidence:
    def __init__(self, wearer: Wearer) -> None:
        self._wearer = wearer
        self._latest: frozenset[str] = frozenset()
        self._met: dict[str, dict[tuple[frozenset[str], int], Period]] = defaultdict(dict)

    def note(self, metric: str, period: Period) -> None:
        """A reading comes from what was sampled since the one before, or else from the same samples as that."""
        if (sensed := self._wearer.sensed) and sensed != self._latest:
            self._latest = frozenset(sensed)
        if period.worn:
            self._met[metric][self._latest, period.index] = period

    def behind(self, metric: str) -> dict[str, str | None]:
        """The weakest grade, and all of them in words. Both are None if nothing on the face was sampled for it."""
        cases: dict[_Basis, dict[str, dict[str, None]]] = defaultdict(lambda: defaultdict(dict))
        for (signals, _), period in self._met[metric].items():
            for signal in sorted(signals & _CAN_SHOW.get(metric, signals)):
                cases[self._basis(metric, signal, period)][signal][period.entry.exercise or period.entry.activity] = (
                    None
                )
        weakest_first = sorted(cases, key=lambda basis: GRADES.index(basis.grade))
        sentences = [
            f"{signal} in {', '.join(activities)} is {basis.grade} ({basis.data})"
            for basis in weakest_first
            for signal, activities in cases[basis].items()
        ]
        if not sentences:
            return {"evidence": None, "evidence_detail": None}
        return {"evidence": weakest_first[0].grade, "evidence_detail": "; ".join(sentences) + "."}

    def _basis(self, metric: str, signal: str, period: Period) -> _Basis:
        person = self._wearer.person
        if signal in self._wearer.recorded:
            return _Basis("recorded", "your own recording")
        if signal in _IN_ANY_ACTIVITY:
            return _IN_ANY_ACTIVITY[signal]
        if metric == "heart_rate" and (person.rhythm != "sinus" or person.ectopic_beats):
            return _Basis("assumed", "no recording of an irregular heart")
        if signal == "audio":
            return self._sound(period)
        if person.board_position != "centre" and signal in ("gyro", "mask_temperature"):
            return _Basis("assumed", "no recording away from the mask's centre")
        if signal == "gyro":
            return _head(period.activity)
        return self._mask_air(signal, period) if signal in _IN_THE_MASK else _NOTHING

    def _mask_air(self, signal: str, period: Period) -> _Basis:
        if not self._wearer.mask.recorded:
            return _Basis("assumed", f"no recording in a {self._wearer.mask.part} mask")
        if signal == "mask_temperature" and not 15 <= period.air <= 28:
            return _Basis("assumed", "no recording in hot or cold air")
        if period.entry.exercise or period.entry.leak:
            return _NOTHING
        return _N95.get(period.activity.part or "", _NOTHING)

    def _sound(self, period: Period) -> _Basis:
        if self._wearer.mask.recorded and period.entry.exercise == "spirometry":
            return _Basis("fitted", "72 blows in an N95, whose loudness does not follow their flow")
        if period.activity.part == "sitting" and not period.entry.exercise:
            return _Basis("assumed", "the level of one trial, and no spectrum")
        return _NOTHING


def _head(activity: Activity) -> _Basis:
    if not activity.recorded:
        return _NOTHING
    if activity.part == "sitting":
        return _Basis("tested", "a few minutes from headbands, none from a mask; most estimators erred more on them")
    return _Basis("fitted", "one walk with an earbud" if activity.part == "walking" else "as the scenario says")
