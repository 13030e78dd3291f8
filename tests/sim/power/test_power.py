"""The power path against hand arithmetic."""

import numpy as np
import pytest
import table3
from pytest import approx
from rig import ALL_DAY, DAY, bench, imbalance, simulate, warned, worn

from maskloop.firmware_models import budget
from maskloop.scenarios import load, run

PMIC = {"part": "bq25570"}
IDEAL = {"part": "ideal", "energy": "100 J"}
NO_QUIESCENT = {"quiescent": [["1 V", "0 A"], ["5 V", "0 A"]]}


def source(amps, volts="2 V"):
    """Gives `amps` at any voltage up to `volts`, which is where the charger holds it."""
    return {"kind": "measured", "power": f"{amps * float(volts.split()[0])} W", "voltage": volts}


def charged(duration, initial="3 V", leakage="0 A", capacitance="3 mF", pmic=None, day=(ALL_DAY,), **rest):
    storage = {"capacitance": capacitance, "initial": initial, "leakage": leakage}
    return run(bench(duration, pmic=PMIC | (pmic or {}), storage=storage, day=day, **rest))


def first(result, name):
    return result.events.query("name == @name")["t_s"].iloc[0]


def test_an_ideal_cell_gives_exactly_its_energy():
    result = run(bench(sleep="1 mW", cell=IDEAL))
    assert (result.lifetime_s, result.energy_j["to_load"]) == approx((1e5, 100), rel=1e-9)
    assert result.power["brownouts"] == 0


def test_converter_loss_applies_only_to_loads_measured_at_the_rail():
    converter = {"output": "2.2 V", "efficiency": "80 %", "quiescent": "10 uA", "pull_down": "100 kohm"}
    at_cell, at_rail = (
        run(bench(sleep="1 mW", cell=IDEAL, converter=converter, measured_at=at)) for at in ("cell", "rail")
    )
    assert at_cell.lifetime_s == approx(1e5)
    assert at_rail.lifetime_s == approx(100 / (1.25e-3 + 15e-6 + 22.5e-6))


def test_swapping_the_papers_cell_for_a_real_one_brings_the_converters_loss_back():
    result = run(load("facebit-budget", set={"power.cell.part": "silver-oxide"}))
    assert result.losses_j["cell_converter"] == approx(result.energy_j["to_load"] / 9)
    assert result.energy_j["from_cell"] == approx(0.070 * 3600 * 1.54 * (1 - result.power["cell_left"]), rel=0.005)


def test_a_cells_curve_resistance_and_cut_off():
    cell = {"capacity": "1 C", "curve": [["0 %", "3 V", "100 ohm"], ["100 %", "2 V", "100 ohm"]], "cutoff": "2 V"}
    gentle, hard = (run(bench(sleep=watts, cell=cell)) for watts in ("1 uW", "10 mW"))
    assert gentle.energy_j["from_cell"] == approx(2.5, rel=2e-3)
    # 10 mW at 2 V is 5 mA, which drops 0.5 V: the cut-off comes at 2.5 V open circuit, half way.
    assert hard.power["cell_left"] == approx(0.5, abs=0.005) and warned(hard, "below its cut-off under a load of 10 mW")
    assert 0.125 < hard.losses_j["cell_resistance"] / hard.energy_j["from_cell"] < 0.2


def test_self_discharge_alone():
    result = run(bench(cell={"part": "lipo", "self_discharge": "3 %/month"}))
    assert result.lifetime_s == approx(365.25 / 12 / 0.03 * DAY, rel=1e-6)


def test_a_cell_that_outlasts_the_horizon_says_so():
    result = run(bench(sleep="1 nW", cell=IDEAL))
    assert result.lifetime_s is None and result.simulated_s == result.horizon_s == 3652.5 * DAY
    assert warned(result, "never spent within the horizon of 10 years")


def test_a_model_that_lives_on_harvest_stops_once_that_is_clear():
    strong = {"kind": "iv-curve", "points": [["0 V", "20 mA"], ["2 V", "20 mA"], ["2.5 V", "0 A"]]}
    changes = {"power.harvesters.panel": strong, "power.pmic.mppt_pause": "0 s", "day.0.to": "09:30"}
    result = run(load("facebit-paper", set=changes | {"firmware.mask_check.every": "30 min"}))
    assert result.lifetime_s is None and result.simulated_s < 10 * DAY and warned(result, "never spent")


