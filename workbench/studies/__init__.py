"""Studies of many runs. Only the names in `__all__` are public; the modules behind them are not."""

from .published import table4
from .results import Solution, Sweep
from .solving import solve
from .sweeps import derive_budget, open_sweep, sweep
from .uncertain import Uncertainty, uncertainty

__all__ = ["Solution", "Sweep", "Uncertainty", "derive_budget", "open_sweep", "solve", "sweep", "table4", "uncertainty"]
