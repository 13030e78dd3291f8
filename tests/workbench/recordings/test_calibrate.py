import json
import sys
from pathlib import Path

import numpy as np
import pandas
import pytest
import recording_files as files
from pytest import approx

from maskloop.scenarios import InputError, load, run, synth
from maskloop.scenarios.reading.scenario import settings_of
from maskloop.workbench.recordings import calibrate
from maskloop.workbench.recordings.arguments import given_file

# FaceBit's table 2, from which the bundled budget is made: joules a run, and seconds between runs.
TABLE_2 = [(678e-6 * 10, 120), (1300.5e-6 * 30, 300), (7320e-6 * 10, 300), (12360e-6 * 3.7, 300)]


def pulses(t, every, offset, lasts):
    return (t - offset + 1e-9) % every < lasts


def summary(found):
    return np.array([(task["energy_j"], task["every_s"]) for task in found["tasks"].values()])


@pytest.mark.parametrize("by", ["pins", "level"])
def test_a_simulated_trace_with_noise_gives_its_tasks_back(maskloop, by):
    export = ("--export", "ppk2", "--export-from", "09:00", "--export-for", "1500s", "--out", "out")
    assert maskloop("run", "facebit-budget", "--duration", "10h", *export).status == 0
    trace, random = pandas.read_csv("out/ppk2.csv"), np.random.default_rng(0)
    trace["Current(uA)"] = trace["Current(uA)"] * random.normal(1, 0.05, len(trace)) + random.normal(0, 30, len(trace))
    trace.to_csv("noisy.csv", index=False, float_format="%.3f")
    options = ("--voltage", "2.2V", "--by", by, "--tasks", "check,breath,heart,send", "--out", "fit.yaml", "--json")
    found = json.loads(maskloop("calibrate", "noisy.csv", *options).out)
    assert summary(found) == approx(np.array(TABLE_2), rel=0.005) and found["sleep_w"] == approx(48e-6, rel=0.02)
    heart = run(load("fit.yaml", duration="1 d")).tasks["heart"]
    assert (heart["runs"], heart["energy_j"]) == approx((288, 288 * 73.2e-3), rel=0.005)


@pytest.mark.parametrize("noise", [0, 3, 40])
def test_brief_and_weak_tasks_by_level_with_runs_cut_off_at_the_ends(tmp_path, noise):
    t = np.arange(200_000) / 1e4
    microamps = 20 + 8000 * pulses(t, 0.5, 0.3, 0.003) + 100 * pulses(t, 2, -0.05, 0.2)
    microamps = microamps + np.random.default_rng(0).normal(0, noise, len(t))
    found = calibrate(files.write_ppk2(tmp_path / "a.ppk2", microamps, False, 10_000), voltage="3 V")
    assert summary(found) == approx(np.array([(120 * 3e-6 * 0.2, 2), (8020 * 3e-6 * 0.003, 0.5)]), rel=0.02)
    assert found["fit"]["residual_rms_a"] == approx(noise * 1e-6, abs=1e-6) and abs(found["fit"]["error"]) < 0.005


def test_pins_that_are_low_when_active_or_nested(tmp_path):
    t = np.arange(10_000) / 1000
    awake, radio = pulses(t, 1, 0.2, 0.3), pulses(t, 2, 0.3, 0.1)
    columns = (t, 0.01 + awake + 5 * radio, 2000 + 0 * t, ~awake, radio)
    path = files.write_table(tmp_path / "a.csv", ["t [s]", "I [mA]", "U [mV]", "asleep", "radio"], *columns)
    tasks = calibrate(path, tasks="asleep=awake")["tasks"]
    assert (tasks["radio"]["energy_j"], tasks["radio"]["every_s"]) == approx((2 * 6.01e-3 * 0.1, 2))
    assert (tasks["awake"]["energy_j"], tasks["awake"]["every_s"]) == approx((2 * 1.01e-3 * 0.25, 1))


def test_a_gap_is_not_taken_for_sleep_and_long_traces_lose_nothing_in_bins(tmp_path, monkeypatch):
    monkeypatch.setattr("maskloop.sim.recordings.currents.MOST_BINS", 4000)
    t = np.delete(np.arange(40_000), range(10_250, 13_500)) / 1000
    active = pulses(t, 1, 0.2, 0.103)
    path = files.write_table(tmp_path / "a.csv", ["t [s]", "I [uA]", "D0"], t, 10 + 990 * active, active)
    found = calibrate(path, voltage="1 V")
    assert summary(found) == approx(np.array([(103e-6, 1)])) and found["sleep_w"] == approx(1e-5)
    assert "1 gap" in found["warnings"][0]


