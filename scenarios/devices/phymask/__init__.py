"""PhyMask: its board, scenarios, firmware section, host and training."""

from pathlib import Path
from typing import Any

from ....firmware_models import phymask
from ....sim.streams import Floats
from ...algorithms import WholeRecording
from ...metrics import COMMON
from ...running.learned import trainer_in
from .. import Device
from .algorithms import ALGORITHMS, HostAlgorithm
from .firmware import PhyMask, host_for_own_firmware


def _for_replay(metric: str, algorithm: HostAlgorithm) -> WholeRecording:
    # Imported late, since a run needs none of the readers of files.
    def run(recording: Any, version: str, model: Path | None, warnings: list[str]) -> Floats:
        from .replay import run_whole

        return run_whole(recording, algorithm, metric, version, model, warnings)

    def score(rows: Floats, seconds: float, truth: Any) -> dict[str, dict[str, Any]]:
        from .replay import whole_scores

        return whole_scores(rows, algorithm, metric, seconds, truth)

    return WholeRecording(algorithm.unit, algorithm.window, run, score, algorithm.marks, algorithm.versions)


DEVICE = Device(
    folder=Path(__file__).parent,
    _templates={"phymask": Path(phymask.__file__).with_name("main.py")},
    _host=host_for_own_firmware,
    firmware={"phymask": PhyMask},
    metrics=dict.fromkeys(("heart_rate_best_patch", "heart_rate_pressed_patch"), COMMON["heart_rate"]),
    algorithms={name: _for_replay(name.partition(".")[2], each) for name, each in ALGORITHMS.items()},
    trainers={
        f"phymask.{name}": trainer_in(f"{__name__}.training", name) for name in ("spindles", "k_complexes", "stages")
    },
)
