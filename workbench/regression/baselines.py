"""Stored results that a check must not fall behind."""

import json
import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from ...sim.errors import InputError, quote
from ...sim.recordings.text import decode, read_bytes
from ...sim.units import parse
from ..safe_writing import staged
from .judging import Tolerance
from .model_version import Model
from .observing import Run
from .paired_runs import PairedRuns

FORMAT = 1
TOLERANCES = {
    "lifetime": "2 %",
    "energy.to_load": "2 %",
    "power.uptime": "2 %",
    "power.brownouts": "10 %",
    "tasks.*": "5 %",
    "accuracy.*.readings": "2 %",
    "accuracy.*.values": "2 %",
    "accuracy.*.bias": "1 %",
    "accuracy.*.mean": "1 %",
    "accuracy.*.mae": "5 %",
    "scores.*": "5 %",
    "delivery.delivered": "2 %",
    "delivery.median_delay": "25 %",
    "delivery.*": "10 %",
}
_ADDED_SINCE_0_1_0 = ("accuracy.*.values", "accuracy.*.bias", "accuracy.*.mean", "scores.*")
_LARGEST_FILE = 256 * 2**20


class Baseline:
    def __init__(self, path: Path, may_be_new: bool) -> None:
        self.path = path
        if not path.exists() and not may_be_new:
            raise InputError(f"{path}: there is no baseline here yet. Make it with --update-baseline.")
        self._stored: dict[str, Any] = (
            self._read() if path.exists() else {"format": FORMAT, "tolerances": TOLERANCES, "scenarios": {}}
        )
        self._tolerances = {pattern: self._share(pattern, text) for pattern, text in self._stored["tolerances"].items()}

    def runs(self, name: str, seeds: Sequence[int], duration: float | None) -> list[Run]:
        """The stored results, which must be for the same wearers and the same length of run."""
        entry, remedy = self._stored["scenarios"].get(name), "Run it as it was stored, or use --update-baseline."
        if entry is None:
            raise InputError(f"{self.path}: it holds no scenario {quote(name)}. Add it with --update-baseline.")
        try:
            stored_seeds, stored_duration = [run["seed"] for run in entry["runs"]], entry["duration_s"]
            PairedRuns(entry["runs"], entry["runs"])
        except (KeyError, TypeError, AttributeError, ValueError, IndexError, ArithmeticError) as error:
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

    def model(self, name: str) -> Model | None:
        """What the probes of the model gave when it was stored."""
        model = self._stored["scenarios"][name].get("model")
        return model if isinstance(model, dict) and isinstance(model.get("probes"), dict) else None

    def tolerance(self, figure: str) -> Tolerance | None:
        """By the most specific pattern. None if the figure is not to be judged."""
        added = {pattern: self._share(pattern, TOLERANCES[pattern]) for pattern in _ADDED_SINCE_0_1_0}
        for shares in (self._tolerances, added):
            if patterns := [pattern for pattern in shares if figure == pattern or fnmatchcase(figure, pattern)]:
                return shares[max(patterns, key=lambda each: len(each.replace("*", "")))]
        return None

    def update(self, name: str, duration: float | None, runs: Sequence[Run], model: Model) -> None:
        self._stored["scenarios"][name] = {"duration_s": duration, "model": model, "runs": list(runs)}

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

    def _share(self, pattern: str, text: Any) -> Tolerance | None:
        if text is None:
            return None
        amount = re.sub(r"^\s*(\+/?-|±)", "", str(text))
        try:
            share = parse(amount, "", "5 %")
        except InputError as error:
            raise InputError(f"{self.path}: tolerances: {quote(pattern)}: {error}") from None
        if share < 0:
            raise InputError(f"{self.path}: tolerances: {quote(pattern)}: it is negative. Give 0 % or more.")
        return Tolerance(share, both_ways=amount != str(text))
