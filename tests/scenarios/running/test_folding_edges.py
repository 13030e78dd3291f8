"""Folded budgets near an edge: they agree with the run without folding, or say that they may not."""

import pytest
from pytest import approx
from rig import DAY, bench, imbalance, simulate, warned

from maskloop.scenarios import run

# These are about the first run, which is all there is where a second would be too dear.
pytestmark = pytest.mark.usefixtures("no_closer_run")

LIGHT = [
    {"from": "07:00", "to": "12:00", "light": "400 lux"},
    {"from": "12:00", "to": "13:00", "light": "30000 lux"},
    {"from": "13:00", "to": "23:00", "light": "300 lux"},
]
RISING = {"capacity": "100 C", "curve": [["0 %", "3 V", "10 ohm"], ["100 %", "3 V", "90 ohm"]], "cutoff": "2 V"}
TICK = {"current": "1 mA", "lasts": "1 ms", "every": "0.1 s", "overlap": True}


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
    assert warned(outrun, "carries much of the load") and not warned(ample, "carries much of the load")


def test_each_task_gets_its_own_rail_when_that_sags():
    cell = {"capacity": "100 mAh", "curve": [["0 %", "3 V", "50 ohm"], ["100 %", "3 V", "50 ohm"]]}
    tasks = tasks_from(send=("10 mA", "10 ms", "1.013 s"), sense=("2 mA", "10 ms", "0.771 s"))
    result = run(bench("1 d", "10 uA", tasks, cell=cell))
    watts = {name: task["energy_j"] / task["time_s"] for name, task in result.tasks.items()}
    assert result._events.lists_tasks_lazily
    assert watts == approx({"sleep": 10e-6 * 2.9995, "send": 10e-3 * 2.5, "sense": 2e-3 * 2.9}, rel=1e-3)


def test_tasks_that_always_overlap_lose_by_the_square_of_their_sum():
    cell = {"capacity": "100 mAh", "curve": [["0 %", "3 V", "50 ohm"], ["100 %", "3 V", "50 ohm"]]}
    tasks = tasks_from(send=("10 mA", "10 ms", "1.013 s"), sense=("4 mA", "20 ms", "2.026 s", "5 ms", "always", True))
    result = run(bench("1 d", "0 A", tasks, cell=cell))
    # In each 2.026 s: 10 mA for 15 ms, 14 mA for 5 ms and 4 mA for 15 ms.
    squared = 10e-3**2 * 15e-3 + 14e-3**2 * 5e-3 + 4e-3**2 * 15e-3
    assert result._events.lists_tasks_lazily
    assert result.losses_j["cell_resistance"] == approx(50 * squared * DAY / 2.026, rel=1e-3)


@pytest.mark.parametrize(("capacitance", "life"), [("100 uF", 51_000), ("10 mF", None)])
def test_a_meeting_in_bright_light_ends_the_cell_if_it_outruns_the_capacitor(capacitance, life):
    cell = RISING | {"curve": [["0 %", "3 V", "60 ohm"], ["100 %", "3 V", "60 ohm"]]}
    tasks = tasks_from(send=("10 mA", "0.2 s", "1000 s"), flash=("10 mA", "0.2 s", "1001 s", "950 s", "always", True))
    bright = [{"from": "00:00", "to": "24:00", "light": "9000 lux"}]
    # They first meet after 51 periods, and take 7 mJ. 100 uF holds 1 mJ, and 20 mA leave the cell 1.8 V.
    result = with_panel("51010 s", "5 uA", tasks | {"tick": TICK}, capacitance, day=bright, cell=cell)
    assert result.lifetime_s == (life and approx(life, abs=1))


def polarising(ohms, recovery):
    cell = {"capacity": "1 Ah", "curve": [["0 %", "3 V", "50 ohm"], ["100 %", "3 V", "50 ohm"]], "cutoff": "1 V"}
    return cell | {"polarisation": {"resistance": [["0 %", ohms], ["100 %", ohms]], "recovery": recovery}}


def assert_the_cell_gives_the_same(duration, sleep, tasks, light, **power):
    power |= {"pmic": {"output": "1.8 V"}, "harvesters": "solar"}
    scenario = bench(duration, sleep, tasks, day=[{"from": "00:00", "to": "24:00", "light": light}], **power)
    folded, plain = simulate(scenario), simulate(scenario, shortcuts=False)
    assert folded._events.lists_tasks_lazily and imbalance(folded) < 1e-6
    assert folded.energy_j["from_cell"] == approx(plain.energy_j["from_cell"], rel=0.01)


def test_a_cell_that_gets_only_the_ends_of_bursts_spares_its_regulator_the_rest(always_folds):
    tasks = tasks_from(
        a=("10.6 mA", "0.53 s", "399 s", "200 s", "always", True),
        b=("6.8 mA", "1.2 s", "1495 s", "750 s"),
        c=("2.9 mA", "6.5 s", "1962 s", "980 s"),
    )
    power = {"cell": "lipo", "converter": {"output": "1.8 V", "kind": "ldo", "quiescent": "5 uA"}}
    storage = {"capacitance": "470 uF", "initial": "3.1 V"}
    assert_the_cell_gives_the_same("30 h", "15 uA", tasks, "3000 lux", storage=storage, **power)


def test_a_cell_that_takes_turns_with_a_capacitor_is_less_polarised(always_folds):
    tasks = tasks_from(a=("1 mA", "10 ms", "31 s"))
    power = {"cell": polarising("3000 ohm", "5 min"), "converter": {"output": "1.8 V", "efficiency": "88 %"}}
    storage = {"capacitance": "2.2 mF", "initial": "3.1 V"}
    assert_the_cell_gives_the_same("8 h", "150 uA", tasks, "1000 lux", storage=storage, **power)


def test_bursts_that_sag_a_cell_polarise_it_more_than_their_mean_would():
    tasks = {"send": {"power": "25 mW", "lasts": "1 ms", "every": "0.1 s"}}
    result = run(bench("1 d", "0 W", tasks, cell=polarising("2000 ohm", "1 min")))
    # The burst's current I polarises by 1 % of I, so I (3 V - 50 ohm I - 20 ohm I) = 25 mW.
    amps = (3 - (9 - 4 * 70 * 0.025) ** 0.5) / 140
    assert result.current_a["peak"] == approx(amps, rel=0.01)
