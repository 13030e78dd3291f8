"""The statistics of a check, on firmware that reports numbers of our own choosing."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from maskloop.scenarios import load
from maskloop.workbench import check, compare
from maskloop.workbench.regression.pairing import pair

FIRMWARE = """
import math

def main(hw):
    given, count = hw.settings, 0
    hw.sleep(given.get("late", 0))
    timer = hw.timer(given.get("every", 60))
    while True:
        with hw.task(given.get("task", "measure")):
            hw.sleep(1, awake=given.get("awake", 0.5))
            count += 1
            noise = given.get("noise", 1) * math.sin(1e4 * hw.now * hw.now)
            if count % given.get("skips", 1e9):
                hw.report("heart_rate", 70 + noise + given.get("offset", 0))
                hw.report("steps", 100 * given.get("gain", 1) + noise)
            if count % 40 == 0:
                worn = 2400 * (count // 40 if given.get("never_resets") else 1)
                hw.report("wear_time", worn, start=max(hw.now - 2400, 0))
        timer.wait()
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paired")
    (folder / "fw.py").write_text(FIRMWARE)
    (folder / "fw.yaml").write_text(
        "extends: facebit-paper\nduration: 2 h\ncohort: 2\nday: [{from: '00:00', to: '23:00'}]\n"
        "firmware: {model: ./fw.py:main, delivers: []}\n"
        "wearer: {heart_variability: 1 %}\n"  # its readings ignore the heart, so the truth's own swing would be noise
    )
    assert check(folder / "fw.yaml", baseline=folder / "b.json", update_baseline=True).passed
    return folder


def edited(folder, **settings):
    return load(folder / "fw.yaml", set={"firmware.settings": settings})


def verdict(folder, **settings):
    return check(edited(folder, **settings), baseline=folder / "b.json")


def outcome(found, figure):
    return next(each for each in found.outcomes if each.name == f"baseline {figure}")


@pytest.mark.parametrize("late", [0, 7])
@pytest.mark.parametrize(
    ("bug", "figure"),
    [
        ({"offset": 1.5}, "accuracy.heart_rate.bias"),
        ({"offset": -1.5}, "accuracy.heart_rate.bias"),
        ({"gain": 1.02}, "accuracy.steps.mean"),
        ({"never_resets": True}, "accuracy.wear_time.bias"),
        ({"every": 56}, "tasks.measure.runs"),
        ({"every": 64}, "tasks.measure.runs"),
        ({"awake": 0.55}, "tasks.measure.energy"),
        ({"skips": 8}, "accuracy.heart_rate.values"),
    ],
)
def test_a_small_change_is_named_first_whether_or_not_the_timing_moved(folder, bug, figure, late):
    found = verdict(folder, late=late, **bug)
    assert not outcome(found, figure).passed
    assert found.causes[0].name.split(".")[0] == f"baseline {figure.split('.')[0]}"


@pytest.mark.parametrize("edit", [{"late": 1e-3}, {"late": 29}, {"late": 59.5}, {"task": "other"}, {"awake": 0.3}])
def test_a_harmless_edit_passes(folder, edit):
    assert [str(each) for each in verdict(folder, **edit).failures] == []


def test_the_smallest_change_that_a_pass_states_is_true(folder):
    found = verdict(folder)
    smallest = outcome(found, "accuracy.heart_rate.bias").smallest_change
    assert f"a shift of {smallest:.3g} /min in heart_rate" in found.could_see["fw"]
    assert outcome(verdict(folder, offset=0.98 * smallest), "accuracy.heart_rate.bias").passed
    assert not outcome(verdict(folder, offset=1.02 * smallest), "accuracy.heart_rate.bias").passed
    assert "Better than the baseline: energy.to_load" in " ".join(verdict(folder, awake=0.3).warnings)


def test_a_failure_is_one_cause_with_an_example_in_the_terminal_and_in_markdown(folder, maskloop):
    changes = ["--set", "firmware.settings={offset: 9, gain: 2}", "--set", "expect=['tasks.*b*|@x.runs > 0']"]
    status, out, _ = maskloop(
        "check", folder / "fw.yaml", "--baseline", folder / "b.json", *changes, "--markdown", "s.md"
    )
    assert status == 1 and out.count("FAIL") == 1 and len(out.splitlines()) <= 7
    assert "steps.mean" in out.splitlines()[0] and "where it read" in out and "Also failed: tasks." in out
    page = Path("s.md").read_text("utf-8")
    assert page.startswith("### maskloop check failed") and "where it read" in page
    assert "*b*" not in page and "@x" not in page
    assert {row.replace("\\|", "").count("|") for row in page.splitlines() if row.startswith("|")} == {6}


def test_a_tolerance_may_hold_both_ways(folder, tmp_path):
    stored = json.loads((folder / "b.json").read_text())
    stored["tolerances"]["energy.to_load"] = "+/- 2 %"
    (tmp_path / "b.json").write_text(json.dumps(stored))
    (failure,) = check(edited(folder, awake=0.3), baseline=tmp_path / "b.json").failures
    assert failure.name == "baseline energy.to_load" and "That is a gain" in failure.cause
    assert check(edited(folder, late=59.5), baseline=tmp_path / "b.json").passed


def test_a_damaged_record_is_refused(folder, maskloop):
    stored = json.loads((folder / "b.json").read_text())
    stored["scenarios"]["fw"]["runs"][0]["record"]["attempts"]["steps"] = "1 2 three"
    Path("b.json").write_text(json.dumps(stored))
    status, _, err = maskloop("check", folder / "fw.yaml", "--baseline", "b.json")
    assert status == 2 and "is damaged" in err


def test_compare_sees_a_bias_with_two_wearers_and_tells_namesakes_apart(folder, maskloop):
    for name, offset in (("a", 0), ("b", 1)):
        Path(name).mkdir()
        Path(name, "fw.py").write_text("from offset import OFFSET" + FIRMWARE.replace("70 +", "70 + OFFSET +"))
        Path(name, "offset.py").write_text(f"OFFSET = {offset}")
        Path(name, "fw.yaml").write_text((folder / "fw.yaml").read_text())
    found = compare("a/fw.yaml", "b/fw.yaml")
    bias = found.differences["accuracy.heart_rate.bias"]
    assert (Path(found.a), Path(found.b)) == (Path("a/fw.yaml"), Path("b/fw.yaml"))
    assert (bias.difference, bias.chance) == (approx(1), 0) and "accuracy.wear_time.mae" in found.differences
    assert compare(edited(folder), edited(folder, late=3), cohort=1).b.endswith('{"late": 3}')


def made_up(errors, late):
    rows = (f"{late + 60 * n} 1 1 1 {error} 0 {abs(error)} 0 0 0" for n, error in enumerate(errors))
    return [{"seed": 0, "record": {"attempts": {"x": ";".join(rows)}}}]


@pytest.mark.parametrize("count", [18, 60])
def test_chance_holds_for_errors_of_any_distribution_and_is_no_wider_than_it_must_be(count):
    random = np.random.default_rng(count)
    for draw in (random.standard_cauchy, lambda n: random.lognormal(0, 2, n), lambda n: 1.0 * (random.random(n) < 0.1)):
        for _ in range(100):
            old, new = draw(count), draw(count)
            pairs = pair(made_up(old, 0), made_up(new, 1), "attempts", "x")
            shift, chance = pairs.typical_shift()
            assert abs(new.mean() - old.mean()) <= pairs.chance_of_ratio("signed", "values")
            assert abs(shift) <= chance
    old, new = random.normal(size=(2, 2000))
    chance = pair(made_up(old, 0), made_up(new, 1), "attempts", "x").chance_of_ratio("signed", "values")
    assert chance == approx(4 * math.sqrt(2 / 2000), rel=0.05)
