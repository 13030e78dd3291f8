"""A night written by `synth`, and recordings given to `replay`."""

import json
from pathlib import Path

import numpy as np
import pytest
import sleep_figures as figures
from pytest import approx

from maskloop.scenarios import InputError, load, synth
from maskloop.workbench import recordings, save_signal

for library in ("pywt", "PyEMD", "edfio"):
    pytest.importorskip(library, reason="it is in the 'sleep' or the 'formats' extra")
START, SECONDS = 1200, 1800


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    folder = tmp_path_factory.mktemp("night")
    for signal in ("eeg", "patches"):
        save_signal(load("phymask"), signal, folder / f"{signal}.edf", start=f"{START} s", duration=f"{SECONDS} s")
    return folder


@pytest.fixture
def replay(maskloop):
    def call(file, algorithm, *more):
        outcome = maskloop("replay", file, "--algorithm", f"phymask.{algorithm}", "--json", *more)
        assert outcome.status == 0, outcome.err
        return json.loads(outcome.out)

    return call


def events(document):
    return np.array([(each["t_s"], each["value"]) for each in document["readings"]]).reshape(-1, 2)


def test_mne_opens_the_night_with_its_annotations(night):
    mne = pytest.importorskip("mne", reason="MNE is in the 'dev' extra")
    raw = mne.io.read_raw_edf(night / "eeg.edf", verbose="error")
    assert raw.ch_names == ["eeg_left", "eeg_right"] and raw.info["sfreq"] == 125
    table = synth("phymask", "eeg", start=f"{START} s", duration="1 min")
    assert raw.get_data(units="uV")[:, :7500] == approx(table.to_numpy()[:, 1:].T, abs=0.02)
    marks, nights = raw.annotations, figures.sleeper(0).nights
    spindles = nights.events("spindle", START, START + SECONDS)
    assert len(spindles.onset) > 10
    assert marks.onset[marks.description == "spindle"] == approx(spindles.onset - START, abs=1e-3)
    stages = nights.stage(START + np.arange(15.0, SECONDS, 30))
    for stage, name in enumerate(("W", "N1", "N2", "N3", "R")):
        assert marks.duration[marks.description == f"Sleep stage {name}"].sum() == 30 * np.sum(stages == stage)


def test_replay_scores_an_edf_against_its_own_annotations(night, replay, maskloop):
    eeg, patches = night / "eeg.edf", night / "patches.edf"
    assert replay(eeg, "spindles", "--truth", eeg)["scores"]["spindles"]["f1"] > 0.6
    assert replay(eeg, "k_complexes", "--truth", eeg)["scores"]["k_complexes"]["recall"] > 0.3
    stages = replay(eeg, "stages", "--truth", eeg)
    assert any("under six hours" in warning for warning in stages["warnings"])
    assert stages["scores"]["stages"]["agreement"] > 0.6 and events(stages)[:, 0].tolist() == list(range(30, 1801, 30))
    for name, most in (("heart_rate", 3), ("breath_rate", 1.5)):
        readings = replay(patches, name, "--truth", patches)["readings"]
        assert np.median([abs(each["value"] - each["truth"]) for each in readings if each["truth"]]) < most
    assert replay(patches, "movements", "--truth", patches)["scores"]["movements"]["recall"] > 0.6
    end, posture = events(replay(patches, "posture")).T
    assert np.mean(posture == figures.sleeper(0).nights.posture(START + end - 15)) > 0.95
    printed = maskloop("replay", eeg, "--algorithm", "phymask.spindles", "--truth", eeg).out
    assert "Onset, s" in printed and "f1 0." in printed and "synthetic" in printed


def test_the_real_samples_as_bare_text(shared, replay):
    n2 = shared / "data/sleep_eeg/data_N2_spindles_15sec_200Hz.txt"
    n3 = shared / "data/sleep_eeg/data_N3_no-spindles_30sec_100Hz.txt"
    found = events(replay(n2, "spindles", "--rate", "200Hz", "--unit", "uV"))
    assert found[:, 0] + found[:, 1] / 2 == approx([3.68, 13.55], abs=0.25)  # the middles of YASA's
    assert events(replay(n2, "spindles", "--rate", "200Hz")) == approx(found)
    assert replay(n3, "spindles", "--rate", "100Hz")["readings"] == []


@pytest.mark.parametrize(
    "marks",
    [
        "[scorer 1/C3-A1]\r\n  13.2000\t    0.7000\r\n    3.3000\t    0.7500\r\n    8.0000\t    1.0000\r\n",
        "3.3 4.05\n8 9\n13.2 13.9\n",
        "Start;Peak;End\n3,3;3,6;4,05\n8;8,5;9\n13,2;13,5;13,9\n",
        "duration [ms],onset [ms]\n750,3300\n1000,8000\n700,13200\n",
        "# MNE\n# onset, duration, description\n3.3,0.75,Spindle\n5,2,arousal\n8,1,spindle\n13.2,.7,spindle",
        "onset\tduration\ttrial_type\n3.3\t0.75\tspindle\n5\t2\tblink\n8\t1\tspindle\n13.2\t0.7\tspindle\n",
    ],
)
def test_a_channel_named_in_brackets_against_marks_in_a_table(shared, replay, marks):
    Path("eeg.txt").write_text("[C3-A1]\n" + (shared / "data/sleep_eeg/data_N2_spindles_15sec_200Hz.txt").read_text())
    Path("marks.txt").write_bytes(marks.encode())
    scores = replay("eeg.txt", "spindles", "--rate", "200Hz", "--truth", "marks.txt")["scores"]["spindles"]
    # Two of the marks are YASA's, and the one at 8 s is made up.
    assert (scores["true"], scores["precision"], scores["recall"]) == (3, 1, approx(2 / 3))
    assert 0.4 < scores["sensitivity"] <= 1.45 / 2.45 + 0.05


