"""One wake is one task, and a task has a timer."""

import json
import re

import numpy as np
import pytest
import recording_files as files
from pytest import approx

from maskloop.scenarios import load, run
from maskloop.workbench.recordings import calibrate


def trace(tmp_path, wakes, seconds=60):
    """At 1 kHz over a sleep of 20 uA. A wake is its onset and its phases, each of milliseconds and microamperes."""
    microamps = np.full(1000 * seconds, 20.0)
    for onset, phases in wakes:
        levels = np.concatenate([np.full(length, level) for length, level in phases])
        part = microamps[round(1000 * onset) :][: len(levels)]
        part += levels[: len(part)]
    microamps *= np.random.default_rng(1).normal(1, 0.01, len(microamps))
    return files.write_ppk2(tmp_path / "a.ppk2", microamps, False, 1000), microamps.mean() * 1e-6


def every(period, first, phases):
    return [(onset, phases(number)) for number, onset in enumerate(np.arange(first, 60, period))]


def retries(number):
    return [(200, 8000), ([40, 90, 40, 300, 60, 40, 150][number % 7], [30_000, 45_000, 20_000][number % 3])]


TRACES = {
    "phases that vary": (every(2.31, 0.4, retries), [2.31]),
    "the same phases each time": (every(3, 1, lambda _: [(100, 2000), (50, 9000), (30, 4000)]), [3]),
    "a doze within the wake": (every(5, 1, lambda _: [(10, 3000), (150, 0), (10, 3000), (40, 0), (20, 9000)]), [5]),
    "two tasks that take turns": (every(4, 1, lambda _: [(30, 900)]) + every(4, 3, lambda _: [(200, 9000)]), [4, 4]),
    "a second timer": (every(2, 0.4, retries) + every(6, 1.5, lambda _: [(20, 1000)]), [2, 6]),
    "a send on each fifth wake": (every(1, 0.5, lambda n: [(50, 2000), (80 * (n % 5 == 0), 9000)]), [1, 5]),
}


@pytest.mark.parametrize("case", TRACES)
def test_each_timer_gives_one_task(tmp_path, case):
    wakes, periods = TRACES[case]
    path, mean = trace(tmp_path, wakes)
    found = calibrate(path, voltage="3 V", out=tmp_path / "fit.yaml")
    assert sorted(task["every_s"] for task in found["tasks"].values()) == approx(periods, rel=1e-3)
    assert all(task["periodic"] for task in found["tasks"].values())
    result = run(load(tmp_path / "fit.yaml"))
    assert result.energy_j["to_load"] / result.simulated_s / 3 == approx(mean, rel=0.01)


def test_the_budget_is_in_currents_and_lies_over_the_trace_on_a_log_axis(tmp_path):
    path, _ = trace(tmp_path, every(2, 0.5, lambda _: [(180, 4980), (20, 49_980)]), 20)
    found = calibrate(path, voltage="3 V", plot=tmp_path / "fit.html")
    milliamps = float(re.search(r"current: \{value: (\S+) mA", found["scenario"])[1])
    assert (milliamps, found["sleep_a"]) == approx((9.5, 20e-6), rel=0.01)
    assert any("peaks at 5" in warning for warning in found["warnings"])
    page = (tmp_path / "fit.html").read_text("utf-8")
    budget = json.loads(re.search(r'"name":"budget","y":(\[.*?\])', page)[1])
    assert (budget[400], budget[600], budget[800]) == approx((20e-6, 9.5e-3, 20e-6), rel=0.01)
    assert '"exponentformat":"SI","type":"log"' in page