def test_irregular_bursts_keep_their_share_and_the_life_simulates(tmp_path):
    random, microamps = np.random.default_rng(2), np.full(60_000, 5.0)
    for first in random.choice(590, 40, replace=False) * 100:
        microamps[first : first + 20] = 3000
    calibrate(files.write_ppk2(tmp_path / "a.ppk2", microamps, False, 1000), voltage="3 V", out=tmp_path / "fit.yaml")
    lifetime = run(load(tmp_path / "fit.yaml", duration="until-empty")).lifetime_s
    assert lifetime == approx(360 / (3e-6 * microamps.mean()), rel=0.005)


@pytest.mark.parametrize(
    ("name", "amps", "volts"), [("BurnNewPowerCons.stpm", 2530.12e-6, 2.2), ("event-B.jls", 1.72892e-3, 1.80275)]
)
def test_a_real_trace_becomes_a_budget_with_its_mean_current(shared, tmp_path, name, amps, volts):
    if name.endswith("jls"):
        pytest.importorskip("pyjls")
    calibrate(shared / "data/traces" / name, out=tmp_path / "fit.yaml")
    for duration in (None, "1 h"):
        result = run(load(tmp_path / "fit.yaml", duration=duration))
        assert result.energy_j["to_load"] / result.simulated_s / volts == approx(amps, rel=0.01)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "Add --voltage 3V"),
        ({"voltage": "3"}, "--voltage: '3' has no unit"),
        ({"voltage": "3 V", "by": "pins"}, "none of its digital channels changes"),
        ({"voltage": "3 V", "tasks": "a,b"}, "the trace's tasks are task_1"),
        ({"voltage": "3 V", "out": "fit.csv"}, r"End the name in \.yaml"),
        ({"voltage": "3 V", "start": "1 h"}, "it lasts 1 s"),
    ],
)
def test_calibrate_refuses(tmp_path, options, words):
    path = files.write_ppk2(tmp_path / "a.ppk2", 10.0 + 900 * pulses(np.arange(1000), 250, 50, 30), False, 1000)
    with pytest.raises(InputError, match=words):
        calibrate(path, **options)


@pytest.mark.parametrize(("platform", "words"), [("linux", "--time 'time [s]'"), ("win32", '--time "time [s]"')])
def test_a_suggested_option_is_quoted_for_the_users_shell(tmp_path, monkeypatch, platform, words):
    options = given_file(tmp_path / "a.csv", None, None, None, None, None)
    monkeypatch.setattr(sys, "platform", platform)
    assert (options.option("time", "time [s]"), options.option("unit", "uA")) == (words, "--unit uA")


def test_a_wearer_and_mask_come_back_from_their_own_signals(maskloop):
    traits = {"breath_rate": "17 /min", "tidal_volume": "0.5 L", "warm_up": "80 s", "temperature_swing": "4 %"}
    traits |= {"exhaled": "32.5 degC", "mask": {"filter_resistance": "60 Pa*s/L", "warmth": "80 %"}}
    scenario = load("facebit-paper", seed=7, set={"wearer": traits})
    pressure, temperature = (
        synth(scenario, name, duration="6 min", rate="20 Hz") for name in ("mask_pressure", "mask_temperature")
    )
    pressure.merge(temperature).to_csv("mask.csv", index=False)
    assert "pressure_swing" in maskloop("calibrate", "mask.csv", "--out", "me.yaml").out
    wearer = settings_of(load(Path("me.yaml"))).wearer
    fitted = (
        60 * wearer.breath_rate,
        wearer.warm_up,
        wearer.temperature_swing,
        wearer.mask.filter_resistance,
        wearer.mask.warmth,
    )
    assert fitted == approx((17, 80, 0.04, 60_000, 0.8), rel=0.08)


def test_a_mask_on_the_desk_is_not_fitted(tmp_path):
    synth("facebit-paper", "mask_pressure", start="03:00", duration="3 min").to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(InputError, match="found no breathing"):
        calibrate(tmp_path / "a.csv")
