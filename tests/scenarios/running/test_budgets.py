"""Budgets as datasheets give them, their folding, and what a run says about keys and supplies."""

import random

import pytest
from pytest import approx
from rig import DAY, bench, imbalance, simulate, warned

from maskloop.scenarios import InputError, load, run
from maskloop.scenarios.running import workload
from maskloop.scenarios.running.simulation import Simulation

IDEAL = {"part": "ideal", "energy": "100 J", "voltage": "2 V"}
LIGHT = [
    {"from": "07:00", "to": "12:00", "light": "400 lux"},
    {"from": "12:00", "to": "13:00", "light": "30000 lux"},
    {"from": "13:00", "to": "23:00", "light": "300 lux"},
]
BUCK = {"output": "1.8 V", "efficiency": "88 %"}


def test_the_shared_cases_hold(shared):
    results = {path.stem: run(path) for path in sorted((shared / "cases/power").glob("*.yaml"))}
    assert len(results) >= 16 and [name for name, result in results.items() if not result.passed] == []


def test_a_patch_from_its_datasheets():
    tasks = {
        "ppg": {"current": "1.2 mA", "lasts": "30 s", "every": "10 min", "when": "worn"},
        "link": {"charge": "8 uC", "lasts": "2 ms", "every": "500 ms", "overlap": True},
    }
    cell = {"capacity": "40 mAh", "cutoff": "3 V", "curve": [["0 %", "4.2 V", "1 ohm"], ["100 %", "3.3 V", "1 ohm"]]}
    day, ldo = (
        [{"from": "09:00", "to": "17:00", "days": "weekdays"}],
        {"kind": "ldo", "output": "1.8 V", "quiescent": "1 uA"},
    )
    result = run(bench(sleep="3 uA", tasks=tasks, day=day, cell=cell, converter=ldo))
    assert result.lifetime_s / DAY == approx(48.4, abs=0.1) and not result.warnings
    assert result.current_a == approx({"mean": 34.4e-6, "peak": 5.201e-3, "sleep": 4e-6}, rel=2e-3)
    assert result.tasks["link"]["energy_j"] == approx(8e-6 * 1.8 * 2 * result.lifetime_s, rel=1e-4)


def test_four_ways_to_say_what_a_task_draws_agree():
    sizes = {"power": "4 mW", "current": "2 mA", "charge": "1 mC", "energy": "2 mJ"}
    tasks = {key: {key: size, "lasts": "0.5 s", "every": "10 s"} for key, size in sizes.items()}
    result = run(bench("100 s", tasks=tasks, cell=IDEAL))
    assert [result.tasks[key]["energy_j"] for key in sizes] == approx([0.02] * 4)
    with pytest.raises(InputError, match="'power' and 'current' both say"):
        bench(tasks={"a": sizes | {"lasts": "1 s", "every": "1 h"}}, cell=IDEAL)


def test_a_charge_needs_no_length():
    result = run(bench("10 s", tasks={"a": {"charge": "10 uC", "every": "1 s"}}, cell=IDEAL))
    assert result.current_a["mean"] == approx(10e-6) and warned(result, "no 'lasts'")


def test_an_overlapping_task_adds_and_never_waits():
    tasks = {"long": {"current": "1 mA", "lasts": "5 s", "every": "10 s"}}
    tasks["tick"] = {"current": "3 mA", "lasts": "1 s", "every": "2 s", "overlap": True}
    result = run(bench("10 s", sleep="100 uA", tasks=tasks, cell=IDEAL))
    assert list(result.events.query("name == 'tick'")["t_s"]) == [0, 2, 4, 6, 8]
    assert result.current_a == approx({"mean": 2.05e-3, "peak": 4e-3, "sleep": 1e-4})
    assert {name: task["energy_j"] for name, task in result.tasks.items()} == approx(
        {"sleep": 1e-3, "long": 0.01, "tick": 0.03}
    )


