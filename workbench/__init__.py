"""What people touch. Only the names in `__all__` are public; the modules behind them are not."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .files import new, save
    from .projects.writing import template
    from .regression.checking import check
    from .regression.comparing import compare
    from .regression.power_cuts import cut_power
    from .signal_files import save_signal

__all__ = ["check", "compare", "cut_power", "new", "save", "save_signal", "template"]
_MODULES = (
    "files",
    "signal_files",
    "regression.checking",
    "regression.comparing",
    "regression.power_cuts",
    "projects.writing",
)


def __getattr__(name: str) -> Any:
    # On first use, so that `maskloop --help` need not load the simulator.
    for module in _MODULES if name in __all__ else ():
        if found := getattr(import_module(f".{module}", __name__), name, None):
            return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
