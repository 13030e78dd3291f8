"""Injected faults, and what becomes of readings under them."""

import numpy as np
import pytest
from pytest import approx
from rig import DAY, facebit, imbalance, on_board, simulate, warned, worn

from maskloop.firmware_models.facebit import drivers
from maskloop.scenarios import InputError, load, run
from maskloop.workbench import cut_power


def under(*faults, duration="3 h", **changes):
    return facebit(duration, changes={"faults": list(faults)} | {k.replace("__", "."): v for k, v in changes.items()})


def harm(result):
    return [result.delivery[name] for name in ("lost", "duplicated", "corrupted")]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("version", ["field", "published"])
def test_without_faults_every_reading_arrives_once(seed, version):
    result = facebit("3 h", seed, {"firmware.version": version})
    assert (
        result.passed and harm(result) == [0, 0, 0] and result.delivery["pending"] <= 8 < result.delivery["delivered"]
    )


def test_the_published_firmware_loses_readings_while_the_phone_is_away_and_the_papers_does_not():
    away = {"kind": "phone-away", "at": "01:00", "lasts": "1 h"}
    published, buffered = under(away, firmware__version="published"), under(away)
    taken_meanwhile = published.readings.query("3600 < t_s < 7200 and unit == '/min'")["value"].count()
    assert published.delivery["lost"] == approx(taken_meanwhile, abs=4) and taken_meanwhile > 50
    assert harm(buffered) == [0, 0, 0] and buffered.delivery["max_delay_s"] == approx(3600, abs=300)
    assert buffered.tasks["broadcast"]["energy_j"] > under().tasks["broadcast"]["energy_j"]


def test_readings_still_in_a_buffer_are_pending_and_those_in_cleared_ram_are_lost():
    for version, fate in (("field", "pending"), ("published", "lost")):
        counts = under({"kind": "phone-away"}, duration="1 h", firmware__version=version).delivery
        assert counts["delivered"] == 0 and counts[fate] >= counts["taken"] - 4


def test_a_lost_acknowledgement_makes_a_duplicate():
    def program(hw, _):
        hw.radio.connect(timeout=5)
        return sum(hw.radio.send(1, b"x") for _ in range(2000))

    acknowledged, result = on_board(program, {"faults": [{"kind": "packet-loss", "share": "20 %"}]})
    assert (result.phone["messages"], acknowledged) == approx((1600, 1280), abs=60)
    lossy = under({"kind": "packet-loss", "share": "20 %"})
    assert lossy.delivery["duplicated"] > 5 and lossy.delivery["lost"] == 0


def test_a_bus_nack_fails_the_readings_of_that_chip_alone():
    result = under({"kind": "bus-nack", "chip": "thermometer", "at": "1 h", "lasts": "1 h"})
    assert (result.accuracy["breath_rate"]["attempts"], result.accuracy["breath_rate"]["readings"]) == (36, 24)
    assert result.passed


def test_a_stuck_barometer_makes_the_firmware_think_the_mask_is_off():
    result = under({"kind": "stuck-sensor", "chip": "barometer", "at": "1 h", "lasts": "1 h"})
    checks = result.readings.query("metric == 'worn'")
    assert not checks.query("3600 < start_s and t_s < 7200")["value"].any()
    assert result.tasks["heart_rate"]["runs"] == approx(24, abs=1)


@pytest.mark.parametrize(
    ("chip", "by", "read", "gain"),
    [
        ("thermometer", "6 K/h", lambda hw: drivers.read_temperature(hw, 10, 2, 0), 0.5),
        ("barometer", "-1 Pa/s", lambda hw: drivers.read_pressure(hw, 10, 2, 0, 0.02), -300),
        ("imu", "1 deg/s/min", lambda hw: drivers.read_rotation(hw, 52, 2, 0, 0.02), 5),
    ],
)
def test_a_sensor_drifts(chip, by, read, gain):
    faults = [{"kind": "drifting-sensor", "chip": chip, "by": by, "at": "100 s"}]
    drifted, true = (
        on_board(lambda hw, _: hw.sleep(399) or read(hw), changes)[0] for changes in ({"faults": faults}, {})
    )
    assert np.mean(drifted - true) == approx(gain, rel=0.03)


def test_a_fast_clock_shortens_periods_and_skews_rates():
    result = under(
        {"kind": "clock-drift", "by": "10 %"}, firmware__heart_rate=None, firmware__mask_check={"lasts": "11 s"}
    )
    assert result.tasks["breath_rate"]["runs"] == approx(36 * 1.1, abs=1)
    breaths = result.readings.query("metric == 'breath_rate'")
    assert (breaths["value"] / breaths["truth"]).mean() == approx(1 / 1.1, abs=0.015)
    assert harm(result) == [0, 0, 0]


def test_a_power_cut_reboots_the_board_and_the_ledger_still_closes():
    result = under({"kind": "power-cut", "at": "70 s", "lasts": "10 s", "every": "1 h"})
    assert result.power["brownouts"] == 3 and result.power["uptime"] == approx(1 - 30 / 10800)
    assert result.delivery["lost"] >= 1 and imbalance(result) < 1e-6 and not warned(result, "browned out")


def test_faults_on_a_budget_are_not_skipped_over():
    faults = [
        {"kind": "power-cut", "at": "30 h", "lasts": "1 h", "every": "2 d"},
        {"kind": "weak-cell", "at": "3.3 d", "loses": "50 %"},
        {"kind": "phone-away"},
    ]
    scenario = load("facebit-budget", set={"faults": faults})
    skipping, plain = simulate(scenario), simulate(scenario, shortcuts=False)
    assert skipping.lifetime_s == approx(plain.lifetime_s, rel=1e-6) and plain.lifetime_s / DAY == approx(7.5, abs=0.3)
    assert warned(skipping, "Fault 2 (phone-away) has nothing to act on")


