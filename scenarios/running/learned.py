"""What the wiring of devices with learned models shares: their files, their scores and a warning."""

from collections.abc import Callable, Iterator
from importlib import import_module
from typing import TypeVar

from ...firmware_models.learning.arrays import SYNTHETIC
from ...sim.parameters import Conflict, Parameters
from ..device import Trainer
from ..rig import Scored

_Loaded = TypeVar("_Loaded")


class ModelFile(Parameters):
    file: str


def share(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def classification(rows: list[Scored]) -> dict[str, float | None]:
    """An attempt with no verdict counts as wrong. The baseline always gives the commoner answer."""
    true = sum(row.truth for row in rows)
    return {
        "accuracy": share(sum(row.value == row.truth for row in rows), len(rows)),
        "baseline_accuracy": share(max(true, len(rows) - true), len(rows)),
    }


def load_model(load: Callable[[str | None], _Loaded], given: ModelFile | None, key: str) -> _Loaded:
    try:
        return load(given.file if given else None)
    except ValueError as error:
        raise Conflict(str(error), key) from None


def trainer_in(module: str, *leading: str) -> Trainer:
    """The module's `train`, which is imported only when it is called, since training needs much that a run does not."""
    return lambda *arguments: import_module(module).train(*leading, *arguments)


def about_training(what: str, trained_on: str, model: str) -> Iterator[str]:
    if trained_on == SYNTHETIC:
        yield (
            f"The {what} was trained on synthetic data, so its score says nothing of real people. "
            f"Train it on recordings with 'maskloop train {model}'."
        )
