"""Load a scenario and run it. Only the names in `__all__` are public; the modules behind them are not."""

from ..sim.errors import InputError
from .reading.catalogue import bundled
from .reading.reference import json_schema
from .reading.scenario import Parameter, Scenario, load
from .running.result import Result, run
from .running.signals import synth

__all__ = ["InputError", "Parameter", "Result", "Scenario", "bundled", "json_schema", "load", "run", "synth"]
