import numpy as np
import pytest
from pytest import approx
from rig import DAY, bench, wearer

from maskloop.scenarios import InputError, load, run

WORK = {"from": "09:00", "to": "17:00", "days": ["mon", "tue", "wed", "thu", "fri"]}
IDEAL = {"part": "ideal", "energy": "1000 J"}


def test_an_entry_starts_on_its_days_and_may_run_into_the_next():
    day = wearer(day=[WORK, {"from": "22:00", "to": "06:00", "days": "Sunday"}]).day
    assert [day.at(n * DAY + 10 * 3600).worn for n in range(8)] == [True] * 5 + [False, False, True]
    assert [day.at(n * DAY + 3600).worn for n in range(8)] == [True] + [False] * 6 + [True]
    assert day.worn_until(14 * DAY) == 2 * 48 * 3600


def test_entries_clash_only_on_a_shared_day():
    wearer(day=[WORK, WORK | {"days": "weekend"}])
    with pytest.raises(InputError, match="on Friday"):
        wearer(day=[WORK, WORK | {"days": ["fri"]}])
    with pytest.raises(InputError, match="'mo' is not allowed"):
        wearer(day=[WORK | {"days": ["mo"]}])


def test_the_body_follows_the_week():
    body = wearer(day=[WORK, WORK | {"days": ["sat"], "activity": "running"}])
    rates = [body.breathing.rate(n * DAY + 36000, n * DAY + 36600) for n in (4, 5, 11, 12)]
    assert min(rates[1], rates[3]) > 1.3 * max(rates[0], rates[2])
    assert np.ptp(body.mask_air.pressure(5 * DAY + 36000 + np.arange(0, 20, 0.1))) > 5


def test_a_budget_and_its_panel_rest_at_the_weekend():
    task = {"a": {"power": "1 mW", "lasts": "1 s", "every": "1 min", "when": "worn"}}
    curve = {"kind": "iv-curve", "at": "100 lux", "points": [["0 V", "1 uA"], ["2 V", "1 uA"], ["2.01 V", "0 A"]]}
    parts = {"pmic": "bq25570", "storage": {"capacitance": "1 mF"}, "harvesters": {"one": curve}}
    result = run(bench("28 d", tasks=task, day=[WORK | {"light": "100 lux"}], cell=IDEAL, **parts))
    assert result.tasks["a"]["runs"] == 20 * 480
    assert result.harvesters["one"]["available_j"] == approx(20 * 8 * 3600 * 2e-6, rel=0.02)


def test_part_of_a_week_projects_no_life():
    assert run(load("facebit-budget", duration="3 d", set={"day": [WORK]})).projected_lifetime_s is None