def test_a_weak_cell_wastes_energy_or_gives_out():
    def weakened(ohms):
        cell, fault = {"part": "ideal", "energy": "10 J", "voltage": "2 V"}, {"kind": "weak-cell", "resistance": ohms}
        changes = {"board": "bench", "power.cell": cell, "firmware.tasks": None, "firmware.sleep": "10 mW"}
        return run(load("facebit-budget", set=changes | {"faults": [fault | {"at": "500 s"}]}))

    # 10 mW behind 75 ohm: the terminals sit at 1.5 V, so a quarter of the cell's energy is lost.
    assert weakened("75 ohm").lifetime_s == approx(500 + 375)
    assert weakened("101 ohm").lifetime_s == approx(500)


def test_a_leak_defeats_wear_detection_while_it_lasts():
    checks = under({"kind": "mask-leak", "area": "600 mm^2", "at": "1 h", "lasts": "1 h"}).readings.query(
        "metric == 'worn'"
    )
    leaking = checks["t_s"].between(3611, 7200)
    assert checks[leaking]["value"].mean() < 0.2 and checks[~leaking]["value"].mean() > 0.95


def test_random_faults_follow_the_seed_and_keep_their_rate():
    def cuts(seed):
        changes = {"faults": [{"kind": "power-cut", "rate": "40 /d"}]}
        events = run(load("facebit-budget", seed=seed, duration="10 d", set=changes)).events
        return list(events.query("name == 'power-cut'")["t_s"])

    assert cuts(1) == cuts(1) != cuts(2)
    gaps = np.diff(cuts(1))
    assert len(gaps) == approx(400, abs=60) and gaps.std() == approx(gaps.mean(), rel=0.2)
    assert warned(under({"kind": "phone-away", "at": "2 d"}, duration="1 min"), "never struck")


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"kind": "phone-gone"}, "Did you mean 'phone-away'"),
        ({"kind": "phone-away", "at": "10"}, "has no unit"),
        ({"kind": "phone-away", "every": "1 h"}, "must end"),
        ({"kind": "bus-nack", "chip": "barometr"}, r"faults\.0\.chip: .* Did you mean 'barometer'"),
        ({"kind": "stuck-sensor", "chip": "fram"}, "no sensor"),
        ({"kind": "drifting-sensor", "chip": "thermometer", "by": "1 Pa/h"}, "like '0.5 K/h'"),
        ({"kind": "weak-cell"}, "say how weak"),
        ({"kind": "power-cut", "every": "2 s"}, "the limit is"),
    ],
)
def test_a_bad_fault_is_refused(fault, words):
    with pytest.raises(InputError, match=words):
        run(load("facebit-paper", set={"faults": [fault]}))


def test_battery_free_facebit_delivers_outdoors_and_finishes_what_it_starts():
    result = run("facebit-battery-free")
    assert result.delivery["delivered"] > 120 and harm(result) == [0, 0, 0] and result.passed
    assert not any(task["interrupted"] for task in result.tasks.values())


def test_battery_free_facebit_keeps_its_queue_through_the_night_and_a_bad_link():
    faults = [{"kind": "phone-away", "at": "15:00", "lasts": "10 h"}, {"kind": "packet-loss", "share": "15 %"}]
    result = run(load("facebit-battery-free", duration="2 d", set={"faults": faults}))
    assert harm(result) == [0, 0, 0] and result.delivery["max_delay_s"] > 16 * 3600
    assert result.delivery["delivered"] > 0.95 * result.delivery["taken"]


def test_battery_free_facebit_says_when_its_capacitor_is_too_small():
    result = run(load("facebit-battery-free", set={"power.storage.capacitance": "8 mF"}))
    assert warned(result, "'heart_rate' never starts") and warned(result, "needs 11.1 mF")
    assert result.tasks["heart_rate"]["runs"] == 0 and result.delivery["delivered"] > 90


def test_battery_free_facebit_survives_a_cut_anywhere():
    changes = {"day": worn(light="20000 lux"), "power.storage.initial": "5 V", "wearer.pulse_depth": "85 %"}
    changes["firmware.breath_rate.rate"] = "2.5 Hz"  # fewer transfers, all alike
    seen = []

    def invariant(after):
        counts = after.result.delivery
        seen.append((after.during, counts["delivered"], after.memory_at_cut["fram"][:100]))
        return harm(after.result) == [0, 0, 0] and counts["pending"] <= 2

    sweep = cut_power(load("facebit-battery-free", set=changes), invariant, duration="2 min", recover="3 min")
    assert sweep.failures == [] and sweep.cuts == len(seen) > 300
    assert min(delivered for _, delivered, _ in seen) >= 1
    assert len({memory for *_, memory in seen}) > 30  # writes really were torn
    assert {"at the start of broadcast", "at the end of heart_rate"} <= {during for during, *_ in seen}


def test_the_sweep_finds_readings_kept_only_in_ram(maskloop, tmp_path):
    command = ["cut-power", "facebit-paper", "--set", "day.0.from=00:00", "--from", "51 s", "--duration", "20 s"]
    status, out, _ = maskloop(*command, "--recover", "6min")
    assert status == 1 and "1 lost" in out and "{kind: power-cut, at: " in out
    (tmp_path / "rules.py").write_text("def blank(after):\n    assert not any(after.memory['fram'])\n")
    assert maskloop(*command, "--recover", "1s", "--invariant", "rules.py:blank").status == 0
    assert maskloop("cut-power", "facebit-budget").status == 2
