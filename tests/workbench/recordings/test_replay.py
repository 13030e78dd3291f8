"""Algorithms on recordings, and recordings in the loop. The signals are sinusoids, so that the truth is known."""

import json
from pathlib import Path

import numpy as np
import pytest
import recording_files as files
from pytest import approx
from rig import bench, facebit, imbalance, warned, worn

from maskloop.scenarios import InputError, load, run, synth
from maskloop.scenarios.reading.scenario import settings_of
from maskloop.workbench import save_signal
from maskloop.workbench.recordings import replay

CHARGER = {"pmic": {"part": "bq25570"}, "storage": {"capacitance": "3 mF"}}


def breathing(path, t=None, per_minute=15, header="temperature [degC]", level=30.0, swing=0.3):
    t = np.arange(0, 125, 0.055) if t is None else t
    return files.write_table(path, ["time [s]", header], t, level + swing * np.sin(2 * np.pi * per_minute / 60 * t))


def pulse(t, per_minute=72):
    """In deg/s: ringing at 11.5 Hz that swells with each beat."""
    ringing = 0.15 * (1 + np.sin(2 * np.pi * per_minute / 60 * t)) * np.sin(2 * np.pi * 11.5 * t)
    return np.array([ringing, 0.5 * ringing, 0 * t])


def values(found):
    return [each["value"] for each in found["readings"]]


@pytest.mark.parametrize("version", ["field", "lab", "published"])
def test_breathing_rate_from_uneven_samples_in_another_unit(tmp_path, version):
    t = np.cumsum(np.random.default_rng(0).uniform(0.02, 0.09, 2300))
    path = breathing(tmp_path / "a.csv", 500 + t, header="T (°F)", level=86, swing=0.54)
    found = replay(path, "facebit.breath_rate", version=version)
    assert found["attempts"] == 4 and values(found) == approx([15] * 4, abs=0.3)
    assert [each["t_s"] for each in found["readings"]] == approx([30, 60, 90, 120])