def test_a_fixed_run_goes_on_past_the_cell_and_a_short_one_projects_it():
    long, short = (run(bench(duration, sleep="1 mW", cell=IDEAL)) for duration in ("200000 s", "1 h"))
    assert (long.lifetime_s, long.power["uptime"]) == approx((1e5, 0.5))
    assert short.lifetime_s is None and short.projected_lifetime_s == approx(1e5)
    assert run(load("facebit-budget", duration="10 h")).projected_lifetime_s is None


def test_tasks_due_together_run_in_turn_and_replace_sleep():
    tasks = {name: {"power": "1 mW", "lasts": "10 s", "every": "1 min"} for name in "ba"}
    tasks["off"] = {"power": "2 mW", "lasts": "1 s", "every": "1 min", "offset": "30 s", "when": "off"}
    result = run(bench("2 min", sleep="10 uW", tasks=tasks, cell=IDEAL, day=[{"from": "00:01", "to": "01:00"}]))
    log = result.events.query("kind == 'task'")[["name", "t_s", "end_s"]].to_numpy().tolist()
    assert log == [["b", 0, 10], ["a", 10, 20], ["off", 30, 31], ["b", 60, 70], ["a", 70, 80]]
    assert result.energy_j["to_load"] == approx(40e-3 + 2e-3 + 79 * 10e-6)


def test_leakage_is_a_constant_current_or_a_resistance():
    constant = charged("100 s", initial="4 V", leakage="30 uA", pmic=NO_QUIESCENT)
    assert constant.trace["capacitor_low_v"].iloc[-1] == approx(3, rel=1e-3)
    storage = {"capacitance": "3 mF", "initial": "4 V", "leakage": "40 uA", "leakage_at": "4 V"}
    resistive = run(bench("300 s", pmic=NO_QUIESCENT, storage=storage))
    assert resistive.energy_j["stored_change"] == approx(24e-3 * (np.exp(-2) - 1), rel=1e-6)


def test_quiescent_current():
    result = charged("100 s", capacitance="1 F")
    assert result.losses_j["quiescent"] == approx(635e-9 * 3 * 100, rel=1e-3)


@pytest.mark.parametrize(
    ("volts", "amps", "efficiency"), [("2 V", 1e-3, 0.93), ("0.5 V", 100e-6, 0.81), ("1 V", 10e-6, 0.67)]
)
def test_boost_efficiency_is_the_benchs_with_the_quiescent_current_counted_once(volts, amps, efficiency):
    result = charged("15 s", capacitance="10 F", pmic={"mppt_pause": "0 s"}, harvesters={"one": source(amps, volts)})
    assert result.energy_j["stored_change"] / result.energy_j["harvested"] == approx(efficiency, rel=1e-3)


@pytest.mark.parametrize(("amps", "efficiency"), [(1e-6, 0.42), (100e-6, 0.86), (10e-3, 0.87)])
def test_buck_efficiency_is_the_benchs(amps, efficiency):
    result = charged("1 s", capacitance="10 F", pmic={"output": "1.8 V"}, sleep=f"{1.8 * amps} W")
    assert result.energy_j["to_load"] / -result.energy_j["stored_change"] == approx(efficiency, rel=5e-3)


@pytest.mark.parametrize("amps", [20e-6, 5e-3])
def test_mppt_pauses_for_256_ms_in_16_s(amps):
    result = charged("32 s", capacitance="30 mF", sleep=f"{amps} W", initial="3.1 V", harvesters={"one": source(amps)})
    assert result.energy_j["harvested"] == approx(2 * amps * (32 - 0.512))


def test_cold_start_is_clamped_and_inefficient():
    result = charged("10 min", initial="0 V", harvesters={"one": source(1e-3)})
    # Up to 1.95 V the charger's node is a diode's 0.4 V above the store, and the cold start ends with that at 1.73 V.
    cold = 1.5e-3 * (1.73**2 - 0.4**2) / (0.6e-3 * 0.05)
    running = 1.5e-3 * (2.35**2 - 1.73**2 + 9 - 1.95**2) / (2e-3 * 0.93)
    assert first(result, "boot") == approx(cold + running, rel=0.01)


