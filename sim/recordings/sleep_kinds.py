"""The signals of a sleeper."""

from ..physiology.night import POSTURES
from .kind import Kind

STAGE_MARKS = tuple(f"Sleep stage {name}" for name in ("W", "N1", "N2", "N3", "R"))
"""As EDF+ spells them."""
_SIDES, _MICROVOLTS = ("left", "right"), (-1e6, 1e6)
EEG = Kind("uV", "", "eeg", "", r"eeg|^(fp|af|f|c)[\dz]", _MICROVOLTS, _SIDES, 1e6)
PATCHES = Kind("Pa", "", "patch_pressure", "heart_rate", r"patch|^p\d$", (0, 1e5), POSTURES)
EOG = Kind("uV", "", "eog", "", "eog", _MICROVOLTS, _SIDES, 1e6)
