"""Worker processes on this machine.

`multiprocessing` would import the caller's script again in each, and lose every job under way when one of them dies.
"""

import json
import os
import queue
import subprocess
import sys
import threading
from contextlib import suppress

from ..garbage import collect_seldom
from .inputs import Input
from .worker import Job, Outcome, serve

TRIES = 3
_RUN_IT_ALONE = "Run it alone"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class WorkerProcess:
    """Starts when it is first needed, and again if it dies. `remedy` is what to do about a job that always kills it."""

    def __init__(self, remedy: str = _RUN_IT_ALONE) -> None:
        self._remedy = remedy
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False

    def perform(self, job: Job) -> Outcome:
        status = None
        for _ in range(TRIES):
            if self._closed:
                break
            process = self._process = self._process or self._start()
            assert process.stdin and process.stdout
            with suppress(OSError, ValueError):
                process.stdin.write(json.dumps(job).encode() + b"\n")
                process.stdin.flush()
                return json.loads(process.stdout.readline())
            status = self.reap()
        return {"error": f"its worker died {TRIES} times, last with status {status}. {self._remedy} to see why."}

    def close(self) -> None:
        """From any thread. The process ends when its input does."""
        self._closed = True
        self._end_input()

    def reap(self) -> int | None:
        self._end_input()
        process, self._process = self._process, None
        if process is None:
            return None
        with suppress(subprocess.TimeoutExpired):
            process.wait(5)
        process.kill()
        assert process.stdout
        process.stdout.close()
        return process.wait()

    def _end_input(self) -> None:
        if (process := self._process) and process.stdin:
            with suppress(OSError, ValueError):
                process.stdin.close()

    @staticmethod
    def _start() -> "subprocess.Popen[bytes]":
        # Imports are to be found where the caller finds them, and not in whatever folder this is.
        code = "import sys; sys.path[:] = sys.argv[1:]"
        for step in (collect_seldom, serve):
            code += f"; from {step.__module__} import {step.__name__} as step; step()"
        return subprocess.Popen(
            [sys.executable, "-c", code, *filter(None, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_ONE_THREAD | dict(os.environ),
            start_new_session=True,  # Ctrl-C is for the study to handle
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )


class LocalPool:
    def __init__(self, workers: int, remedy: str = _RUN_IT_ALONE) -> None:
        self.capacity, self._remedy = 3 * workers, remedy
        self._most, self._under_way = workers, 0
        self._jobs: queue.SimpleQueue[tuple[str, Job] | None] = queue.SimpleQueue()
        self._outcomes: queue.SimpleQueue[tuple[str, Outcome]] = queue.SimpleQueue()
        self._workers: list[tuple[WorkerProcess, threading.Thread]] = []

    def submit(self, key: str, job: Job, inputs: list[Input]) -> None:
        self._under_way += 1
        if len(self._workers) < min(self._under_way, self._most):
            worker = WorkerProcess(self._remedy)
            thread = threading.Thread(target=self._feed, args=(worker,), daemon=True)
            self._workers.append((worker, thread))
            thread.start()
        self._jobs.put((key, job))

    def finished(self) -> tuple[str, Outcome]:
        while True:
            with suppress(queue.Empty):  # on Windows, Ctrl-C does not end an endless wait
                found = self._outcomes.get(timeout=0.5)
                self._under_way -= 1
                return found

    def close(self) -> None:
        for worker, _ in self._workers:
            worker.close()
            self._jobs.put(None)
        for _, thread in self._workers:
            thread.join(5)

    def _feed(self, worker: WorkerProcess) -> None:
        while item := self._jobs.get():
            try:
                self._outcomes.put((item[0], worker.perform(item[1])))
            except OSError as error:
                self._outcomes.put((item[0], {"error": f"cannot start a worker ({error}). Try fewer --workers."}))
        worker.reap()
