"""A process that runs one job for each line of JSON that it reads, and answers in kind."""

import _thread
import json
import math
import os
import queue
import site
import sys
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...scenarios import InputError, Result, Scenario
from ...scenarios.reading.scenario import check
from ...scenarios.reading.tree import Node, Origin
from ...scenarios.running.result import collect
from ...scenarios.running.simulation import Simulation
from ...sim.clock import NEVER
from ...sim.power.trace import Point, Trace
from ..regression.observing import observe
from . import budgets, figures
from .inputs import SOURCE_FOLDERS, digest

Job = dict[str, Any]
"""`name`, the resolved `scenario`, and whether to `derive` a budget from it or to `observe` it for a check."""
Outcome = dict[str, Any]
"""An `error`; or the `result`, its `figures` and any `budget`. With either, the files `read` and `written`."""
_TIME_TO_CLEAN_UP_S = 2.0


def perform(job: Job) -> Outcome:
    try:
        root = Node.of(job["scenario"], Origin(job["name"], None, Path()))
        settings = check(root)
        if job.get("observe"):
            return {"result": observe(Scenario(job["name"], root, settings))}
        if job["derive"]:
            settings = settings.model_copy(update={"duration": budgets.trial_seconds(settings)})
        result = _run(Scenario(job["name"], root, settings))
        outcome = {"result": result.to_dict(), "figures": figures.of_result(result)}
        if job["derive"]:
            outcome["budget"] = budgets.from_result(result)
        return json.loads(json.dumps(outcome, allow_nan=False))
    except InputError as error:
        return {"error": str(error)}
    except (Exception, SystemExit) as error:
        return {"error": f"{type(error).__name__}: {error}"}


class _LastPoint(Trace):
    """No study keeps a run's trace, which costs a sixth of a budget's time."""

    def add(self, point: Point) -> None:
        self.points, self.due = [point], NEVER
        self.low, self.high = math.inf, -math.inf


def _run(scenario: Scenario) -> Result:
    simulation = Simulation(scenario, projects=True)
    simulation.path.trace = _LastPoint()
    simulation.run()
    return collect(scenario, simulation)


def serve() -> None:
    # Firmware may print or read, so the jobs and answers get descriptors of their own.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        for line in requests:
            jobs.put(line)
        # The study has ended or was killed. A job that is under way must not outlive it.
        _thread.interrupt_main()
        jobs.put(b"")
        time.sleep(_TIME_TO_CLEAN_UP_S)
        os._exit(0)

    opened = _OpenedFiles()
    with suppress(KeyboardInterrupt, OSError):
        threading.Thread(target=listen, daemon=True).start()
        while (line := jobs.get()).endswith(b"\n"):
            opened.start(watch=b".py" in line)
            outcome = perform(json.loads(line))
            answers.write(json.dumps(outcome | opened.stop()).encode() + b"\n")
            answers.flush()
            sys.stdout.flush()
    os._exit(0)


class _OpenedFiles:
    """A user's code can open files that no scenario names, and its result depends on those too."""

    def __init__(self) -> None:
        self._read: set[Path] = set()
        self._written: set[Path] = set()
        self._watching = self._hooked = False
        libraries = (Path(os.__file__).parent, *site.getsitepackages(), site.getusersitepackages(), *SOURCE_FOLDERS)
        self._libraries = {Path(folder) for folder in libraries}

    def start(self, watch: bool) -> None:
        if watch and not self._hooked:
            sys.addaudithook(self._hear)
            self._hooked = True
        self._read, self._written, self._watching = set(), set(), watch

    def stop(self) -> dict[str, Any]:
        self._watching = False
        own = (path for path in sorted(self._read - self._written) if not self._in_a_library(path))
        read = {str(path): digest(path) for path in own if path.is_file() or not path.exists()}
        return {"read": read, "written": sorted(map(str, self._written))}

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if self._watching and event == "open" and not isinstance(arguments[0], int):
            path, writing = Path(os.fsdecode(arguments[0])), arguments[2] & (os.O_WRONLY | os.O_RDWR)
            if path.suffix != ".pyc" and self._for_the_user():
                (self._written if writing else self._read).add(path.resolve())

    def _for_the_user(self) -> bool:
        """A library that is being imported looks about for its own reasons, as in /proc."""
        for frame, _ in traceback.walk_stack(sys._getframe()):
            if not frame.f_code.co_filename.startswith("<"):
                if not self._in_a_library(Path(frame.f_code.co_filename)):
                    return True
                if frame.f_code.co_name == "<module>":
                    return False
        return False

    def _in_a_library(self, path: Path) -> bool:
        return not self._libraries.isdisjoint(path.parents)
