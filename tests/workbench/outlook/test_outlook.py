"""Suggestions against real runs with them applied, and the rest of what a summary leads with."""

import math
import re
from pathlib import Path

import pytest
from pytest import approx

from maskloop.scenarios import load, run
from maskloop.scenarios.running.result import story_of
from maskloop.workbench.outlook import looking
from maskloop.workbench.outlook.reruns import lifetime
from maskloop.workbench.reports import terminal

BURSTS = {"firmware.tasks.sense": {"current": "40 mA", "lasts": "5 ms", "every": "10 s"}}


@pytest.mark.parametrize(
    ("name", "changes", "expected"),
    [
        ("beacon", {}, "firmware.bluetooth.advertising.every"),
        ("beacon", BURSTS, "power.bulk.capacitance"),
        ("solar-wearable", {}, "power.harvesters.panel.size"),
        ("facebit-paper", {"duration": "1 d"}, "firmware.heart_rate.every"),
        ("facebit-paper", {"power.cell.energy": "16 mWh"}, "firmware.heart_rate.every"),
    ],
)
def test_each_suggestion_gives_the_gain_that_it_promised(name, changes, expected):
    result = run(load(name, set=changes))
    suggestions, life = looking.look(result, math.inf).suggestions, lifetime(result)
    assert expected in [each.key for each in suggestions]
    for each in suggestions:
        applied = lifetime(run(load(name, set=changes | {each.key: each.value})))
        assert applied - life == approx(each.lifetime_s - life, rel=0.05), each


def test_the_likely_range_of_an_ideal_cell_is_that_of_its_energy():
    energy = {"value": "1 Wh", "range": ["0.5 Wh", "1.5 Wh"], "distribution": "uniform"}
    result = run(load("beacon", set={"power.cell": {"part": "ideal", "voltage": "3 V", "energy": energy}}))
    low, high, driver = looking.look(result, math.inf).likely
    assert (low, high) == approx((0.55 * result.lifetime_s, 1.45 * result.lifetime_s), rel=1e-3)
    assert driver == "power.cell.energy"


def test_with_no_time_nothing_is_promised_and_that_is_said():
    found = looking.look(run("beacon"), -1.0)
    assert found.likely is None and found.suggestions == () and found.untried > 2


def test_only_a_summary_or_a_report_pays_for_suggestions(maskloop, monkeypatch):
    looked = []
    monkeypatch.setattr(looking, "look", lambda result, _: looked.append(result) or looking.Outlook())
    maskloop("run", "beacon", "--json")
    maskloop("check", "beacon")
    maskloop("sweep", "beacon", "--vary", "firmware.sleep=1uA", "--workers", 1)
    assert looked == []
    assert "Ended by" in maskloop("run", "beacon", "--out", "out").out and len(looked) == 1


def test_the_tutorial_shows_what_its_first_run_prints(maskloop, monkeypatch):
    monkeypatch.setattr(looking, "_loop_seconds", lambda: math.inf)
    page = (Path(__file__).parents[3] / "docs/tutorial.md").read_text("utf-8")
    scenario, shown = (
        re.search(f"```{kind}\n(.*?)```", page, re.DOTALL)[1] for kind in ("yaml title=badge.yaml", "text")
    )
    Path("badge.yaml").write_text(scenario)
    assert shown in maskloop("run", "badge.yaml").out


def test_a_full_cell_turns_away_what_the_load_does_not_need():
    panel = {"kind": "iv-curve", "points": [["0 V", "1 mA"], ["1.6 V", "1 mA"], ["2 V", "0 mA"]]}
    changes = {"power.harvesters.panel": None, "power.harvesters.lamp": panel, "duration": "1 d"}
    fates = story_of(run(load("solar-wearable", set=changes))).harvest_j
    assert sum(fates.values()) == approx(1.6e-3 * 86400, rel=0.01) and min(fates.values()) >= 0
    assert fates["turned away by a full cell"] > 0.85 * 1.6e-3 * 86400


def test_a_long_job_tells_a_log_how_much_is_left(monkeypatch, capsys):
    clock = iter([0, 5, 20, 25])
    monkeypatch.setattr(terminal, "monotonic", lambda: next(clock))
    with terminal.progress_bar("runs") as progress:
        for done in (1, 4, 5):
            progress(done, done / 16)
    assert capsys.readouterr() == ("", "25% done, 4 runs, about 60 s left\n")
