"""The `recordings` section: measured signals that stand in for synthetic ones."""

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from ...sim.errors import InputError
from ...sim.parameters import Conflict, Parameters, Rate, TimeOfDay
from ...sim.physiology.day import Day, Period
from ...sim.physiology.person import WearerSettings
from ...sim.physiology.wearer import Wearer
from ...sim.recordings.kinds import KINDS
from ...sim.recordings.source import RecordingFile
from ...sim.streams import Floats
from ...sim.units import DAY, format_duration

if TYPE_CHECKING:
    from ...sim.recordings.truth import Truth

_RATES = {"breath_rate": "breathing", "heart_rate": "heart"}
"""The wearer's part whose `rate` is the truth of each metric."""
_GAUGE_PASCALS = 20_000


def _truth_form(given: Any) -> str:
    return "<file>" if isinstance(given, dict | RecordingFile) else "<rate>"


class RecordedSignal(RecordingFile):
    start: TimeOfDay | None = Field(None, alias="from")
    """When its first sample plays. By default, when the mask first goes on."""
    truth: (
        Annotated[Annotated[Rate, Tag("<rate>")] | Annotated[RecordingFile, Tag("<file>")], Discriminator(_truth_form)]
        | None
    ) = None


class Recordings(Parameters):
    gyro: RecordedSignal | None = None
    accel: RecordedSignal | None = None
    mask_pressure: RecordedSignal | None = None
    mask_temperature: RecordedSignal | None = None
    mask_humidity: RecordedSignal | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.tracks()
        return self

    def tracks(self) -> dict[str, "_Track"]:
        tracks = {}
        for name, options in self:
            try:
                tracks |= {name: _Track(name, options)} if options else {}
            except InputError as error:
                raise Conflict(str(error), (name, "file")) from None
        for track in tracks.values():
            track.keep_step_with([each for each in tracks.values() if each.options.file == track.options.file])
        return tracks

    def make_wearer(self, settings: WearerSettings, day: Day, seed: int) -> Wearer:
        wearer = Wearer(settings, day, seed)
        if tracks := self.tracks():
            _Playback(wearer, tracks).take_over()
        return wearer


class _Track:
    """One recording on an endless loop."""

    def __init__(self, name: str, options: RecordedSignal) -> None:
        from ...sim.recordings.recording import load_recording
        from ...sim.recordings.signals import find_signal
        from ...sim.recordings.truth import read_truth, steady

        self.options, self.kind, self.recording = options, KINDS[name], load_recording(options)
        self.signal = find_signal(self.recording, name)
        self.unbroken = np.array([self.signal.t[each][[0, -1]] for each in self.signal.channel.stretches()])
        self.notes = list(self.recording.source.notes)
        self.is_gauge = name == "mask_pressure" and float(self.signal.values.mean()) < _GAUGE_PASCALS
        self.truth: Truth | None = None
        if isinstance(options.truth, RecordingFile):
            self.truth, notes = read_truth(options.truth, self.kind.metric, self.recording)
            self.notes += notes
        elif options.truth is not None:
            self.truth = steady(60 * options.truth)
        self.length, self.lead = self.recording.require_times(), 0.0
        self.truth_from = self

    def keep_step_with(self, of_one_file: list["_Track"]) -> None:
        """Channels of one file loop together, and share any truth."""
        first = min(each.recording.start for each in of_one_file)
        self.length = max(each.recording.start + each.recording.require_times() for each in of_one_file) - first
        self.lead = self.recording.start - first
        alike = [each for each in (self, *of_one_file) if each.truth and each.kind.metric == self.kind.metric]
        self.truth_from = alike[0] if alike else self

    def position(self, t: Any, donned: float) -> Any:
        """A recording shorter than a day starts afresh each day."""
        since = t - (donned if self.options.start is None else self.options.start)
        return (since % DAY if self.length <= DAY else since) % self.length - self.lead

    def true_rate(self, start: float, end: float, donned: float) -> float:
        """Per second. It is unknown across a gap, or the jump from the recording's end to its start."""
        first, slack = self.position(start, donned), 2 * self.signal.channel.pace.step
        last, truth = first + end - start, self.truth_from.truth
        whole = (self.unbroken[:, 0] - slack <= first) & (last <= self.unbroken[:, 1] + slack)
        shift = self.lead - self.truth_from.lead
        return truth(first + shift, last + shift) / 60 if truth and whole.any() else math.nan


