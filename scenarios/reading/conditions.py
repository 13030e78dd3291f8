"""Conditions on a result, such as 'lifetime >= 8 d'. They are parsed, and never evaluated as Python."""

import math
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...sim.errors import InputError, quote, suggest
from ...sim.units import format_duration, format_si, parse
from .. import installed

Document = Mapping[str, Any]
_OPERATORS: dict[str, Callable[[float, float], bool]] = {
    ">=": operator.ge,
    "<=": operator.le,
    "==": lambda a, b: math.isclose(a, b, rel_tol=1e-9),
    "!=": lambda a, b: not math.isclose(a, b, rel_tol=1e-9),
    ">": operator.gt,
    "<": operator.lt,
}
_CONDITION = re.compile(r"(?:(\w+)\(([^()<>=!]+)\)|([^()<>=!]+?))\s*(>=|<=|==|!=|>|<)\s*([^<>=!]+)")
_PERCENTILE = re.compile(r"p(\d\d?)")
_AGGREGATES = {"mean": np.mean, "median": np.median, "min": np.min, "max": np.max}

_ANY = "*"
_ERROR = "error"
_COUNT, _SHARE = "count", "share"
_SHAPE: dict[str, Any] = {
    **dict.fromkeys(("lifetime_s", "projected_lifetime_s", "simulated_s"), "s"),
    **dict.fromkeys(("warnings", "findings"), _COUNT),
    "energy_j": dict.fromkeys(("from_cell", "harvested", "to_load", "lost", "stored_change"), "J"),
    "current_a": dict.fromkeys(("mean", "peak", "sleep"), "A"),
    "parts_j": {_ANY: "J"},
    "losses_j": {_ANY: "J"},
    "harvesters": {_ANY: {"available_j": "J", "harvested_j": "J"}},
    "power": {"uptime": _SHARE, "cell_left": _SHARE, "brownouts": _COUNT, "from_capacitor_j": "J"}
    | {
        "cell_lowest": _SHARE,
        "cell_lowest_v": "V",
        "autonomy_s": "s",
        "harvest_ratio": _SHARE,
        "energy_neutral": _COUNT,
    }
    | dict.fromkeys(("median_on_s", "median_off_s"), "s"),
    "tasks": {_ANY: {"runs": _COUNT, "interrupted": _COUNT, "time_s": "s", "energy_j": "J", "duty": _SHARE}},
    "accuracy": {
        _ANY: dict.fromkeys(("attempts", "readings", "values"), _COUNT) | dict.fromkeys(("bias", "mae", "rmse"), _ERROR)
    },
    "delivery": dict.fromkeys(("taken", "delivered", "lost", "pending", "duplicated", "corrupted"), _COUNT)
    | dict.fromkeys(("median_delay_s", "max_delay_s"), "s"),
    "phone": dict.fromkeys(("connections", "messages"), _COUNT),
    "projection": {"low_s": "s", "high_s": "s", "simulated_share": _SHARE},
    "bluetooth": dict.fromkeys(("advertising_events", "connections", "connection_events"), _COUNT)
    | {"notifications": {_ANY: _COUNT}},
    "scores": {_ANY: {_ANY: _COUNT}},
    "details": {_ANY: {_ANY: "J"}},
}
_ERROR_UNITS = {"/min": "1/min", "fraction": _SHARE, "degC": "K", "": _COUNT}
_EXAMPLES = {
    "s": "8 d",
    "J": "20 J",
    "1/min": "3 /min",
    "K": "0.1 K",
    "%": "5 %",
    "Pa": "2 Pa",
    "A": "20 uA",
    "V": "2.2 V",
}


