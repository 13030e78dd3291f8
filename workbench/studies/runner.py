"""Runs many scenarios, and keeps each result on disk under a digest of all that it depends on."""

import hashlib
import json
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple, Protocol

from ...scenarios import InputError
from ...scenarios.reading.tree import Node
from ..runs import cores
from ..safe_writing import check_folder
from .inputs import Input, Inputs, code_digest, digest, library_versions
from .processes import LocalPool
from .worker import Job, Outcome

FORMAT = 1
JOURNAL = "points.jsonl"
_MOST_WORKERS = 256

Progress = Callable[[int, int], None]
Folder = str | os.PathLike[str]


class Pool(Protocol):
    capacity: int
    """How many jobs to keep under way."""

    def submit(self, key: str, job: Job, inputs: list[Input]) -> None: ...
    def finished(self) -> tuple[str, Outcome]: ...
    def close(self) -> None: ...


class _Waiting(NamedTuple):
    positions: list[int]
    inputs: list[Input]


class Runner:
    def __init__(
        self, name: str, out: Folder | None, workers: int | None, scheduler: str | None, progress: Progress | None
    ) -> None:
        if workers is not None and scheduler is not None:
            raise InputError("--workers counts local processes, and a cluster has its own. Give it or --scheduler.")
        if workers is not None and not 1 <= workers <= _MOST_WORKERS:
            raise InputError(f"--workers: give a whole number from 1 to {_MOST_WORKERS}, not {workers}.")
        self._name, self._workers, self._scheduler, self._progress = name, workers, scheduler, progress
        self._journal = _Journal(None if out is None else Path(out))
        self._inputs = Inputs()
        self._pool: Pool | None = None

    def close(self) -> None:
        if self._pool:
            self._pool.close()

    def run(self, trees: Iterable[Node | InputError], count: int, derive: bool = False) -> list[Outcome]:
        """An outcome for each of `count` resolved scenarios, in their order. Equal ones are run once."""
        outcomes: dict[int, Outcome] = {}
        waiting: dict[str, _Waiting] = {}
        failed: dict[str, Outcome] = {}

        def note(positions: list[int], outcome: Outcome) -> None:
            outcomes.update(dict.fromkeys(positions, outcome))
            if self._progress:
                self._progress(len(outcomes), count)

        def collect() -> None:
            key, outcome = self._started().finished()
            positions, inputs = waiting.pop(key)
            self._inputs.check_unchanged(inputs)
            if "error" in outcome:  # not stored, since its cause may lie in the machine
                failed[key] = outcome
            else:
                # Compiled libraries open files unheard, so what the code names counts as read unless it was written.
                written = set(map(Path, outcome.pop("written")))
                named = {str(each.path.resolve()): each.digest for each in inputs if each.guessed}
                outcome["read"] |= {path: named[path] for path in named if Path(path) not in written}
                self._journal.add(key, outcome)
            note(positions, outcome)

        for position, tree in enumerate(trees):
            if isinstance(tree, InputError):
                note([position], {"error": str(tree)})
                continue
            scenario = tree.plain()
            inputs = self._inputs.of(scenario)
            digests = [each.digest for each in inputs if not each.guessed]
            identity = [scenario, derive, digests, code_digest(), library_versions()]
            key = hashlib.sha256(json.dumps(identity).encode()).hexdigest()
            if known := self._journal.outcomes.get(key) or failed.get(key):
                note([position], known)
            elif key in waiting:
                waiting[key].positions.append(position)
            else:
                waiting[key] = _Waiting([position], inputs)
                self._started().submit(key, {"name": self._name, "scenario": scenario, "derive": derive}, inputs)
                while len(waiting) >= self._started().capacity:
                    collect()
        while waiting:
            collect()
        return [outcomes[position] for position in range(len(outcomes))]

    def _started(self) -> Pool:
        if self._pool is None and self._scheduler is not None:
            from .cluster import ClusterPool

            self._pool = ClusterPool(self._scheduler)
        self._pool = self._pool or LocalPool(self._workers or cores())
        return self._pool


class _Journal:
    """A line of JSON for each finished point. A line that a crash cut short is passed over."""

    def __init__(self, folder: Path | None) -> None:
        self.outcomes: dict[str, Outcome] = {}
        self._path = folder and folder / JOURNAL
        self._cut_short = False
        if folder is None:
            return
        check_folder(folder)
        try:
            with (folder / JOURNAL).open("rb") as file:
                self._read(file)
        except FileNotFoundError:
            pass
        except OSError as error:
            raise InputError(f"cannot read {self._path} ({error.strerror}). Choose another --out.") from None

    def add(self, key: str, outcome: Outcome) -> None:
        self.outcomes[key] = outcome
        if self._path is None:
            return
        line = json.dumps({"format": FORMAT, "key": key, "outcome": outcome})
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("ab") as file:
                file.write(b"\n" * self._cut_short + line.encode() + b"\n")
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"cannot write {self._path} ({error.strerror}). The points in it are kept.") from None
        self._cut_short = False

    def _read(self, lines: Iterable[bytes]) -> None:
        digests: dict[str, str] = {}
        for line in lines:
            self._cut_short = not line.endswith(b"\n")
            try:
                entry = json.loads(line)
                read = entry["outcome"]["read"]
                digests |= {path: digest(Path(path)) for path in read if path not in digests}
                if entry["format"] == FORMAT and all(digests[path] == read[path] for path in read):
                    self.outcomes[entry["key"]] = entry["outcome"]
            except (ValueError, KeyError, TypeError):
                continue
