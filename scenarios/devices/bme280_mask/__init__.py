"""The BME280 spirometer: its board, scenarios, firmware section, algorithms and training."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from ....firmware_models import bme280_mask
from ....firmware_models.bme280_mask.algorithms import SLOWEST_RATE, Channel
from ....sim.streams import Floats
from ...running.learned import trainer_in
from .. import Algorithm, Device, Sampling
from .firmware import Bme280Mask
from .metrics import METRICS


def _plain(function: Callable[[Floats, float], Any]) -> Callable[[Floats, float, str], Any]:
    return lambda samples, rate, _: function(samples, rate)


def _algorithms(device: str, channel: Channel) -> dict[str, Algorithm]:
    signal, whole = f"mask_{channel}", Sampling(None, 50, SLOWEST_RATE)
    deep = _plain(partial(bme280_mask.deep_breaths, channel=channel))
    return {
        f"{device}.breath_rate": Algorithm(signal, "/min", _plain(bme280_mask.breath_rate), {"paper": whole}),
        f"{device}.deep_breath": Algorithm(signal, "fraction", deep, {"synthetic": whole}),
    }


DEVICE = Device(
    folder=Path(__file__).parent,
    _templates={"bme280-mask": Path(bme280_mask.__file__).with_name("main.py")},
    firmware={"bme280-mask": Bme280Mask},
    metrics=METRICS,
    algorithms=_algorithms("bme280-mask", "pressure") | _algorithms("bme280-headset", "temperature"),
    trainers={"bme280-mask.deep_breath": trainer_in(f"{__name__}.training")},
)
