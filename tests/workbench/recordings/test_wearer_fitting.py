"""`calibrate` on beats, and on a gyroscope beside its pulse."""

import headband
import numpy as np
import pandas
import pytest
from pytest import approx

from maskloop.scenarios import load, synth
from maskloop.scenarios.reading.scenario import settings_of
from maskloop.sim.errors import InputError
from maskloop.workbench.recordings import calibrate


def fitted(file, **options):
    document = calibrate(file, out=file.with_suffix(".yaml"), **options)
    return document, settings_of(load(file.with_suffix(".yaml")))


def listed(path, seconds):
    np.savetxt(path, 1000 * np.asarray(seconds), "%.0f")
    return path


def test_a_list_of_intervals_gives_rate_spread_and_ectopic_beats(tmp_path):
    intervals = 0.8 + 0.04 * 2**0.5 * np.sin(np.arange(750) * 2 * np.pi / 11)
    intervals[20::25], intervals[21::25] = 0.52, 1.08
    intervals[30] = 1.6  # a missed beat
    document, settings = fitted(listed(tmp_path / "rr.txt", intervals))
    assert [each["recorded"] for each in document["fit"].values()] == approx([75, 40, 3], rel=0.03)
    assert document["beats"] == 751 and any("1 of 750 intervals" in each for each in document["warnings"])
    steps = np.diff(settings.make_wearer().heart.between(9 * 3600, 11 * 3600).time)
    assert (60 / steps.mean(), (steps < 0.62).sum() / 120) == approx((75, 3), rel=0.2)
    assert settings.wearer.heart_variability == approx(0.04 / 0.8, rel=0.2) and settings.wearer.rhythm == "sinus"


def test_unrelated_intervals_are_atrial_fibrillation(tmp_path):
    intervals = 0.65 * np.exp(0.2 * np.random.default_rng(0).normal(size=400))
    wearer = fitted(listed(tmp_path / "rr.txt", intervals))[1].wearer
    assert wearer.rhythm == "atrial-fibrillation" and wearer.heart_rate == approx(1 / intervals.mean(), rel=0.02)


def test_real_beats_come_back_with_their_spread_and_in_sinus_rhythm(tmp_path, shared):
    for person in ("01", "04", "07"):
        beats = np.loadtxt(shared / f"data/beats/{person}_sitting.tsv") / 250
        np.savetxt(tmp_path / "beats.txt", beats)
        document, settings = fitted(tmp_path / "beats.txt")
        assert document["fit"]["interval_sd"]["simulated"] == approx(1000 * np.diff(beats).std(), rel=0.15)
        assert settings.wearer.rhythm == "sinus"


def test_a_head_comes_back_from_its_own_gyroscope(tmp_path):
    motion = [f"{each} deg/s" for each in (1, 0.8, 0.45, 0.2, 0.11, 0.1)]
    traits = {"pulse_depth": "20 %", "pulse_strength": "150 %", "heart_rate": "80 bpm", "restlessness": "100 %"}
    scenario = load("facebit-paper", set={"wearer": traits, "activities.sitting.motion": motion})
    table = synth(scenario, "gyro", start="10 h", duration="3 min")
    table.to_csv(tmp_path / "imu.csv", index=False)
    beats = settings_of(scenario).make_wearer().heart.between(36000, 36180).time
    pandas.DataFrame({"time [s]": beats}).to_csv(tmp_path / "beats.csv", index=False)
    document, settings = fitted(tmp_path / "imu.csv", truth=tmp_path / "beats.csv")
    assert all(abs(each["error"]) < 0.1 for name, each in document["fit"].items() if name.startswith("rms"))
    assert np.degrees(settings.activities["sitting"].motion[2:]) == approx([0.45, 0.2, 0.11, 0.1], rel=0.2)
    assert settings.wearer.pulse_strength == approx(1.5, rel=0.25)
    assert settings.wearer.pulse_strength**2 * settings.wearer.pulse_depth == approx(0.45, rel=0.35)
    with pytest.raises(InputError, match=r"beside its pulse.*--truth"):
        calibrate(tmp_path / "imu.csv")


def test_a_real_headband_with_a_pulse_in_the_same_file(tmp_path, shared):
    gyro, beats = headband.read(shared / "data/head_imu/athena_test_optics4.txt")
    t = np.arange(52, 40 * 52) / 52
    since = t - beats[beats.searchsorted(t) - 1]
    columns = {f"gyro_{axis} [deg/s]": gyro[52 : 40 * 52, n] for n, axis in enumerate("xyz")}
    table = pandas.DataFrame({"time [s]": t, **columns, "ppg": -since * np.exp(-since / 0.15), "temp [degC]": 31})
    table.to_csv(tmp_path / "band.csv", index=False)
    document, settings = fitted(tmp_path / "band.csv")
    fit = document["fit"]
    assert settings.wearer.rhythm == "sinus" and not document["breaths"]
    assert fit["heart_rate"]["simulated"] == approx(68, abs=1.5)
    assert [fit[f"rms_{band}_hz"]["simulated"] for band in ("4_to_7", "10_to_13")] == approx([0.271, 0.108], rel=0.15)
    assert fit["swing_10_to_13_hz"]["simulated"] == approx(fit["swing_10_to_13_hz"]["recorded"], rel=0.15)


def test_too_few_beats_are_refused(tmp_path):
    with pytest.raises(InputError, match="found 6 heartbeats, and the fit needs 20"):
        calibrate(listed(tmp_path / "rr.txt", [0.8, 0.82, 0.79, 0.81, 0.8]))
