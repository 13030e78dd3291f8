"""The air-bag mask: its board, scenario, firmware section and algorithms."""

from collections.abc import Callable
from pathlib import Path

from ....firmware_models import airbag_mask
from ....firmware_models.airbag_mask.algorithms import SLOWEST_RATE, SLOWEST_VIBRATION_RATE
from ....sim.streams import Floats
from .. import Algorithm, Device, Sampling
from .firmware import AirBagMask
from .metrics import METRICS


def _air_bag_rate(function: Callable[[Floats, float], float | None], slowest: float = SLOWEST_RATE) -> Algorithm:
    return Algorithm(
        "airbag", "/min", lambda samples, rate, _: function(samples, rate), {"paper": Sampling(30, 1000, slowest)}
    )


_ALGORITHMS = {
    "airbag-mask.breath_rate": _air_bag_rate(airbag_mask.breath_rate),
    "airbag-mask.vibration_breath_rate": _air_bag_rate(airbag_mask.vibration_breath_rate, SLOWEST_VIBRATION_RATE),
    "airbag-mask.heart_rate": _air_bag_rate(airbag_mask.heart_rate),
    "airbag-mask.blink_rate": _air_bag_rate(
        lambda wave, rate: 60 * len(airbag_mask.blinks(wave, rate)) * rate / len(wave)
    ),
}

DEVICE = Device(
    folder=Path(__file__).parent,
    _templates={"airbag-mask": Path(airbag_mask.__file__).with_name("main.py")},
    firmware={"airbag-mask": AirBagMask},
    metrics=METRICS,
    algorithms=_ALGORITHMS,
)
