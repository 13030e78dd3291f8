"""Jobs on a Dask cluster. Its workers need maskloop, but no disk in common with the caller."""

import hashlib
import json
import queue
import threading
import time
import warnings
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from ...sim.errors import InputError, quote
from ...sim.extras import require
from ...sim.recordings.text import read_bytes
from .inputs import Input, Inputs, code_digest, map_paths
from .processes import WorkerProcess
from .worker import Job, Outcome

_CONNECT_S = 10
_WAIT_FOR_WORKERS_S = 60
_LARGEST_FILE = 512 * 2**20
_RESUME = "The same command carries on from the points that were stored."
_thread_state = threading.local()
_unpacking = threading.Lock()


class ClusterPool:
    def __init__(self, address: str) -> None:
        self._dask = require("distributed", "cluster", "--scheduler")
        self._address = address
        try:
            self._client = self._dask.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler: found no Dask scheduler at {quote(address)} ({error}). "
                "Start one with `dask scheduler`, and give the address that it prints."
            ) from None
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._keys: dict[Any, str] = {}
        self._files: dict[str, Any] = {}
        self._counted_at = self._had_workers_at = time.monotonic()
        self.capacity = 0
        self._count_workers()

    def submit(self, key: str, job: Job, inputs: list[Input]) -> None:
        folders = list(dict.fromkeys(each.folder for each in inputs))
        places = [[str(folders.index(each.folder)), *each.path.relative_to(each.folder).parts] for each in inputs]
        name = hashlib.sha256(json.dumps([places, [each.digest for each in inputs]]).encode()).hexdigest()[:24]
        moved = map_paths(job["scenario"], lambda path: PurePosixPath(name, str(folders.index(path.parent)), path.name))
        # As one string, so that Dask looks for no tasks of its own in a user's text.
        order = json.dumps([job | {"scenario": moved}, name, places, [str(each) for each in folders], code_digest()])
        try:
            contents = [self._carried(each) for each in inputs]
            future = self._client.submit(_perform, order, *contents, pure=False)
        except InputError:
            raise
        except Exception as error:  # Dask has several ways to say that its scheduler has gone
            raise self._lost(error) from None
        self._keys[future] = key
        future.add_done_callback(self._done.put)

    def finished(self) -> tuple[str, Outcome]:
        while True:
            if time.monotonic() - self._counted_at > 2:
                self._count_workers()
            with suppress(queue.Empty):
                future = self._done.get(timeout=0.5)
                return self._keys.pop(future), self._outcome(future)

    def close(self) -> None:
        with suppress(Exception):  # the scheduler may be gone
            self._client.close(timeout=5)

    def _carried(self, file: Input) -> Any:
        """A task rather than scattered data, so that the scheduler can hand it out again after a worker dies."""
        if file.digest not in self._files:
            contents = read_bytes(file.path, _LARGEST_FILE)
            Inputs.check_unchanged([file])
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._files[file.digest] = self._client.submit(bytes, contents, key=f"maskloop-file-{file.digest}")
        return self._files[file.digest]

    def _outcome(self, future: Any) -> Outcome:
        try:
            return json.loads(future.result(timeout=_WAIT_FOR_WORKERS_S))
        except self._dask.KilledWorker:
            return {"error": "each Dask worker that tried it died. Run it alone to see why."}
        except InputError:
            raise
        except ImportError as error:
            raise InputError(f"--scheduler: a worker lacks maskloop ({error}). Install it there.") from None
        except Exception as error:
            raise self._lost(error) from None

    def _count_workers(self) -> None:
        try:
            threads = sum(self._client.nthreads().values())
        except Exception as error:
            raise self._lost(error) from None
        self._counted_at = time.monotonic()
        self.capacity = 3 * max(threads, 1)
        if threads:
            self._had_workers_at = self._counted_at
        elif self._counted_at - self._had_workers_at > _WAIT_FOR_WORKERS_S:
            raise InputError(
                f"--scheduler: it has had no workers for {_WAIT_FOR_WORKERS_S} s. "
                f"Start some with `dask worker {self._address}`. {_RESUME}"
            )

    def _lost(self, error: Exception) -> InputError:
        return InputError(f"--scheduler: the cluster failed ({type(error).__name__}: {error}). {_RESUME}")


def _perform(order: str, *contents: bytes) -> str:
    """Runs in a Dask worker's thread. Each thread has a process of its own, as firmware is not safe in threads."""
    job, name, places, folders, code = json.loads(order)
    if code != code_digest():
        raise InputError("--scheduler: a worker has another version of maskloop. Install the same one everywhere.")
    # Resolved, as the files that a job reads are, so that their names can be turned back into the caller's.
    root = Path(require("distributed", "cluster", "--scheduler").get_worker().local_directory).resolve() / name
    with _unpacking:
        for place, content in zip(places, contents, strict=True):
            if not (path := root.joinpath(*place)).exists() or path.stat().st_size != len(content):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
    if not hasattr(_thread_state, "worker"):
        _thread_state.worker = WorkerProcess()
    outcome = _thread_state.worker.perform(json.loads(_replace(json.dumps(job), name, str(root))))
    answer = json.dumps(outcome)
    # Messages name files as the caller knows them. Higher numbers go first, since folder 1 starts like folder 10.
    for number, folder in reversed(list(enumerate(folders))):
        answer = _replace(answer, str(root / str(number)), folder)
    return answer


def _replace(document: str, old: str, new: str) -> str:
    """Within the strings of a JSON document."""
    return document.replace(json.dumps(old)[1:-1], json.dumps(new)[1:-1])
