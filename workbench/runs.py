"""One scenario on other wearers, or over a window of its time."""

import os
import sys
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from typing import Any

from ..emulator.machine import RunEnded
from ..emulator.probe import Probe
from ..scenarios import InputError, Scenario, load, run
from ..scenarios.faults import read_moment
from ..scenarios.schema import MOST_WEARERS
from ..scenarios.simulation import Progress, Simulation
from ..sim.clock import ticks
from ..sim.units import format_duration
from . import flags

Source = Scenario | str | os.PathLike[str]
_LOOKS_AT_VOLTAGES = 2000
_MOST_WORKERS_ON_WINDOWS = 61


def loaded(source: Source) -> Scenario:
    return source if isinstance(source, Scenario) else load(source)


def changed(scenario: Scenario, **settings: Any) -> Scenario:
    """For running only: its text stays as it was."""
    return replace(scenario, _settings=scenario._settings.model_copy(update=settings))


def seeds_of(scenario: Scenario, cohort: int) -> range:
    if not 1 <= cohort <= MOST_WEARERS:
        raise InputError(f"--cohort: give 1 to {MOST_WEARERS} wearers, not {cohort}.")
    return range(scenario._settings.seed, scenario._settings.seed + cohort)


def cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def run_all(scenarios: Sequence[Scenario], workers: int, progress: Progress | None) -> list[dict[str, Any]]:
    """Each one's result as a document, in order."""
    if workers < 1:
        raise InputError(f"--workers: give 1 or more, not {workers}.")
    if sys.platform == "win32":
        workers = min(workers, _MOST_WORKERS_ON_WINDOWS)
    pool = ProcessPoolExecutor(workers, get_context("spawn")) if min(workers, len(scenarios)) > 1 else None
    documents = []
    try:
        for document in (pool.map if pool else map)(_document, scenarios):
            documents.append(document)
            if progress:
                progress(len(documents), len(documents) / len(scenarios))
    except BrokenExecutor:
        raise InputError(
            "a worker process died. Use --workers 1 to see why. A script that asks for several workers must do so "
            'under `if __name__ == "__main__":`.'
        ) from None
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
    return documents


def _document(scenario: Scenario) -> dict[str, Any]:
    return run(scenario).to_dict()


def window(scenario: Scenario, start: str | None, duration: str, options: tuple[str, str]) -> tuple[int, int]:
    """In ticks. By default it opens when the mask first goes on, or at 0 if that is too late."""
    settings = scenario._settings
    last, first = settings.duration or float("inf"), settings.make_wearer().day.first_worn
    first = first if first < last else 0.0
    with flags.blaming(options[0]):
        first = first if start is None else read_moment(str(start))
    length = flags.quantity(options[1], duration, "s", "5 min", "1 us", "100 years")
    if first >= last:
        raise InputError(f"{options[0]}: the run ends after {format_duration(last)}. Start sooner.")
    return ticks(first), ticks(min(first + length, last))


def watch(scenario: Scenario, start: int, end: int) -> tuple[Simulation, Probe]:
    """Run up to the end of the window, with every transfer and change of load inside it recorded."""
    firmware = scenario._settings.firmware
    simulation = Simulation(scenario, shortcuts=bool(firmware and firmware.NEEDS_MCU))
    probe = simulation.machine.probe = Probe(start, end)
    clock = simulation.machine.clock

    def stop() -> None:
        raise RunEnded

    for look in range(_LOOKS_AT_VOLTAGES):  # an event ends a step, and so samples the capacitor in a long sleep
        clock.call_at(start + (end - start) * look // _LOOKS_AT_VOLTAGES, lambda: None)
    clock.call_at(end, stop)
    simulation.run()
    if simulation.path.now <= start:
        raise InputError(
            f"the run ended after {format_duration(simulation.path.now / 1e9)}, before the window. Start sooner."
        )
    probe.end = simulation.path.now
    return simulation, probe
