"""What a sweep varies, what it writes, and the budgets that make it fast."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from inline_pool import inline_workers  # noqa: F401
from pytest import approx
from rig import DAY, bench

from maskloop.scenarios import InputError, load, run
from maskloop.workbench.studies import axes, derive_budget, inputs, open_sweep, sweep
from maskloop.workbench.studies.figures import pareto

pytestmark = pytest.mark.usefixtures("inline_workers")

CAPACITANCE = "power.storage.capacitance"
EVERY = "firmware.tasks.sense.every"


def sensor():
    """100 J, 50 uW asleep, and 10 mJ more for each reading."""
    tasks = {"sense": {"power": "10.05 mW", "lasts": "1 s", "every": "1 min"}}
    return bench(sleep="50 uW", tasks=tasks, cell={"part": "ideal", "energy": "100 J"})


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1mF, 3 mF,none", ["1mF", "3 mF", "none"]),
        ("{a: 1, b: [2, 3]},'x,y',it's", ["{a: 1, b: [2, 3]}", "'x,y'", "it's"]),
        ("09:00,10:30", ["09:00", "10:30"]),
        ("../a.csv,./b..c.csv", ["../a.csv", "./b..c.csv"]),
        ("0..3", ["0", "1", "2", "3"]),
        ("0..1,7", ["0", "1", "7"]),
        ("1min..1h:3", ["1 min", "30.5 min", "60 min"]),
        ("1..2.5 mF:4", ["1 mF", "1.5 mF", "2 mF", "2.5 mF"]),
        ("1 mF..1 F:4:log", ["1 mF", "10 mF", "100 mF", "1000 mF"]),
        ("-10°C..10°C:3", ["-10 °C", "0 °C", "10 °C"]),
        ("50%..150%:3", ["50 %", "100 %", "150 %"]),
    ],
)
def test_lists_and_ranges(text, values):
    assert axes.read_axis("key", text).values == values


def test_sobol_points_fill_every_stratum_and_more_of_them_keep_the_first():
    varied = [axes.read_axis("a", "0 V..16 V"), axes.read_axis("b", "1 F..65536 F:log"), axes.read_axis("c", "x,y")]
    points = axes.points(varied, 16, [])
    assert [point["c"] for point in points] == ["x"] * 16 + ["y"] * 16
    assert sorted(int(float(point["a"][:-2])) for point in points[:16]) == list(range(16))
    assert sorted(int(np.log2(float(point["b"][:-2]))) for point in points[:16]) == list(range(16))
    assert axes.points(varied, 21, [])[:16] == points[:16]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "nothing to sweep"),
        ("--vary seed", "KEY=VALUES"),
        ("--vary power.storage.capacitence=1mF,2mF", "Did you mean 'capacitance'?"),
        (f"--vary {CAPACITANCE}=1,2", "has no unit"),
        (f"--vary {CAPACITANCE}=1mF,,2mF", "a value is empty"),
        (f"--vary {CAPACITANCE}=1mF..2mF", "say how many"),
        (f"--vary {CAPACITANCE}=1mF..2V:3", "a unit of one kind"),
        (f"--vary {CAPACITANCE}=2mF..1mF:3", "does not rise"),
        (f"--vary {CAPACITANCE}=0mF..1mF:3:log", "cannot reach zero"),
        (f"--vary {CAPACITANCE}=1mF..2mF:many", "not understood"),
        (f"--vary {CAPACITANCE}=1mF..2mF:1000 --vary seed=0..999", "1,000,000 runs, and the limit is 50,000"),
        ("--vary seed=0..999999999999", "the limit is 50,000"),
        ("--vary seed=1,2 --vary seed=3", "given twice"),
        ("--vary seed=1,2 --seed 3", "Give one of them"),
        ("--vary seed=1,2 --cohort 3", "varies the seed already"),
        ("--vary seed=1,2 --samples 4", "ranges that have no count"),
        ("--vary power.harvesters={a:,solar", "brackets"),
        ("--cohort 2 --workers 0", "--workers"),
        ("--cohort 2 --goal lifetime>30", "has no unit"),
        ("--cohort 2 --set power.cell=none", "no cell to empty"),
    ],
)
def test_a_bad_sweep_is_refused_and_writes_nothing(maskloop, arguments, words):
    status, out, err = maskloop("sweep", "facebit-budget", *arguments.split(), "--out", "out", "--json")
    assert (status, out) == (2, "") and words in err
    assert not Path("out").exists()


def test_each_row_is_what_run_gives_and_a_bad_point_is_a_row(maskloop):
    fixed = ["facebit-solar", "--set", "duration=10 h", "--seed", "2"]
    varied = ["--vary", f"{CAPACITANCE}=1mF,-3mF,0.1 F", "--vary", "wearer.mask=n95,cloth"]
    status, out, _ = maskloop("sweep", *fixed, *varied, "--out", "out", "--json")
    document = json.loads(out)
    runs = document["runs"]
    assert status == 0 and "2 of 6 runs failed" in document["warnings"][0]
    assert [row["set"][CAPACITANCE] for row in runs] == ["1mF", "1mF", "-3mF", "-3mF", "0.1 F", "0.1 F"]
    assert "is negative" in runs[2]["error"] and runs[2].keys() == runs[0].keys() and runs[2]["energy_j"] is None
    for row in (runs[0], runs[5]):
        alone = maskloop("run", *fixed, *(f"--set={key}={value}" for key, value in row["set"].items()), "--json")
        assert json.loads(alone.out).items() <= row.items() and row["error"] is None

    stored, table = open_sweep("out"), pd.read_parquet("out/sweep.parquet")
    assert stored.to_dict() == document
    pd.testing.assert_frame_equal(stored.table, table)
    assert table[f"{CAPACITANCE} [mF]"].tolist() == [1, 1, -3, -3, 100, 100]
    assert table["energy_j.to_load"][5] == runs[5]["energy_j"]["to_load"]
    assert pd.read_csv("out/sweep.csv")["energy_j.to_load"].tolist() == approx(table["energy_j.to_load"], nan_ok=True)


def test_a_set_of_harvesters_replaces_the_scenarios_own_and_is_weighed():
    sets = ["none", "solar+shaker", "{heat: {kind: thermoelectric, mass: 7 g}}", "{panel: {size: 250 %}}"]
    sets += ["{own: {kind: measured, power: 1 mW, voltage: 2 V}}"]
    runs = sweep(load("facebit-solar", duration="1 min"), {"power.harvesters": sets}).runs
    assert [list(row["harvesters"]) for row in runs] == [[], ["solar", "shaker"], ["heat"], ["panel"], ["own"]]
    assert [row["figures"]["added_mass_kg"] for row in runs] == approx([0, 0.0112, 0.007, 0.003, None])


def test_the_best_design_is_the_busiest_that_meets_the_goal_with_its_percentiles():
    ranged = {"power.cell.energy": ["{range: [90 J, 110 J]}"], EVERY: ["50 s", "200 s", "1000 s"]}
    found = sweep(sensor(), ranged, goal="lifetime >= 11 d", draws=32, best=1)
    assert found.table["lifetime_s"].tolist() == approx([100 / 250e-6, 100 / 100e-6, 100 / 60e-6], rel=1e-3)
    assert found.table["figures.readings_per_day"].tolist() == approx([1728, 432, 86.4], rel=1e-3)
    [best] = found.best
    assert best["set"][EVERY] == "200 s" and found.passed
    assert list(best["uncertainty"]["percentiles"].values()) == approx([0.91e6, 1e6, 1.09e6], rel=0.005)
    assert best["uncertainty"]["chance"] == approx((110 - 11 * DAY * 100e-6) / 20, abs=1 / 32)


def test_a_goal_that_nothing_meets_gives_status_1(maskloop):
    status, out, _ = maskloop("sweep", "facebit-budget", "--cohort", "2", "--seed", "5", "--goal", "lifetime >= 1 year")
    assert status == 1 and "2 runs of 1 design. 0 meet" in out and "No design meets" in out
    assert [line.split()[0] for line in out.splitlines() if " days " in line] == ["5", "6"]


def test_a_goal_on_a_figure_that_no_run_has_is_not_merely_missed():
    found = sweep(sensor(), {EVERY: ["50 s"]}, goal="tasks.sence.runs >= 1")
    assert not found.passed and "No run has a 'tasks.sence.runs'" in found.warnings[0]
    assert "No run has" not in str(sweep(sensor(), {EVERY: ["50 s"]}, goal="tasks.sense.runs < 1").warnings)


def test_fast_refuses_a_goal_on_scores_which_no_budget_has():
    with pytest.raises(InputError, match="says nothing of the firmware's 'scores'"):
        sweep("bme280-mask", {"seed": [0]}, fast=True, goal="scores.deep_breath.accuracy >= 0.9")


def test_a_retrained_bundled_model_counts_as_other_code(tmp_path, monkeypatch):
    monkeypatch.setattr(inputs, "SOURCE_FOLDERS", [tmp_path])
    digests = set()
    for weights in (b"old", b"new"):
        (tmp_path / "model.npz").write_bytes(weights)
        digests.add(inputs.code_digest.__wrapped__())
    assert len(digests) == 2


def test_users_text_is_no_formula_in_the_csv(tmp_path):
    sweep("facebit-budget", {"wearer.mask": ["n95", "=1+1", "+x", " @x"], "ambient.air": ["-5 degC"]}, out=tmp_path)
    with (tmp_path / "sweep.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["wearer.mask"] for row in rows] == ["n95", "'=1+1", "'+x", "' @x"]
    assert rows[3]["error"].startswith("'--vary") and rows[0]["ambient.air [degC]"] == "-5.0"
    assert pd.read_parquet(tmp_path / "sweep.parquet")["wearer.mask"][1] == "=1+1"


def test_the_pareto_front_agrees_with_comparing_every_pair():
    merits = np.random.default_rng(0).integers(0, 9, (300, 3)).astype(float)
    merits = merits[merits.sum(axis=1) < 17]
    merits[::40, 0] = -np.inf
    expected = [not any((other >= one).all() and (other > one).any() for other in merits) for one in merits]
    assert pareto(merits.tolist()) == expected and 5 < sum(expected) < 100


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        # It ends well before the hour of sun, just ahead of which a little more charge is worth that whole hour.
        ("facebit-solar", {"firmware.heart_rate.every": "7 min", "power.cell.energy": "7 mWh"}),
        # The radio's peaks end this cell with a tenth of its charge left.
        ("facebit-office", {"power.harvesters": "none", "power.cell.capacity": "8 mAh"}),
    ],
)
def test_a_derived_budget_uses_the_firmwares_energy(name, changes):
    scenario = load(name, set=changes)
    quick, full = run(derive_budget(scenario)), run(scenario)
    assert quick.accuracy == {} and quick.lifetime_s == approx(full.lifetime_s, rel=0.02)
    assert quick.energy_j["harvested"] == approx(full.energy_j["harvested"], rel=0.05)
    assert quick.current_a["peak"] == approx(full.current_a["peak"], rel=0.05)


def test_a_fast_sweep_derives_a_budget_for_each_schedule_and_confirms_the_best(tmp_path):
    cell = {"power.cell.capacity": "5 mAh"}
    scenario = load("facebit-office", set=cell)
    varied = {"firmware.heart_rate.every": "5min,30min", "power.harvesters.solar.size": "50%,200%"}
    found = sweep(scenario, varied, fast=True, best=1, out=tmp_path)
    assert {row["method"] for row in found.runs} == {"budget"}
    assert (tmp_path / "points.jsonl").read_text().count('"budget": {') == 2
    [best] = found.best
    full = run(load("facebit-office", set=cell | best["set"]))
    assert list(best["set"].values()) == ["30min", "200%"]
    assert best["confirmed"]["figures"]["lifetime_s"] == full.lifetime_s
    assert best["confirmed"]["difference"] == approx(best["figures"]["lifetime_s"] / full.lifetime_s - 1)
    assert abs(best["confirmed"]["difference"]) < 0.02
    assert best["figures"]["readings_per_day"] == approx(best["confirmed"]["figures"]["readings_per_day"], rel=0.1)


def test_a_budget_that_misleads_is_caught_by_its_full_run(firmware):
    tires = "hw.sleep(86400)\nwhile True:\n    with hw.task('busy'):\n        hw.compute(64e6 * 20)\n    hw.sleep(40)"
    scenario = firmware(tires, duration="until-empty")
    found = sweep(scenario, {CAPACITANCE: ["1 mF"]}, fast=True, goal="lifetime >= 10 d")
    assert found.runs[0]["lifetime_s"] > 10 * DAY and not found.passed
    assert "Do not trust --fast" in found.warnings[0] and "not in full runs" in found.warnings[1]
    with pytest.raises(InputError, match="without a cell"):
        sweep("facebit-battery-free", {CAPACITANCE: ["1 mF"]}, fast=True)


def test_a_sweep_stored_in_format_1_still_opens(tmp_path):
    shutil.copy(Path(__file__).parents[2] / "format_1" / "sweep.json", tmp_path / "sweep.json")
    stored = open_sweep(tmp_path)
    assert stored.table["lifetime_s"][0] == approx(100 / 250e-6, rel=1e-3) and stored.runs[1]["error"]
    now = sweep(sensor(), {EVERY: ["50 s"]})
    assert stored.to_dict().keys() <= now.to_dict().keys() and set(stored.table) <= set(now.table)
    (tmp_path / "sweep.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="Upgrade"):
        open_sweep(tmp_path)