def steps_taken(scenario):
    """A measure of a run's cost that does not depend on the machine."""
    simulation, count = Simulation(scenario), [0]
    advance = simulation.path.advance

    def counted(*arguments):
        count[0] += 1
        return advance(*arguments)

    simulation.path.advance = counted
    simulation.run()
    return count[0], simulation.path.now / 1e9


def test_ten_periods_that_never_fall_into_step_take_a_few_steps():
    tasks = {f"t{n}": {"power": "1 mW", "lasts": "5 ms", "every": f"{10 + n} s"} for n in range(10)}
    steps, life = steps_taken(bench(sleep="9 uW", tasks=tasks, cell="cr2032", converter=BUCK))
    assert steps < 10 and 4.6 <= life / DAY / 365.25 <= 5.1


def test_thirteen_minutes_cost_no_more_than_fifteen():
    def design(every):
        tasks = {"ppg": {"power": "4 mW", "lasts": "30 s", "every": every}}
        tasks["sht"] = {"power": "0.58 mW", "lasts": "8.3 ms", "every": "1 min"}
        tasks["ble"] = {"power": "9 mW", "lasts": "2.5 ms", "every": "500 ms"}
        power = {
            "cell": {"part": "lipo", "capacity": "40 mAh"},
            "pmic": "bq25570",
            "storage": {"capacitance": "100 uF"},
        }
        return bench(sleep="16 uW", tasks=tasks, day=LIGHT, converter=BUCK, harvesters="solar", **power)

    (odd, life), (even, _) = steps_taken(design("13 min")), steps_taken(design("15 min"))
    assert odd < 1.5 * even < 3000 and 29 <= life / DAY <= 36


def random_tasks(luck, fastest, slowest=2000):
    def between(low, high):
        return low * (high / low) ** luck.random()

    tasks = {}
    for name in "abcd":
        every = between(fastest, slowest)
        size = (
            {"power": f"{between(1, 30):.3g} mW"} if luck.random() < 0.5 else {"current": f"{between(0.3, 10):.3g} mA"}
        )
        timing = {"lasts": f"{min(every * between(1e-3, 2e-2), 20):.3g} s", "every": f"{every:.4g} s"}
        tasks[name] = (
            size | timing | {"when": luck.choice(["always", "always", "worn"]), "overlap": luck.random() < 0.25}
        )
    return tasks


def assert_folding_changes_little(scenario):
    folded, plain = simulate(scenario), simulate(scenario, shortcuts=False)
    assert folded._events.lists_tasks_lazily and imbalance(folded) < 1e-6
    assert folded.simulated_s == approx(plain.simulated_s, rel=0.01)
    assert folded.energy_j["to_load"] == approx(plain.energy_j["to_load"], rel=0.01)
    assert folded.energy_j["from_cell"] == approx(plain.energy_j["from_cell"], rel=0.01)
    assert folded.current_a["peak"] == approx(plain.current_a["peak"], rel=0.1)
    for name in "abcd":
        assert folded.tasks[name]["runs"] == approx(plain.tasks[name]["runs"], rel=0.01, abs=4), name


@pytest.mark.parametrize("seed", range(4))
def test_folding_keeps_a_coin_cells_life(seed, always_folds, no_closer_run):
    cell = {"part": "cr2032", "capacity": "8 mAh", "polarisation": {"recovery": "4 s"}}  # its life and its pace, scaled
    power = {"cell": cell, "bulk": {"capacitance": "220 uF"} if seed % 2 else None}
    tasks = random_tasks(random.Random(seed), 100, 600)
    assert_folding_changes_little(bench(sleep="60 uA", tasks=tasks, day=LIGHT, converter=BUCK, **power))


