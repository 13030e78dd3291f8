"""SpiroMask: its board, scenarios, firmware section, algorithms and training."""

from functools import partial
from pathlib import Path

from ....firmware_models import spiromask
from ....sim.physiology.sound import RATE
from ....sim.recordings.breath_kinds import FULL_SCALE_PASCALS
from ....sim.streams import Floats
from ...running.breath_signals import SLOWEST_AUDIO
from ...running.learned import trainer_in
from .. import Algorithm, Device, Sampling
from .firmware import SpiroMask
from .metrics import METRICS


def _tidal_breathing(audio: Floats, rate: float, _: str) -> bool | None:
    heard = spiromask.sound_class(audio, rate)
    return None if heard is None else heard == "breathing"


def _rate_from_sound(audio: Floats, rate: float, version: str) -> float | None:
    breathing = version == "envelope" or _tidal_breathing(audio, rate, version)
    return spiromask.breath_rate(audio, rate) if breathing else None


def _spirometry(name: str, pascals: Floats, rate: float, _: str) -> float | None:
    found = spiromask.spirometry(pascals / FULL_SCALE_PASCALS, rate)
    return getattr(found, name) if found else None


# A version named `synthetic` uses a bundled model, which has seen no real person.
_TIDAL, _BLOW = Sampling(20, RATE, SLOWEST_AUDIO), Sampling(None, RATE, 8000)
_ALGORITHMS = {
    "spiromask.breath_rate": Algorithm("audio", "/min", _rate_from_sound, {"synthetic": _TIDAL, "envelope": _TIDAL}),
    "spiromask.tidal_breathing": Algorithm("audio", "fraction", _tidal_breathing, {"synthetic": _TIDAL}),
    **{
        f"spiromask.{name}": Algorithm("audio", unit, partial(_spirometry, name), {"synthetic": _BLOW})
        for name, unit in (("fvc", "L"), ("fev1", "L"), ("pef", "L/s"))
    },
}
DEVICE = Device(
    folder=Path(__file__).parent,
    _templates={"spiromask": Path(spiromask.__file__).with_name("main.py")},
    firmware={"spiromask": SpiroMask},
    metrics=METRICS,
    algorithms=_ALGORITHMS,
    trainers={
        "spiromask.sound_class": trainer_in(f"{__name__}.sound_training"),
        "spiromask.spirometry": trainer_in(f"{__name__}.spirometry_training"),
    },
)
