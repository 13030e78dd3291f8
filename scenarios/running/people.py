"""The synthetic people that the breathing masks' models learn from, and how any people are split for scoring."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ...emulator.chips.base import Chip
from ...emulator.hardware_settings import build_chips
from ...emulator.machine import Machine
from ...sim.errors import InputError
from ...sim.physiology.wearer import Wearer
from ...sim.power.path import PowerPath, PowerSettings
from .. import load
from ..reading.scenario import as_yaml, settings_of
from ..reading.schema import Settings

EXTRA = "learning"
_PEOPLE_A_SEED = 10_000


def person_seed(seed: int, number: int) -> int:
    """Negative, and no scenario takes a negative seed: so nobody that a user runs was ever trained on."""
    return -1 - seed * _PEOPLE_A_SEED - number


def equipped(scenario: str, changes: Mapping[str, Any], seed: int, chip: str) -> tuple[Wearer, Chip]:
    """A wearer, and the named chip on them, with no firmware."""
    settings = _settings(scenario, tuple((key, as_yaml(value)) for key, value in changes.items()))
    wearer = settings.model_copy(update={"seed": seed}).make_wearer()
    idle = Machine(PowerPath(PowerSettings.model_construct(), wearer), False, 0)
    return wearer, build_chips(settings.hardware, idle, wearer)[chip]


@lru_cache(maxsize=64)
def _settings(scenario: str, changes: tuple[tuple[str, str], ...]) -> Settings:
    return settings_of(load(scenario, set={**dict(changes), "firmware": None}))


def folds(people: np.ndarray, most: int, seed: int) -> Iterator[np.ndarray]:
    """Which rows each fold holds out. Nobody is in two, and with `most` people or fewer each fold is one person."""
    names = np.random.default_rng(seed).permutation(np.unique(people))
    for held in np.array_split(names, min(most, len(names))):
        yield np.isin(people, held)


def require_people(people: np.ndarray, fewest: int) -> int:
    if (count := len(np.unique(people))) < fewest:
        raise InputError(
            f"there are usable data from {count} {'person' if count == 1 else 'people'}, and scoring on unseen people "
            f"needs {fewest} or more. Give more, by --cohort or in --recordings."
        )
    return count
