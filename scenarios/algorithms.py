"""What a device offers to `replay`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ..sim.streams import Floats

if TYPE_CHECKING:
    from ..sim.recordings.annotations import Annotations
    from ..sim.recordings.recording import Recording


class Sampling(NamedTuple):
    """How a version's firmware takes one attempt's samples."""

    window: float | None
    """In seconds. None takes all that there is."""
    rate: float
    slowest: float
    """The lowest rate of recording that holds what it looks for."""


class Algorithm(NamedTuple):
    """It runs on one window of a signal at a time."""

    signal: str
    unit: str
    run: Callable[[Floats, float, Any], Any]
    """From samples, their rate and the version."""
    versions: dict[str, Sampling]
    """The first is the default."""


class WholeRecording(NamedTuple):
    """An algorithm that runs on a host, with all of a recording at hand at its own rate."""

    unit: str
    window: float | None
    """Of each reading, or None if it finds events."""
    run: "Callable[[Recording, str, Path | None, list[str]], Floats]"
    """From the recording, the version, a model's file and warnings to add to, to rows of time and value."""
    score: "Callable[[Floats, float, Annotations | None], dict[str, dict[str, Any]]]"
    """From those rows, the recording's seconds and any marks, to groups of scores."""
    marks: tuple[str, ...] = ()
    """The annotations that are its truth."""
    versions: tuple[str, ...] = ("default",)