@pytest.mark.parametrize(("rate", "burst"), [(52, 1), (52, 6), (100, 1), (833, 1), (40, 1)])
def test_heart_rate_at_any_rate_and_from_stamps_in_bursts(tmp_path, rate, burst):
    numbers = np.arange(30 * rate)
    late = np.random.default_rng(0).uniform(0, 0.03, len(numbers))[numbers // burst] * (burst > 1)
    headers = ["t [s]", *(f"acc_{axis} [g]" for axis in "xyz"), *(f"gyro_{axis} [rad/s]" for axis in "xyz")]
    stamps, t = numbers // burst * burst / rate + late, numbers / rate
    path = files.write_table(tmp_path / "a.csv", headers, stamps, *pulse(t, 100), *np.radians(pulse(t)))
    found = replay(path, "facebit.heart_rate", version="lab")
    assert values(found) == approx([72] * 3, abs=1.5)


def test_wear_is_checked_at_the_firmwares_own_rate(tmp_path):
    """At 25 Hz the noise alone would span 10 Pa."""
    t = np.arange(0, 200, 0.04)
    pascals = 1e5 + np.random.default_rng(1).normal(0, 1.9, len(t)) + 15 * np.sin(1.5 * t) * (t >= 100)
    path = files.write_table(tmp_path / "a.csv", ["time [s]", "pressure [hPa]"], t, pascals / 100)
    (tmp_path / "truth.csv").write_text("time [s],worn\n0,no\n100,yes\n")
    found = replay(path, "facebit.worn", truth=tmp_path / "truth.csv")
    assert values(found) == [0] * 10 + [1] * 10 and found["accuracy"] == {"values": 20, "bias": 0, "mae": 0, "rmse": 0}


def test_no_window_crosses_a_gap_and_backward_time_is_refused(tmp_path):
    t = np.arange(0, 125, 0.1)
    found = replay(breathing(tmp_path / "a.csv", t[(t < 40) | (t > 60.95)]), "facebit.breath_rate")
    assert [each["t_s"] for each in found["readings"]] == approx([30, 91, 121]) and "1 gap" in found["warnings"][0]
    with pytest.raises(InputError, match=r"b\.csv:1252: time runs backward"):
        replay(breathing(tmp_path / "b.csv", np.append(t, t)), "facebit.breath_rate")


@pytest.mark.parametrize(
    "truth",
    [
        "time [s],respiration [/min],heart rate [bpm]\n" + "".join(f"{t},12,70\n" for t in range(0, 130, 5)),
        "time [s]\n" + "".join(f"{t}\n" for t in range(1001, 1130, 5)),
        "breath [ms]\n" + "".join(f"{t}\n" for t in range(2000, 130_000, 5000)),
    ],
    ids=["rates", "onsets on the same clock", "onsets from the start"],
)
def test_truth_in_each_form(tmp_path, truth):
    path = breathing(tmp_path / "a.csv", np.arange(1000, 1125, 0.1))
    (tmp_path / "truth.csv").write_text(truth)
    score = replay(path, "facebit.breath_rate", truth=tmp_path / "truth.csv")["accuracy"]
    assert (score["values"], score["bias"]) == approx((4, 3), abs=0.2)
    assert replay(path, "facebit.breath_rate", truth="12 /min")["accuracy"] == approx(score)


def test_truth_that_covers_a_part_scores_that_part(tmp_path):
    (tmp_path / "truth.csv").write_text("time [s],rate [/min]\n" + "".join(f"{t},{t // 3}\n" for t in range(30, 61, 3)))
    found = replay(breathing(tmp_path / "a.csv"), "facebit.breath_rate", truth=tmp_path / "truth.csv")
    assert [each["truth"] for each in found["readings"]] == [None, approx(15), None, None]
    assert "does not cover 3 readings" in found["warnings"][0]


def test_an_edf_from_synth_is_its_own_truth(tmp_path):
    pytest.importorskip("edfio")
    scenario = load("facebit-paper")
    save_signal(scenario, "mask_temperature", path := tmp_path / "a.edf", start="10:00", duration="2 min")
    truths = [each["truth"] for each in replay(path, "facebit.breath_rate", truth=path)["readings"]]
    assert truths[1] == approx(60 * settings_of(scenario).make_wearer().breathing.rate(36030, 36060), rel=1e-3)


def test_a_users_own_function(maskloop):
    breathing(Path("a.csv"), np.arange(0, 40, 0.1))
    Path("mine.py").write_text(
        "def size(x, rate):\n    print('hi')\n    return x.max() * rate\ndef bad(x, rate):\n    1 / 0\n"
    )
    found = json.loads(maskloop("replay", "a.csv", "--algorithm", "mine.py:size", "--window", "20s", "--json").out)
    assert values(found) == approx([303, 303])
    assert "mine.py:5: ZeroDivisionError" in maskloop("replay", "a.csv", "--algorithm", "mine.py:bad").err
    assert "MAE" in maskloop("replay", "a.csv", "--algorithm", "facebit.breath_rate", "--truth", "15/min").out


@pytest.mark.parametrize(
    ("header", "options", "words"),
    [
        ("temperature", {}, "no unit. Add --unit degC"),
        ("temperature", {"unit": "K"}, "Check its unit"),
        ("pressure [Pa]", {}, "wrong unit"),
        ("T [degC]", {"version": "feild"}, "Did you mean 'field'"),
        ("T [degC]", {"truth": "15"}, "has no unit"),
    ],
)
def test_replay_refuses(tmp_path, header, options, words):
    with pytest.raises(InputError, match=words):
        replay(breathing(tmp_path / "a.csv", header=header), "facebit.breath_rate", **options)


def test_firmware_reads_a_recording_and_is_scored_on_its_truth(tmp_path):
    t = np.arange(0, 3600, 0.1)
    recorded = {"file": breathing(tmp_path / "a.csv", t, 22), "truth": "20 /min"}
    result = facebit("1 h", changes={"recordings.mask_temperature": recorded})
    assert (result.accuracy["breath_rate"]["values"], result.accuracy["breath_rate"]["bias"]) == approx(
        (12, 2), abs=0.2
    )
    assert result.accuracy["heart_rate"] == facebit("1 h").accuracy["heart_rate"]

    unscored = facebit("1 h", changes={"recordings.mask_temperature": {"file": recorded["file"]}})
    assert unscored.accuracy["breath_rate"]["mae"] is None and warned(unscored, "is not scored")


def test_truth_follows_the_signal_that_the_firmware_reads(tmp_path):
    recorded = {"file": breathing(tmp_path / "a.csv", None, 21, "p [Pa]", 0, 20), "truth": "21 /min"}
    result = facebit("1 h", changes={"recordings.mask_pressure": recorded})
    assert result.accuracy["breath_rate"] == facebit("1 h").accuracy["breath_rate"]


def test_a_recording_loops_while_the_mask_is_worn(tmp_path):
    t = np.arange(520) / 52
    path = files.write_table(tmp_path / "a.csv", ["x", "y", "z"], *pulse(t))
    scenario = load("facebit-paper", set={"recordings.gyro": {"file": path, "unit": "dps", "rate": "52 Hz"}})
    played = synth(scenario, "gyro", start="09:00:20", duration="10 s", clean=True).to_numpy()[1:, 1:]
    assert played == approx(pulse(t).T[1:], abs=1e-5)
    assert not synth(scenario, "gyro", start="03:00", clean=True).to_numpy()[:, 1:].any()


def test_a_fault_in_a_recording_is_put_at_its_line(maskloop):
    breathing(Path("a.csv"), header="T")
    Path("s.yaml").write_text("extends: facebit-paper\nrecordings:\n  mask_temperature: {file: a.csv}\n")
    error = maskloop("run", "s.yaml").err
    assert "s.yaml:3" in error and "'unit: degC' beside the file's name" in error


def test_a_tasks_recorded_current_keeps_its_energy_and_its_peak(tmp_path):
    milliamps = np.concatenate([np.zeros(100), np.full(90, 1.0), np.full(10, 70.0), np.zeros(50)])
    path = files.write_table(tmp_path / "a.csv", ["t [ms]", "I [mA]"], np.arange(250), milliamps)
    task = {"current": {"file": path, "voltage": "3 V", "from": "100 ms", "lasts": "100 ms"}, "every": "10 s"}
    result = run(bench("100 s", tasks={"send": task}, cell={"part": "ideal", "energy": "1 kJ"}))
    assert (result.tasks["send"]["energy_j"], result.tasks["send"]["time_s"]) == approx((10 * 3 * 790e-6, 1))
    # 210 mW is past what 3.1 V behind 12 ohm can give, though the task's mean of 24 mW is not.
    assert run(bench("100 s", tasks={"send": task}, cell={"part": "cr2032"})).lifetime_s == approx(0.09)


def harvested(harvester, duration, day=()):
    cell = {"part": "ideal", "energy": "1 kJ"}
    result = run(bench(duration, "1 mW", day=day, cell=cell, harvesters={"h": harvester}, **CHARGER))
    assert imbalance(result) < 1e-9
    return result.harvesters["h"]["available_j"]


def test_a_recorded_harvest_loops_and_gives_nothing_in_a_gap(tmp_path):
    t = np.delete(np.arange(100), range(60, 80))
    path = files.write_table(tmp_path / "a.csv", ["t [s]", "P [uW]"], t, np.where(t < 50, 100, 300))
    harvester = {"kind": "recorded", "file": path, "voltage": "2 V"}
    assert harvested(harvester, "1050 s") == approx((10 * (50 * 100 + 30 * 300) + 50 * 100) * 1e-6)
    assert harvested(harvester, "1 d", worn(to="00:05")) == approx(3 * 14e-3)


def test_a_harvest_with_dates_lines_up_by_time_of_day_over_its_days(tmp_path):
    rows = [f"2024-03-{14 + hour // 24} {hour % 24:02}:00,2,{100 * (hour == 33)}\n" for hour in range(6, 54)]
    (tmp_path / "a.csv").write_text("time,V [V],I [uA]\n" + "".join(rows))
    harvester = {"kind": "recorded", "file": tmp_path / "a.csv"}
    assert [harvested(harvester, f"{hours} h") for hours in (33, 34, 96)] == approx([0, 0.72, 1.44])


def test_shepherds_sweeps_give_their_peak_and_not_their_mean(tmp_path):
    pytest.importorskip("h5py")
    volts = np.tile(np.linspace(0, 5, 250), 80)
    path = files.write_shepherd(tmp_path / "a.h5", np.maximum(400 - 100 * volts, 0), np.minimum(volts, 4), 250)
    assert harvested({"kind": "recorded", "file": path}, "100 s") == approx(100 * 2 * 200e-6, rel=0.005)


def test_an_iv_curve_from_a_file(tmp_path):
    (tmp_path / "iv.csv").write_text("U (mV);I (mA)\n2500;0,5\n0;-2\n1000;-1\n1500;-0,5\n")
    assert harvested({"kind": "iv-curve", "points": {"file": tmp_path / "iv.csv"}}, "10 s") == approx(0.01)


@pytest.mark.parametrize(("lux", "milliwatts"), [(10000, 3.98), (20000, 8.09)])
def test_real_iv_curves(shared, lux, milliwatts):
    points = {"file": shared / f"data/bench/Gameboy_lux{lux}.json"}
    assert harvested({"kind": "iv-curve", "points": points}, "1 s") == approx(milliwatts / 1000, rel=0.003)


@pytest.mark.parametrize(
    ("header", "across", "more"),
    [("time [h]", (0, 10), {"current": "1 mA"}), ("capacity [mAh]", (0, 10), {}), ("SoC [%]", (100, 0), {})],
)
def test_a_discharge_curve_from_a_file(tmp_path, header, across, more):
    """10 mAh, falling evenly from 3 V to 2 V, is 90 J."""
    path = files.write_table(
        tmp_path / "a.csv", [header, "voltage [V]"], np.linspace(*across, 900), np.linspace(3, 2, 900)
    )
    cell = {"curve": {"file": path, "resistance": "0 ohm", **more}} | ({"capacity": "10 mAh"} if "%" in header else {})
    assert run(bench(sleep="1 mW", cell=cell)).lifetime_s == approx(90_000, rel=1e-3)
    if "%" not in header:
        with pytest.raises(InputError, match="the curve's file gives 10 mAh"):
            bench(cell=cell | {"part": "cr2032"})
