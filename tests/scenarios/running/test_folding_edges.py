"""Folded budgets near an edge: they agree with the run without folding, or say that they may not."""

import pytest
from pytest import approx
from rig import DAY, bench, simulate, warned

from maskloop.scenarios import run
from maskloop.scenarios.running import folding

LIGHT = [
    {"from": "07:00", "to": "12:00", "light": "400 lux"},
    {"from": "12:00", "to": "13:00", "light": "30000 lux"},
    {"from": "13:00", "to": "23:00", "light": "300 lux"},
]
RISING = {"capacity": "100 C", "curve": [["0 %", "3 V", "10 ohm"], ["100 %", "3 V", "90 ohm"]], "cutoff": "2 V"}
TICK = {"current": "1 mA", "lasts": "1 ms", "every": "0.1 s", "overlap": True}


@pytest.fixture(autouse=True)
def no_closer_run(monkeypatch):
    """These are about the first run, which is all there is where a second would be too dear."""
    monkeypatch.setattr(folding, "_MOST_CLOSER_STEPS", 0)


def tasks_from(**rows):
    keys = ("current", "lasts", "every", "offset", "when", "overlap")
    return {name: dict(zip(keys, row, strict=False)) for name, row in rows.items()}


def test_a_meeting_that_a_polarised_cell_only_just_survives():
    tasks = tasks_from(
        a=("6.53 mA", "2.04 s", "772.9 s", "86.9 s", "worn"),
        b=("5.95 mA", "0.295 s", "316.1 s", "80.7 s", "worn", True),
        c=("11.1 mA", "2.87 s", "2326 s", "1280 s", "always", True),
        d=("10.7 mA", "5.34 s", "2909 s", "963 s", "always", True),
        e=("19.3 mA", "15.2 s", "2662 s", "209 s", "always", True),
    )
    scenario = bench(sleep="151 uA", tasks=tasks, day=LIGHT, cell="cr1632")
    folded, plain = simulate(scenario), simulate(scenario, shortcuts=False)
    assert folded._events.lists_tasks_lazily and folded.lifetime_s == approx(plain.lifetime_s, rel=1e-3)


@pytest.mark.parametrize(
    ("cutoff", "life", "other"),
    [
        ("2.001 V", 2_002_000, "34.76 days (50% later)"),
        ("1.999 V", 3_003_000, "23.17 days (33% sooner)"),
        ("1.9 V", 3_003_000, None),
    ],
)
def test_a_meeting_too_close_to_call_names_the_other_life(cutoff, life, other):
    curve = [["0 %", "3 V", "10 ohm"], ["30 %", "3 V", "50 ohm"], ["50 %", "3 V", "50 ohm"], ["100 %", "3 V", "90 ohm"]]
    tasks = tasks_from(send=("9.5 mA", "0.1 s", "1000 s"), flash=("9.5 mA", "0.1 s", "1001 s", "0 s", "always", True))
    result = run(bench(sleep="8 uA", tasks=tasks | {"tick": TICK}, cell=RISING | {"curve": curve, "cutoff": cutoff}))
    # They meet every 1,001,000 s. The second time, 20 mA through 50 ohm leave 2 V.
    assert result.lifetime_s == approx(life, abs=1)
    assert warned(result, f"could as well end after {other}") if other else not warned(result, "millivolts")


def test_the_capacitor_that_is_advised_carries_a_rare_meeting():
    tasks = tasks_from(send=("10 mA", "0.1 s", "1000 s"), flash=("10 mA", "0.1 s", "1001 s", "0 s", "always", True))
    result = run(bench(sleep="8 uA", tasks=tasks | {"tick": TICK}, cell=RISING))
    # Behind 82 ohm, at 90 % used, 21 mA for 0.1 s drop 1.21 V with 1 mF and 0.73 V with 2.2 mF.
    assert warned(result, "A capacitor of 2.2 mF")


def test_a_daily_burst_ends_a_cell_when_it_comes():
    tasks = {"tick": TICK, "send": {"current": "20 mA", "lasts": "10 ms", "every": "1 d"}}
    # 21 mA is too much from 47 % on, which 20 uA reach on day 27.2.
    assert run(bench(sleep="10 uA", tasks=tasks, cell=RISING)).lifetime_s == approx(28 * DAY, abs=1)


def with_panel(duration, sleep, tasks, capacitance, size="100 %", day=LIGHT, cell=None):
    power = {"pmic": {"output": "1.8 V"}, "storage": {"capacitance": capacitance}}
    power["harvesters"] = {"panel": {"kind": "solar", "size": size}}
    power["cell"] = cell or {"part": "ideal", "energy": "1000 J", "voltage": "3 V"}
    return run(bench(duration, sleep, tasks, day=day, **power))


def test_a_daily_burst_that_stays_folded_beside_a_panel_is_named():
    tasks = {"tick": TICK, "send": {"current": "20 mA", "lasts": "1 ms", "every": "1 d"}}
    result = with_panel("until-empty", "20 uA", tasks, "47 mF", size="10 %", cell=RISING)
    assert warned(result, "'send' ends the cell, and is averaged")


@pytest.mark.parametrize(("capacitance", "doubted"), [("1 mF", False), ("30 mF", True), ("200 mF", False)])
def test_a_night_that_ends_close_to_a_cold_start_is_doubted(capacitance, doubted):
    # In 8 h the charger and the leakage take 1.1 V from 30 mF, so from 2.4 V it falls below 1.33 V and from 3 V not.
    result = with_panel("3 d", "100 uA", {"tick": TICK}, capacitance)
    assert warned(result, "close to a cold start") == doubted


def test_a_cell_that_gives_little_beside_followed_bursts_is_doubted():
    tasks = {"tick": TICK, "send": {"current": "3 mA", "lasts": "1 s", "every": "10 min"}}
    bright = [{"from": "00:00", "to": "24:00", "light": "9000 lux"}]
    outrun, ample = (with_panel("12 h", "30 uA", tasks, each, day=bright) for each in ("330 uF", "1 mF"))
    assert warned(outrun, "carries nearly all of the load") and not warned(ample, "carries nearly all of the load")


def test_each_task_gets_its_own_rail_when_that_sags():
    cell = {"capacity": "100 mAh", "curve": [["0 %", "3 V", "50 ohm"], ["100 %", "3 V", "50 ohm"]]}
    tasks = tasks_from(send=("10 mA", "10 ms", "1.013 s"), sense=("2 mA", "10 ms", "0.771 s"))
    result = run(bench("1 d", "10 uA", tasks, cell=cell))
    watts = {name: task["energy_j"] / task["time_s"] for name, task in result.tasks.items()}
    assert result._events.lists_tasks_lazily
    assert watts == approx({"sleep": 10e-6 * 2.9995, "send": 10e-3 * 2.5, "sense": 2e-3 * 2.9}, rel=1e-3)