class Figure(NamedTuple):
    """A number in a result, by its keys there."""

    keys: tuple[str, ...]
    unit: str

    @classmethod
    def named(cls, name: str) -> "Figure":
        """Keys may leave off their unit: `tasks.sleep.energy` is `tasks.sleep.energy_j`."""
        shape: Any = _SHAPE
        keys, steps = [], name.strip().split(".")
        while isinstance(shape, dict):
            short = {re.sub(r"_[sja]$", "", key): key for key in shape}
            if not steps:
                more = "a name" if _ANY in shape else f"one of {', '.join(short)}"
                raise InputError(f"{quote(name)} is no single figure. Add a dot and {more}.")
            if _ANY in shape:  # a user's name, which may hold dots
                two_names = keys in (["details"], ["scores"])
                count = 1 if two_names else max(len(steps) - isinstance(shape[_ANY], dict), 1)
                key, steps, shape = ".".join(steps[:count]), steps[count:], shape[_ANY]
            elif (key := short.get(steps[0], steps[0])) in shape:
                steps, shape = steps[1:], shape[key]
            else:
                raise InputError(f"a result has no {quote('.'.join([*keys, steps[0]]))}. {suggest(steps[0], short)}")
            keys.append(key)
        if steps:
            raise InputError(f"{quote('.'.join(keys))} is one figure. Remove {quote('.'.join(steps))}.")
        if shape == _ERROR:
            unit = metric.unit if (metric := installed.metrics().get(keys[1])) else ""
            shape = _ERROR_UNITS.get(unit, unit)
        return cls(tuple(keys), shape)

    def of(self, document: Document) -> float | None:
        """A lifetime that the run did not reach is its projection, or infinite if the cell is never spent."""
        value: Any = document
        for key in self.keys:
            value = value.get(key) if isinstance(value, Mapping) else None
        if self.keys == ("lifetime_s",) and value is None:
            return document.get("projected_lifetime_s") or (math.inf if document.get("horizon_s") else None)
        return len(value) if isinstance(value, list) else value

    def read(self, text: str) -> float:
        if self.unit == _COUNT and text.lower() in ("true", "false"):
            return float(text.lower() == "true")
        try:
            if self.unit == _COUNT or (self.unit == _SHARE and "%" not in text):
                if math.isfinite(number := float(text)):
                    return number
                raise ValueError
        except ValueError:
            raise InputError(f"{quote(text)} is not a plain number, which '{'.'.join(self.keys)}' is.") from None
        return parse(text, "" if self.unit == _SHARE else self.unit, _EXAMPLES.get(self.unit, "95 %"))

    def show(self, value: float | None) -> str:
        if value is None or math.isinf(value):
            return "no value" if value is None else "beyond the horizon"
        if self.unit == "s":
            return "-" * (value < 0) + format_duration(abs(value))
        if self.unit in (_SHARE, _COUNT):
            return f"{100 * value:.4g} %" if self.unit == _SHARE else f"{value:.6g}"
        if self.unit in ("J", "A"):
            return format_si(value, self.unit)
        return f"{value:.3g} {self.unit.removeprefix('1')}"


def figure(document: Document, name: str) -> float | None:
    """In the result's own unit. Raises `InputError` for a name that no result has."""
    return Figure.named(name).of(document)


class Verdict(NamedTuple):
    passed: bool
    got: float | None
    """Over several wearers without an aggregate: the worst."""
    seeds: list[int]
    """Those on which it fails."""


@dataclass(frozen=True)
class Condition:
    text: str
    figure: Figure
    operator: str
    bound: float
    aggregate: str | None
    """How wearers are pooled. Without one it must hold for each."""

    @classmethod
    def parse(cls, text: Any) -> "Condition":
        tidy = text.strip().replace("≥", ">=").replace("≤", "<=") if isinstance(text, str) and len(text) < 300 else ""
        if not (match := _CONDITION.fullmatch(tidy)):
            raise InputError(f"{quote(text)} is not a condition. Write one comparison, like 'lifetime >= 8 d'.")
        aggregate, found = match[1], Figure.named(match[2] or match[3])
        if aggregate and aggregate not in _AGGREGATES and not _PERCENTILE.fullmatch(aggregate):
            raise InputError(f"unknown aggregate {quote(aggregate)}. {suggest(aggregate, [*_AGGREGATES, 'p5', 'p95'])}")
        return cls(tidy, found, match[4], found.read(match[5]), aggregate)

    def holds(self, document: Document) -> bool:
        value = self.figure.of(document)
        if value is None and self.figure.keys == ("lifetime_s",) and self.operator in (">=", ">"):
            value = document["simulated_s"] if document["power"]["cell_left"] else None  # it lasts at least that
        return value is not None and _OPERATORS[self.operator](value, self.bound)

    def judge(self, documents: Sequence[Document]) -> Verdict:
        values = [self.figure.of(document) for document in documents]
        known = [value for value in values if value is not None]
        if self.aggregate:
            pooled = self._pool(known) if known else None
            return Verdict(pooled is not None and _OPERATORS[self.operator](pooled, self.bound), pooled, [])
        failed = [(value, each["seed"]) for value, each in zip(values, documents, strict=True) if not self.holds(each)]
        if not known or any(value is None for value, _ in failed):
            return Verdict(not failed, None, [seed for _, seed in failed])
        if self.operator in ("==", "!="):
            worst = max((value for value, _ in failed if value is not None), default=known[0])
        else:
            worst = min(known) if ">" in self.operator else max(known)
        return Verdict(not failed, worst, [seed for _, seed in failed])

    def _pool(self, values: list[float]) -> float:
        if percentile := _PERCENTILE.fullmatch(self.aggregate or ""):
            method = "linear" if np.isfinite(values).all() else "nearest"
            return float(np.percentile(values, int(percentile[1]), method=method))
        return float(_AGGREGATES[self.aggregate or ""](values))