def test_a_cold_start_that_never_ends_is_named():
    result = charged("1 d", initial="0 V", leakage="2 uA", harvesters={"one": source(50e-6)})
    assert result.trace["capacitor_high_v"].max() == approx(50e-6 * 0.6 * 0.05 / 2e-6 - 0.4, abs=0.03)
    assert warned(result, "The cold start never ends") and warned(result, "never started")
    assert result.power["uptime"] == 0


def test_the_charger_stops_draining_a_store_that_is_below_its_undervoltage():
    result = charged("1 d", initial="2.5 V", capacitance="1 mF")
    assert result.trace["capacitor_low_v"].iloc[-1] == approx(1.95)


def test_a_store_below_the_undervoltage_needs_a_cold_start_of_the_chargers_own_node():
    weak, strong = (charged("1 h", initial="1.9 V", harvesters={"one": source(1e-3, v)}) for v in ("0.4 V", "0.8 V"))
    assert weak.energy_j["harvested"] == 0 and strong.power["uptime"] > 0.99


def test_harvest_below_leakage_is_named():
    assert warned(charged("1 h", leakage="189 uA", harvesters={"one": source(50e-6)}), "Harvest is below leakage")


def test_overvoltage_turns_harvest_away():
    result = charged("10 min", harvesters={"one": source(1e-3)})
    assert result.trace["capacitor_high_v"].max() == approx(5)
    assert result.energy_j["stored_change"] == approx(1.5e-3 * (25 - 9)) and warned(result, "was full")


def test_vbat_ok_has_hysteresis_and_is_sampled_every_64_ms():
    result = charged("1 min", measured_at="cell", sleep="5 mW", pmic=NO_QUIESCENT)
    assert first(result, "brown-out") == approx(0.704)  # 3.36 mJ lasts 0.672 s
    cycling = charged("1 min", sleep="5 mW", harvesters={"one": source(1e-3)})
    edges = cycling.events.query("name in ['boot', 'brown-out']")["t_s"].to_numpy()
    assert len(edges) > 20 and edges / 0.064 == approx(np.round(edges / 0.064))


def test_undervoltage_cuts_the_rail_between_samples():
    result = charged("1 s", capacitance="100 uF", measured_at="cell", sleep="10 mW", pmic=NO_QUIESCENT)
    assert first(result, "brown-out") == approx(50e-6 * (9 - 1.95**2) / 10e-3)


def test_the_cell_takes_over_without_a_brown_out():
    result = charged("10 min", sleep="5 mW", cell=IDEAL, harvesters={"one": source(1e-3)})
    assert result.power["uptime"] == 1 and result.power["brownouts"] == 0
    assert result.power["from_capacitor_j"] == approx(600 * 2e-3 * 0.984 * 0.93 * 0.875, rel=0.02)
    assert result.energy_j["from_cell"] + result.power["from_capacitor_j"] == approx(3)


def test_a_brown_out_reboots_the_firmware_and_its_timers():
    tasks = {"send": {"power": "5 mW", "lasts": "10 s", "every": "1 h"}}
    result = charged("1 min", tasks=tasks, harvesters={"one": source(1e-3)})
    assert result.tasks["send"]["runs"] == 0 and result.tasks["send"]["interrupted"] == result.power["brownouts"] > 5
    assert warned(result, "less than 'send' needs")


def test_harvesters_on_one_input_share_its_voltage():
    def harvested(**harvesters):
        result = charged("15 s", capacitance="1 F", pmic={"mppt_pause": "0 s"}, harvesters=harvesters)
        return [each["harvested_j"] / 15 for each in result.harvesters.values()]

    own = source(1e-3, "0.5 V") | {"converter": {"efficiency": "50 %", "min_input": "0 V"}}
    assert harvested(a=source(1e-3), b=source(2e-3)) == approx([2e-3, 4e-3])
    assert harvested(a=source(1e-3), b=source(1e-3, "0.5 V")) == approx([2e-3, 0])
    assert harvested(a=source(1e-3), b=own) == approx([2e-3, 0.5e-3])


def test_an_iv_curve_follows_the_light_only_if_told_where_it_was_measured():
    curve = {"kind": "iv-curve", "points": [["0 V", "1 mA"], ["2 V", "1 mA"], ["2.5 V", "0 A"]]}
    day = [{"from": "00:00", "to": "00:01", "light": "250 lux"}]
    fixed, scaled = (charged("2 min", day=day, harvesters={"one": curve | extra}) for extra in ({}, {"at": "1000 lux"}))
    assert fixed.harvesters["one"]["available_j"] == approx(2e-3 * 120) and warned(fixed, "day and night")
    assert scaled.harvesters["one"]["available_j"] == approx(0.5e-3 * 60)


