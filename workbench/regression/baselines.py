"""Stored results that a check must not fall behind."""

import json
import math
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

from ...scenarios.reading.conditions import Document
from ...sim.errors import InputError, quote
from ...sim.recordings.text import decode, read_bytes
from ...sim.units import parse
from ..safe_writing import staged
from .measures import DOWN, EITHER, Measure, pooled

FORMAT = 1
TOLERANCES = {
    "lifetime": "2 %",
    "energy.to_load": "2 %",
    "power.uptime": "2 %",
    "power.brownouts": "10 %",
    "tasks.*": "5 %",
    "accuracy.*.readings": "5 %",
    "accuracy.*.mae": "10 %",
    "delivery.delivered": "2 %",
    "delivery.median_delay": "25 %",
    "delivery.*": "10 %",
}
_LARGEST_FILE = 256 * 2**20
_STANDARD_ERRORS = 3


class Change(NamedTuple):
    name: str
    before: Measure
    now: Measure | None
    limit: str
    within: bool


class Baseline:
    def __init__(self, path: Path, may_be_new: bool) -> None:
        self.path = path
        if not path.exists() and not may_be_new:
            raise InputError(f"{path}: there is no baseline here yet. Make it with --update-baseline.")
        self._stored: dict[str, Any] = (
            self._read() if path.exists() else {"format": FORMAT, "tolerances": TOLERANCES, "scenarios": {}}
        )
        self._tolerances = {pattern: self._share(pattern, text) for pattern, text in self._stored["tolerances"].items()}

    def runs(self, name: str, seeds: Sequence[int], duration: float | None) -> list[Document]:
        """The stored results, which must be for the same wearers and the same length of run."""
        entry, remedy = self._stored["scenarios"].get(name), "Run it as it was stored, or use --update-baseline."
        if entry is None:
            raise InputError(f"{self.path}: it holds no scenario {quote(name)}. Add it with --update-baseline.")
        try:
            stored_seeds, stored_duration = [run["seed"] for run in entry["runs"]], entry["duration_s"]
            pooled(entry["runs"])
        except (KeyError, TypeError, AttributeError, ValueError, ArithmeticError) as error:
            raise InputError(
                f"{self.path}: {quote(name)} is damaged ({error!r}). Restore it, or use --update-baseline."
            ) from None
        if stored_seeds != list(seeds):
            raise InputError(
                f"{self.path}: {quote(name)} was stored for other wearers: seeds {quote(stored_seeds)}. {remedy}"
            )
        if stored_duration != duration:
            length = f"{stored_duration:g} s" if stored_duration else "until-empty"
            raise InputError(f"{self.path}: {quote(name)} was stored for another duration: {length}. {remedy}")
        return entry["runs"]

    def changes(self, before: Sequence[Document], now: Sequence[Document]) -> Iterator[Change]:
        found = pooled(now)
        for name, old in pooled(before).items():
            patterns = [pattern for pattern in self._tolerances if name == pattern or fnmatchcase(name, pattern)]
            share = self._tolerances[max(patterns, key=lambda each: len(each.replace("*", "")))] if patterns else None
            if share is None:
                continue
            new = found.get(name)
            if math.isinf(old.value):
                yield Change(name, old, new, old.show(), bool(new and math.isinf(new.value)))
                continue
            # A harmless change of timing samples other moments, so chance is allowed for on top of the tolerance.
            slack = share * abs(old.value) + _STANDARD_ERRORS * math.sqrt(2) * old.chance + 1e-12
            low, high = max(old.value - slack, 0), old.value + slack
            limit = f"at least {old.show(low)}" if old.worse == DOWN else f"at most {old.show(high)}"
            limit = f"{old.show(low)} to {old.show(high)}" if old.worse == EITHER else limit
            moved = math.nan if new is None else new.value - old.value
            yield Change(name, old, new, limit, (abs(moved) if old.worse == EITHER else old.worse * moved) <= slack)

    def update(self, name: str, duration: float | None, runs: Sequence[Document]) -> None:
        self._stored["scenarios"][name] = {"duration_s": duration, "runs": list(runs)}

    def save(self) -> None:
        with staged(self.path.parent) as scratch:
            (scratch / self.path.name).write_text(json.dumps(self._stored, indent=1, allow_nan=False) + "\n", "utf-8")

    def _read(self) -> dict[str, Any]:
        try:
            stored = json.loads(decode(read_bytes(self.path, _LARGEST_FILE), self.path))
        except json.JSONDecodeError as error:
            raise InputError(
                f"{self.path}:{error.lineno}: not valid JSON: {error.msg}. Restore it, or remove it."
            ) from None
        except RecursionError:
            stored = None
        if not (
            isinstance(stored, dict) and all(isinstance(stored.get(key), dict) for key in ("tolerances", "scenarios"))
        ):
            raise InputError(
                f"{self.path}: this is no baseline. Name another file, and make it with --update-baseline."
            )
        if stored.get("format") != FORMAT:
            raise InputError(
                f"{self.path}: its format is {quote(stored.get('format'))}, not {FORMAT}. Upgrade maskloop."
            )
        return stored

    def _share(self, pattern: str, text: Any) -> float | None:
        try:
            share = None if text is None else parse(str(text), "", "5 %")
        except InputError as error:
            raise InputError(f"{self.path}: tolerances: {quote(pattern)}: {error}") from None
        if share is not None and share < 0:
            raise InputError(f"{self.path}: tolerances: {quote(pattern)}: it is negative. Give 0 % or more.")
        return share