@pytest.mark.parametrize(("seed", "capacitance"), list(enumerate(["220 uF", "1 mF", "4.7 mF", "47 mF"])))
def test_folding_keeps_what_a_panel_saves(seed, capacitance, monkeypatch):
    monkeypatch.setattr(workload, "_MOST_PLAIN_STEPS", 0)
    tasks = random_tasks(random.Random(seed), 30)
    power = {"cell": IDEAL, "pmic": {"output": "1.8 V"}, "storage": {"capacitance": capacitance}, "harvesters": "solar"}
    assert_folding_changes_little(bench("2 d", "5 uA", tasks, day=LIGHT, converter=BUCK, **power))


def test_bursts_outrun_a_full_capacitor_in_every_light(always_folds, no_closer_run):
    day = [{"from": "00:00", "to": "01:00", "light": "8000 lux"}, {"from": "01:00", "to": "04:00", "light": "9000 lux"}]
    tasks = {name: {"power": "30 mW", "lasts": "0.3 s", "every": f"{41 + 7.3 * n} s"} for n, name in enumerate("abcd")}
    power = {"cell": IDEAL, "pmic": {"output": "1.8 V"}, "storage": {"capacitance": "220 uF"}, "harvesters": "solar"}
    assert_folding_changes_little(bench("4 h", "5 uA", tasks, day=day, converter=BUCK, **power))


def test_a_chance_meeting_of_two_tasks_ends_a_cell_when_it_comes():
    curve = [["0 %", "3 V", "10 ohm"], ["100 %", "3 V", "90 ohm"]]
    tasks = {"tick": {"current": "1 mA", "lasts": "1 ms", "every": "0.1 s", "overlap": True}}
    tasks["send"] = {"current": "10 mA", "lasts": "0.1 s", "every": "1000 s"}
    tasks["flash"] = {"current": "10 mA", "lasts": "0.1 s", "every": "1001 s", "overlap": True}
    result = run(bench(sleep="8 uA", tasks=tasks, cell={"capacity": "100 C", "curve": curve, "cutoff": "2 V"}))
    # 20 uA would last 5,000,000 s, and 21 mA is too much from 47 % on. The two meet every 1,001,000 s.
    assert result.lifetime_s == approx(3_003_000, abs=1) and warned(result, "40% of its charge unused")


def test_a_rare_large_task_keeps_its_true_times_among_folded_ones():
    tasks = {"tick": {"power": "1 mW", "lasts": "1 ms", "every": "0.1013 s"}}
    tasks["upload"] = {"power": "100 mW", "lasts": "100 s", "every": "9.7 d", "offset": "3 d"}
    result = run(bench(tasks=tasks, cell=IDEAL))
    # The ticks take 0.853 J a day, so the sixth upload, on day 51.5, finds 6.07 J left.
    assert result.lifetime_s == approx(51.5 * DAY + 60.7, abs=2) and result.tasks["upload"]["runs"] == 5


def test_a_cell_that_is_too_weak_from_the_start_lasts_until_the_burst_comes():
    tasks = {"send": {"current": "100 mA", "lasts": "0.1 s", "every": "10 min", "offset": "7 min"}}
    assert run(bench(sleep="5 uA", tasks=tasks, cell="cr2032")).lifetime_s == approx(420, abs=0.1)


def supercapacitor_node(duration, **storage):
    tasks = {"send": {"current": "6 mA", "lasts": "5 ms", "every": "10 s"}}
    power = {"pmic": {"part": "aem10941", "output": "1.8 V"}, "harvesters": {"panel": {"part": "epishine-mc15"}}}
    power["storage"] = {"initial": "4 V", "leakage": "2 uA", "resistance": "30 ohm"} | storage
    return bench(duration, "1.5 uA", tasks, day=[{"from": "08:00", "to": "18:00", "light": "500 lux"}], **power)


def test_a_slow_drift_under_followed_bursts_is_skipped():
    scenario = supercapacitor_node("10 h", capacitance="0.4 F")
    (steps, _), skipping, plain = steps_taken(scenario), simulate(scenario), simulate(scenario, shortcuts=False)
    assert steps < 2500 and skipping.energy_j == approx(plain.energy_j, rel=0.003) and imbalance(skipping) < 1e-6