@pytest.mark.parametrize(
    ("algorithm", "marks", "words"),
    [
        ("spindles", "start,end\n1,2\n5,4\n", "marks.txt:3"),
        ("spindles", "onset,duration\n1,2\n5,\n7,1\n", "marks.txt:3"),
        ("spindles", "onset [uV],duration\n1,2\n", "unit of time"),
        ("spindles", "onset,duration,label\n1,2,arousal\n", "no annotation 'spindle'"),
        ("stages", "0 30\n30 30\n", "no annotation 'Sleep stage W'"),
    ],
)
def test_bad_marks_are_refused(maskloop, algorithm, marks, words):
    np.savetxt("noise.txt", np.random.default_rng(0).normal(size=3000))
    Path("marks.txt").write_text(marks)
    options = ("--algorithm", f"phymask.{algorithm}", "--rate", "100Hz", "--truth", "marks.txt")
    outcome = maskloop("replay", "noise.txt", *options)
    assert outcome.status == 2 and words in outcome.err


@pytest.mark.parametrize("rate", [50, 256, 500])
def test_onsets_hold_at_any_rate_with_rounded_times_and_a_gap(replay, rate):
    def written(hertz, gap):
        rows = synth("phymask", "eeg", start="5.5 h", duration="5 min", rate=f"{hertz} Hz", clean=True).to_numpy()
        rows = rows[(rows[:, 0] < 19_810) | (rows[:, 0] >= 19_810 + gap), :2] * [1, 1e-3]
        np.savetxt("eeg.csv", rows, ["%.3f", "%.6f"], ",", header="time [s],Fp1 [mV]", comments="")
        return replay("eeg.csv", "spindles")

    whole, broken = events(written(200, 0)), written(rate, 7.3)
    whole = whole[whole[:, 0] > 20]
    assert len(whole) > 4 and any("Gaps" in warning for warning in broken["warnings"])
    assert np.mean(np.abs(whole[:, :1] - events(broken)[:, 0]).min(axis=1) < 0.2) >= 0.8


@pytest.mark.parametrize(
    ("shape", "arguments", "words"),
    [
        ((3000, 1), ["spindles"], "--rate"),
        ((3000, 1), ["spindles", "--rate", "25Hz"], "45 Hz"),
        ((300, 1), ["spindles", "--rate", "100Hz"], "5 s or more"),
        ((3000, 4), ["spindles", "--rate", "100Hz"], "--columns"),
        ((3000, 1), ["spindles", "--rate", "100Hz", "--unit", "degC"], "wrong unit"),
        ((3000, 1), ["heart_rate", "--rate", "100Hz"], "3 or 6 channels"),
        ((3000, 1), ["stages", "--rate", "100Hz", "--window", "5s"], "--window"),
        ((3000, 1), ["stages", "--rate", "100Hz", "--truth", "noise.txt"], "no annotation"),
    ],
)
def test_bad_recordings_are_refused(maskloop, shape, arguments, words):
    np.savetxt("noise.txt", np.random.default_rng(0).normal(size=shape))
    outcome = maskloop("replay", Path("noise.txt"), "--algorithm", f"phymask.{arguments[0]}", *arguments[1:])
    assert outcome.status == 2 and words in outcome.err


def test_training_on_a_users_own_scored_files(maskloop):
    pytest.importorskip("imblearn")
    for seed in range(1, 4):
        scenario = load("phymask", seed=seed, set={"sleep": {"latency": "3 min", "spindles": "5 /min"}})
        save_signal(scenario, "eeg", f"{seed}.edf", duration="15 min", rate="100 Hz")
    Path("list.csv").write_text("file,person,column\n1.edf,Ann,eeg_left\n2.edf,ann ,eeg_right\n3.edf,Bo,\n")
    for name, score in (("spindles", "f1"), ("stages", "agreement")):
        outcome = maskloop("train", f"phymask.{name}", "--recordings", "list.csv", "--out", name, "--json")
        scores = json.loads(outcome.out)
        assert (scores["trained_on"], scores["training_people"], scores["test_people"]) == ("recordings", 1, 1)
        assert scores[score] > 0.3
    own = recordings.replay("3.edf", "phymask.spindles", model="spindles")
    assert own["readings"] and not own["warnings"]
    with pytest.raises(InputError, match=r"no model for phymask\.spindles"):
        recordings.replay("3.edf", "phymask.spindles", model="stages")
    Path("list.csv").write_text("file,person\n1.edf,Ann\nabsent.edf,Bo\n")
    outcome = maskloop("train", "phymask.spindles", "--recordings", "list.csv", "--out", "model")
    assert outcome.status == 2 and "list.csv:3" in outcome.err


def test_a_recorded_signal_cannot_be_put_to_bed(tmp_path):
    save_signal(load("facebit-paper"), "gyro", tmp_path / "gyro.csv")
    with pytest.raises(InputError, match="does not follow the stages"):
        synth(load("phymask", set={"recordings.gyro.file": str(tmp_path / "gyro.csv")}), "eeg")


def test_each_signal_through_the_board_follows_the_clean_one():
    for signal, start, least in (("eeg", "5.5 h", 0.5), ("eog", "4.5 h", 0.6), ("patches", "4.5 h", 0.95)):
        seen, clean = (synth("phymask", signal, start=start, clean=each).to_numpy()[:, 1:] for each in (False, True))
        assert least < max(np.corrcoef(a, b)[0, 1] for a, b in zip(seen.T, clean.T, strict=True)) < 1
    assert seen.mean(axis=0) == approx(clean.mean(axis=0), rel=0.01)
