"""Runs scenarios on many wearers, in this process or on the workers that studies use."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any

from ...scenarios import InputError, Scenario, run
from ...scenarios.reading.scenario import tree_of, with_settings
from ...scenarios.running.simulation import Progress

Document = dict[str, Any]


def run_all(runs: Sequence[tuple[Scenario, int]], workers: int, progress: Progress | None) -> list[Document]:
    """The result of each scenario with its seed, in order."""
    if workers < 1:
        raise InputError(f"--workers: give 1 or more, not {workers}.")
    documents: dict[int, Document] = {}
    for position, document in _on_workers(runs, workers) if min(workers, len(runs)) > 1 else _here(runs):
        documents[position] = document
        if progress:
            progress(len(documents), len(documents) / len(runs))
    return [documents[position] for position in range(len(runs))]


def _here(runs: Sequence[tuple[Scenario, int]]) -> Iterator[tuple[int, Document]]:
    for position, (scenario, seed) in enumerate(runs):
        yield position, run(with_settings(scenario, seed=seed)).to_dict()


def _on_workers(runs: Sequence[tuple[Scenario, int]], workers: int) -> Iterator[tuple[int, Document]]:
    from ..studies.processes import LocalPool

    with closing(LocalPool(workers)) as pool:
        for position, (scenario, seed) in enumerate(runs):
            job = {"name": scenario.name, "scenario": tree_of(scenario).plain() | {"seed": str(seed)}, "derive": False}
            pool.submit(str(position), job, [])
        for _ in runs:
            key, outcome = pool.finished()
            if "error" in outcome:
                raise InputError(outcome["error"].replace("Run it alone", "Use --workers 1"))
            yield int(key), outcome["result"]