def test_a_capacitor_too_small_for_the_night_and_bursts_that_escape_the_comparator_are_named():
    result = run(supercapacitor_node("20 h", capacitance="0.3 F"))
    # 7.1 uA take 0.3 F from 4 V to 3.6 V in 4.7 h. A burst drops 0.18 V.
    assert result.power["brownouts"] == 1 and warned(result, "cannot hold enough of the harvest")
    assert warned(result, "Bursts of 10.8 mW pull") and not warned(
        run(supercapacitor_node("1 h", capacitance="1 F")), "pull"
    )


def test_small_fast_tasks_are_folded_without_a_cell_too():
    tasks = {"tick": {"power": "2 mW", "lasts": "1 ms", "every": "0.213 s"}}
    tasks["send"] = {"power": "20 mW", "lasts": "0.3 s", "every": "47 s", "offset": "20 s"}
    curve = {"kind": "iv-curve", "points": [["0 V", "60 uA"], ["2 V", "60 uA"], ["2.5 V", "0 A"]]}
    power = {"pmic": "bq25570", "storage": {"capacitance": "10 mF", "initial": "3.1 V"}, "harvesters": {"one": curve}}
    folded, plain = (simulate(bench("1 h", "10 uW", tasks, **power), shortcuts=each) for each in (True, False))
    assert folded._events.lists_tasks_lazily and folded.power["brownouts"] == plain.power["brownouts"] > 2
    assert folded.power["uptime"] == approx(plain.power["uptime"], rel=0.01)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"hardware.idle_current": "100 uA"}, "hardware.idle_current is not used"),
        ({"hardware.mcu.sleep_current": "9 uA"}, "hardware.mcu.sleep_current is not used"),
        ({"hardware.chips.extra": {"part": "rn42"}}, "hardware.chips.extra.part"),
        ({"phone.connection_interval": "1 s"}, "firmware.bluetooth"),
        ({"power.converter.efficiency": "50 %"}, "net of the converter"),
        ({"power.pmic": "none", "power.storage.capacitance": "1 F"}, "'power.bulk'"),
        ({"power.cell.temperature": "0 degC"}, "power.cell.temperature is not used"),
    ],
)
def test_a_key_that_is_set_and_not_used_is_named(changes, words):
    assert warned(run(load("facebit-budget", duration="1 s", set=changes)), words)


def test_a_resolved_file_has_no_unused_keys(tmp_path):
    (tmp_path / "resolved.yaml").write_text(load("facebit-budget", duration="1 s").to_yaml(), "utf-8")
    assert not run(tmp_path / "resolved.yaml").warnings


def test_a_microcontroller_runs_only_within_its_supply_range():
    def direct(cell):
        return run(load("facebit-paper", duration="10 s", set={"power.cell": cell, "power.converter": "none"}))

    low, high, unstated = direct("silver-oxide"), direct("lipo"), direct({"part": "ideal", "energy": "1 J"})
    assert low.power["uptime"] == 0 and warned(low, "1.58 V, which is below the 1.7 V that the nrf52832 needs")
    assert high.power["uptime"] == 1 and warned(high, "The rail reaches 4.2 V")
    assert unstated.power["uptime"] == 1 and not warned(unstated, " V")
    assert direct({"part": "ideal", "energy": "1 J", "voltage": "1.5 V"}).power["uptime"] == 0


def test_none_in_quotes_removes_a_part(tmp_path):
    (tmp_path / "a.yaml").write_text(
        'extends: facebit-budget\nduration: 1 min\npower: {cell: "none", storage: {initial: 4 V}}'
    )
    assert run(tmp_path / "a.yaml").power["cell_left"] is None


def test_a_chip_below_its_supply_range_does_not_run():
    changes = {"power.converter.output": "1.8 V", "day": [{"from": "00:00", "to": "01:00"}]}
    result = run(load("facebit-paper", duration="2 min", set=changes))
    assert warned(result, "The thermometer does not run") and not warned(result, "The barometer")
