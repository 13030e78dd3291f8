"""The figures that the paper, the acceptance scenarios and a real bench give."""

import pytest
from pytest import approx
from rig import DAY, imbalance, warned
from simba_bench import LIGHT_LEVELS, measured, simulated

from maskloop.scenarios import load, run

TABLE_2 = {  # watts, seconds, joules
    "mask_check": (678e-6, 10, 6.8e-3),
    "breath_rate": (1300.5e-6, 30, 38.9e-3),
    "heart_rate": (7320e-6, 10, 73.1e-3),
    "broadcast": (12360e-6, 3.7, 45.4e-3),
}


@pytest.fixture(scope="module")
def paper():
    return run("facebit-paper")


def assert_matches_table_2(result):
    assert result.tasks["sleep"]["energy_j"] / result.tasks["sleep"]["time_s"] == approx(48e-6, rel=0.05)
    for name, expected in TABLE_2.items():
        task = result.tasks[name]
        found = (task["energy_j"] / task["time_s"], task["time_s"] / task["runs"], task["energy_j"] / task["runs"])
        assert found == approx(expected, rel=0.05), name


def test_facebit_lasts_as_long_as_its_paper_says(paper):
    assert 10.4 <= paper.lifetime_s / DAY <= 11.6
    assert paper.energy_j["from_cell"] == approx(75.6 * 3.6)
    assert_matches_table_2(paper)


def test_tasks_and_parts_each_account_for_the_whole_load(paper):
    assert sum(task["energy_j"] for task in paper.tasks.values()) == approx(paper.energy_j["to_load"], rel=1e-9)
    assert sum(paper.parts_j.values()) == approx(paper.energy_j["to_load"], rel=1e-9)
    assert sum(task["duty"] for task in paper.tasks.values()) == approx(1)


@pytest.mark.parametrize(("version", "seed"), [("lab", 1), ("field", 2), ("field", 7)])
def test_other_wearers_and_versions_cost_the_same(version, seed):
    result = run(load("facebit-paper", seed=seed, duration="1 d", set={"firmware.version": version}))
    assert 10.4 <= result.projected_lifetime_s / DAY <= 11.6
    assert_matches_table_2(result)


def test_budget(shared):
    assert run(shared / "acceptance/budget.yaml").lifetime_s / DAY == approx(11.54, rel=0.002)


def test_bench(shared):
    power = run(shared / "acceptance/bench.yaml").power
    assert (power["median_on_s"], power["median_off_s"]) == approx((1.348, 2.878), rel=0.15)


@pytest.mark.parametrize("lux", LIGHT_LEVELS)
def test_bench_at_each_light_level(shared, lux):
    assert simulated(shared, lux) == approx(measured(shared, lux), rel=0.15)


def test_desk(shared):
    accuracy = run(shared / "acceptance/desk.yaml").accuracy
    assert accuracy["breath_rate"]["mae"] < 1.5
    assert 0 < accuracy["heart_rate"]["readings"] < accuracy["heart_rate"]["attempts"]


def test_real_light(shared, paper):
    result = run(shared / "acceptance/real-light.yaml")
    assert result.lifetime_s > paper.lifetime_s
    assert result.energy_j["harvested"] > 0
    assert imbalance(result) < 1e-6


def test_battery_free(shared):
    result = run(shared / "acceptance/battery-free.yaml")
    assert result.power["brownouts"] > 0
    assert result.lifetime_s is None
    assert warned(result, "3.36 mJ from 3 V to 2.6 V")
