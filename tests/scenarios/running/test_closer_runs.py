"""A budget that folding leaves in doubt is run again, and only a doubt that stays is a warning."""

import pytest
from pytest import approx
from rig import DAY, bench, imbalance, simulate, warned

from maskloop.scenarios import run
from maskloop.scenarios.running import closer_plans
from maskloop.scenarios.running.simulation import Simulation
from maskloop.workbench.outlook.looking import outlook

OUTRUN = "too many to follow one by one"


def lit_all_day(duration, every, capacitance="1 mF", light=9000):
    """The panel covers the mean, so the cell gives only what the bursts take beyond the capacitor's charge."""
    tasks = {
        "burst": {"power": "100 mW", "lasts": "0.1 s", "every": f"{every} s"},
        "other": {"power": "20 mW", "lasts": "0.3 s", "every": f"{1.618 * every} s"},
    }
    power = {
        "cell": {"part": "ideal", "energy": "1000 J", "voltage": "2 V"},
        "converter": {"output": "1.8 V", "efficiency": "88 %"},
        "pmic": {"output": "1.8 V"},
        "storage": {"capacitance": capacitance},
        "harvesters": "solar",
    }
    return bench(duration, "5 uA", tasks, day=[{"from": "00:00", "to": "24:00", "light": f"{light} lux"}], **power)


@pytest.mark.parametrize(
    ("capacitance", "light", "doubted"), [("1 mF", 9000, True), ("1 mF", 90, False), ("1 F", 9000, False)]
)
def test_a_doubt_that_is_too_dear_to_settle_is_a_warning(capacitance, light, doubted, no_closer_run):
    assert warned(run(lit_all_day("14 h", 9.3, capacitance, light)), OUTRUN) == doubted


def test_a_short_run_in_doubt_is_repeated_without_folding(always_folds):
    scenario = lit_all_day("2 h", 23.3)
    closer, plain = simulate(scenario), simulate(scenario, shortcuts=False)
    assert closer.energy_j == approx(plain.energy_j, rel=1e-6) and not warned(closer, OUTRUN)


def test_a_long_run_in_doubt_follows_a_sample_of_its_days():
    sampled = simulate(lit_all_day("300 d", 233, light=2500))
    first, fifth = (simulate(lit_all_day(days, 233, light=2500), shortcuts=False) for days in ("1 d", "5 d"))
    assert sampled.events_until_s < 10 * DAY and imbalance(sampled) < 1e-6 and not warned(sampled, "may be off")
    for term in ("from_cell", "to_load"):
        daily = (fifth.energy_j[term] - first.energy_j[term]) / 4
        assert sampled.energy_j[term] == approx(first.energy_j[term] + 299 * daily, rel=0.005)
    assert sampled.tasks["burst"]["runs"] == approx(300 * DAY / 233, rel=0.002)


def weak_cell(every):
    """Fresh, it carries the bursts. They and the sleep current polarise it until it does not."""
    tasks = {"tick": {"current": "2 mA", "lasts": "1 ms", "every": every, "overlap": True}}
    tasks["send"] = {"current": "8 mA", "lasts": "4 s", "every": "300 s"}
    tasks["sense"] = {"current": "1 mA", "lasts": "1 s", "every": "60 s", "when": "worn"}
    return bench(
        sleep="1.5 mA", tasks=tasks, day=[{"from": "09:00", "to": "17:00"}], cell={"part": "cr2032", "initial": "10 %"}
    )


def test_a_cell_that_ends_before_it_has_settled_lives_as_long_as_without_folding():
    closer, plain = simulate(weak_cell("2.1 s")), simulate(weak_cell("2.1 s"), shortcuts=False)
    assert 300 < plain.lifetime_s == approx(closer.lifetime_s, rel=1e-6) and not warned(closer, "may be off")


def test_such_an_end_is_a_warning_where_the_tasks_are_too_fast_to_follow():
    assert warned(run(weak_cell("1.1 ms")), "Its life may be off by up to")


def test_no_change_is_suggested_from_rough_reruns_that_disagree_with_the_result():
    seen = outlook(run(weak_cell("2.1 s")))
    assert seen.ending and not seen.suggestions and seen.likely is None


def through_a_cold_hour():
    """The cell's polarisation takes over an hour to follow the cold, so it outlives a settled one by a day."""
    tasks = {"send": {"current": "16.5 mA", "lasts": "2 s", "every": "387 s", "overlap": True}}
    tasks["sense"] = {"power": "14.4 mW", "lasts": "5 s", "every": "4218 s", "when": "worn"}
    day = [{"from": "14:00", "to": "15:00", "air": "-9 degC"}]
    power = {"cell": {"part": "cr1632", "initial": "24.6 %"}, "converter": {"kind": "ldo", "output": "1.8 V"}}
    return bench(sleep="8 uA", tasks=tasks, day=day, bulk={"capacitance": "100 mF"}, **power)


@pytest.fixture
def never_unfolds_all(monkeypatch):
    monkeypatch.setattr(closer_plans, "_A_QUICK_RUN", 0)


def test_an_end_in_doubt_is_found_by_unfolding_only_the_last_days(always_folds, never_unfolds_all):
    closer, plain = simulate(through_a_cold_hour()), simulate(through_a_cold_hour(), shortcuts=False)
    (rough := Simulation(through_a_cold_hour(), rough=True)).run()
    assert rough.path.spent_at / 1e9 < 0.95 * plain.lifetime_s
    assert closer._events.lists_tasks_lazily and not warned(closer, "may be off") and imbalance(closer) < 1e-6
    assert closer.lifetime_s == approx(plain.lifetime_s, abs=1)
    for name in ("send", "sleep"):
        assert closer.tasks[name] == approx(plain.tasks[name], rel=0.005, abs=1), name


def test_a_second_run_that_outlives_its_estimate_is_given_up(always_folds, never_unfolds_all, monkeypatch):
    monkeypatch.setattr(closer_plans, "_OVERRUN", 0)
    result = simulate(through_a_cold_hour())
    assert warned(result, "was still going after") and imbalance(result) < 1e-6