class _Replaced:
    """A part of the wearer with some of its methods replaced."""

    def __init__(self, part: object, methods: dict[str, Callable[..., Any]]) -> None:
        vars(self).update(methods, _part=part)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._part, name)


class _Playback:
    """While the mask is worn, the recordings play. Off the face the signals stay synthetic."""

    def __init__(self, wearer: Wearer, tracks: dict[str, _Track]) -> None:
        self._wearer, self._tracks = wearer, tracks
        self._donned = wearer.day.first_worn
        self._sampled_until: dict[str, float] = {}

    def take_over(self) -> None:
        wearer = self._wearer
        methods: dict[str, dict[str, Callable[..., Any]]] = {}
        metrics = {track.kind.metric for track in self._tracks.values()}
        for name, kind in KINDS.items():
            if kind.metric in metrics:
                synthetic = getattr(getattr(wearer, kind.part), kind.method)
                methods.setdefault(kind.part, {})[kind.method] = partial(self._sample, name, synthetic)
        for metric in metrics:
            synthetic = getattr(wearer, _RATES[metric]).rate
            methods.setdefault(_RATES[metric], {})["rate"] = partial(self._true_rate, metric, synthetic)
        if "mask_pressure" in self._tracks:
            methods["mask_air"]["filtered_share"] = lambda t: math.nan
        for part, replaced in methods.items():
            setattr(wearer, part, _Replaced(getattr(wearer, part), replaced))
        wearer.recorded = set(self._tracks)
        for name, track in self._tracks.items():
            wearer.notes |= dict.fromkeys([*track.notes, self._describe(name, track)])

    def _describe(self, name: str, track: _Track) -> str:
        if not any(period.worn for period in self._wearer.day.periods):
            return f"{track.options.file.name} never plays, since the mask is never worn. Give the scenario a 'day'."
        metric = track.kind.metric
        scoring = (
            f"Only {metric} is scored against its truth"
            if track.truth_from.truth
            else f"It has no 'truth', so {metric} read from it is not scored"
        )
        return (
            f"{name} is {track.options.file.name}, repeated every {format_duration(track.length)} while the mask is "
            "worn. The day's activities and leaks do not change it, and the chip adds its noise to the recording's "
            f"own. {scoring}."
        ) + " Disregard any score of single breaths or volumes." * (metric == "breath_rate")

    def _sample(self, name: str, synthetic: Callable[[Floats], Floats], t: Floats) -> Floats:
        self._sampled_until[name] = float(t[-1])
        self._wearer.sensed.add(name)
        if (track := self._tracks.get(name)) is None:
            return synthetic(t)

        def play(t: Floats, period: Period) -> Floats:
            if not period.worn:
                return synthetic(t)
            values = track.signal.at(track.position(t, self._donned), track.kind.band_limited).T / track.kind.scale
            return (values if track.kind.axes else values[0]) + track.is_gauge * self._wearer.day.ambient.pressure

        return self._wearer.day.piecewise(t, play)

    def _true_rate(self, metric: str, synthetic: Callable[[float, float], float], start: float, end: float) -> float:
        """That of the signal which the firmware has just sampled, since only some may be recorded."""
        related = [name for name, kind in KINDS.items() if kind.metric == metric]
        until = {name: self._sampled_until.get(name, -math.inf) for name in related}
        used = [name for name in related if until[name] >= (start + end) / 2]
        used = used or [name for name in related if until[name] >= start]
        if not used:  # the reading came from some other signal, or from older samples
            return math.nan
        tracks = [self._tracks[name] for name in used if name in self._tracks]
        if not tracks or not self._wearer.day.at((start + end) / 2).worn:
            return synthetic(start, end)
        return tracks[0].true_rate(start, end, self._donned)
