"""FaceBit: its boards, scenarios and firmware sections."""

from pathlib import Path

from ....firmware_models.facebit import algorithms, payloads
from .. import Algorithm, Device, Sampling
from . import table4
from .battery_free import BatteryFree
from .firmware import FaceBit


def _versions(paper: Sampling, published: Sampling | None = None) -> dict[str, Sampling]:
    return {"field": paper, "lab": paper, "published": published or paper}


_ALGORITHMS = {
    "facebit.breath_rate": Algorithm(
        "mask_temperature", "/min", algorithms.breath_rate, _versions(Sampling(30, 10, 2))
    ),
    "facebit.heart_rate": Algorithm(
        "gyro", "/min", algorithms.heart_rates, _versions(Sampling(10, 52, 26.5), Sampling(15, 52, 26.5))
    ),
    "facebit.worn": Algorithm(
        "mask_pressure", "fraction", algorithms.worn, _versions(Sampling(10, 1, 0.9), Sampling(10, 10, 2))
    ),
    "facebit.fit_area": Algorithm(
        "mask_pressure",
        "Pa*s",
        lambda samples, rate, _: algorithms.fit_area(samples, rate),
        _versions(Sampling(None, 50, 2)),
    ),
}


DEVICE = Device(
    folder=Path(__file__).parent,
    firmware={"facebit": FaceBit, "facebit-battery-free": BatteryFree},
    algorithms=_ALGORITHMS,
    decode=payloads.decode,
    _studies={table4.SCENARIO: table4.rows},
    _c_source=Path(algorithms.__file__).with_name("c"),
    _templates={
        name: Path(algorithms.__file__).with_name(source)
        for name, source in (
            ("facebit", "main.py"),
            ("facebit-battery-free", "battery_free_main.py"),
            ("facebit-c", "c"),
        )
    },
)