@pytest.mark.parametrize("mask", ["surgical", "n95"])
@pytest.mark.parametrize("row", table3.ROWS, ids=lambda row: f"{row.kind}-{row.activity}")
def test_physical_harvesters_reproduce_table_3(row, mask):
    assert table3.microjoules_a_minute(row, mask) == approx(getattr(row, mask), rel=0.25)


def on_facebit(duration, harvester, board="facebit", **conditions):
    changes = {
        "day": worn(**conditions),
        "power.harvesters.one": harvester,
        "board": board,
        "power.storage.initial": "2 V",
    }
    return run(load("facebit-budget", duration=duration, set=changes))


def test_table_3_itself_is_a_harvester():
    def available(part, **conditions):
        return 1e6 * on_facebit("10 min", {"part": part}, **conditions).harvesters["one"]["available_j"]

    assert available("table3-shaker-running", activity="running") == approx(8000)
    assert available("table3-shaker-running") == 0
    assert available("table3-teg-nose") == approx(194)


def test_heat_fades_after_donning_and_needs_its_own_converter():
    minutes = [on_facebit(f"{count} min", {"kind": "thermoelectric"}) for count in (1, 3, 4)]
    first_minute, three, four = (result.harvesters["one"]["available_j"] for result in minutes)
    assert four - three < 0.05 * first_minute
    assert minutes[0].energy_j["harvested"] == 0 and warned(minutes[0], "'converter' of its own")


def test_the_board_as_built_cannot_use_the_shaker():
    paper, built = (
        on_facebit("10 min", {"kind": "shaker"}, board, activity="running") for board in ("facebit", "facebit-as-built")
    )
    assert paper.energy_j["harvested"] > 0
    assert built.energy_j["harvested"] == 0 and warned(built, "its converter needs 1.3 V")


def test_the_board_as_built_sleeps_at_the_measured_32_microamps():
    result = simulate(load("facebit-published", duration="1 h"), lambda hw: None)
    assert (1 - result.power["cell_left"]) * 70e-3 == approx(32e-6, rel=0.05)


@pytest.mark.parametrize(
    ("changes", "tolerance"),
    [
        ({"power.cell.energy": "30 mWh"}, 1e-3),
        ({"power.cell": {"part": "cr2032", "capacity": "9 mAh"}}, 1e-2),
        ({"power.cell.energy": "15 mWh", "day.0.light": "5000 lux", "power.harvesters.panel.kind": "solar"}, 5e-3),
    ],
)
def test_a_skipped_life_has_the_same_length_and_log(changes, tolerance, no_closer_run):
    scenario = load("facebit-budget", set=changes)
    skipping, plain = simulate(scenario), simulate(scenario, shortcuts=False)
    assert skipping.lifetime_s == approx(plain.lifetime_s, rel=tolerance) and imbalance(skipping) < 1e-6
    days = [result.events.query("kind == 'task' and t_s < 2e5").reset_index(drop=True) for result in (skipping, plain)]
    assert len(days[0]) > 2000 and days[0].equals(days[1])
    assert len(skipping.trace) < len(plain.trace)


def test_periods_that_never_fall_into_step_are_skipped_all_the_same():
    periods = {"a": "1.013 s", "b": "61.7 s", "c": "1 h"}
    tasks = {name: {"power": "15 mW", "lasts": "3 ms", "every": every} for name, every in periods.items()}
    result = run(bench(sleep="3 uW", tasks=tasks, cell={"part": "ideal", "energy": "2000 J"}))
    duty = 3e-3 * (1 / 1.013 + 1 / 61.7 + 1 / 3600)
    assert result.lifetime_s == approx(2000 / (15e-3 * duty + 3e-6 * (1 - duty)), rel=2e-4)
    odd = [budget.Task(name, [(0, 0, 1)], every) for name, every in (("a", 1_013_000_000), ("b", 3600 * 10**9))]
    assert budget.period(budget.in_step(odd, None)) == 3600 * 10**9


def test_tasks_that_wait_for_a_face_that_never_comes_are_named():
    assert warned(run(load("facebit-budget", set={"day": []})), "never run: breath_rate, heart_rate, broadcast")
