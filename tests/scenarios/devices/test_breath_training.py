"""`maskloop train` for the breathing masks, on synthetic people and on recordings written here."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from rig import warned, worn
from scipy.io import wavfile

from maskloop.firmware_models import bme280_mask, spiromask
from maskloop.firmware_models.learning import arrays
from maskloop.firmware_models.spiromask import forced, tidal
from maskloop.scenarios import InputError, load, run
from maskloop.scenarios.devices.bme280_mask import training as breath_depth
from maskloop.scenarios.devices.spiromask import sound_training as breath_sounds
from maskloop.scenarios.devices.spiromask import spirometry_training as breath_spirometry
from maskloop.scenarios.running.people import folds, person_seed
from maskloop.workbench.training import train

RATE = 8000


@pytest.fixture
def briefly(monkeypatch):
    pytest.importorskip("torch")
    monkeypatch.setattr(breath_sounds, "_STEPS", 150)


def write_wav(name, audio):
    wavfile.write(name, RATE, np.rint(np.clip(audio, -1, 1) * 32767).astype(np.int16))


def blow(random, fvc):
    """Here, unlike in life, the sound's length gives the volume away."""
    t = np.arange(6 * RATE) / RATE - 1.5
    return random.normal(size=len(t)) * (random.uniform(0.05, 0.2) * np.exp(-np.abs(t) * 7 / fvc) * (t > 0) + 1e-4)


def test_no_seed_of_a_scenario_gives_a_person_who_was_trained_on():
    assert max(person_seed(seed, number) for seed in (0, 2**31 - 1) for number in (0, 999)) < 0
    assert person_seed(0, 999) > person_seed(1, 0)
    with pytest.raises(InputError, match="seed"):
        load("spiromask", seed=-1)


def test_folds_hold_each_person_out_whole_and_once():
    people = np.array(list("aabbbcdde"))
    held = list(folds(people, 48, 0))
    assert sorted("".join(people[each]) for each in held) == ["aa", "bbb", "c", "dd", "e"]


def test_the_scores_cannot_gain_from_recognising_a_person():
    # Each person's blows are identical, and their truth is unrelated to them. A leak would make this error tiny.
    random = np.random.default_rng(0)
    people = [(str(n), random.normal(size=260), forced.Spirometry(*random.uniform(2, 6, 3))) for n in range(16)]
    errors = breath_spirometry.cross_validate([breath_spirometry.Example(*each) for each in people * 3], 0)
    assert min(np.mean(list(each.values())) for each in errors.values()) > 0.9 * np.mean(
        list(errors["baseline"].values())
    )


def test_the_bundled_models_are_small_and_say_that_they_are_synthetic():
    files = list(Path(spiromask.__file__).parents[1].glob("*/*.npz"))
    ours = [file for file in files if file.parent.name in ("spiromask", "bme280_mask")]
    assert len(ours) == 3
    for file in ours:
        with np.load(file, allow_pickle=False) as archive:
            assert dict(archive["about"].tolist())["trained_on"] == "synthetic data" and file.stat().st_size < 150_000


def test_the_bundled_svm_is_what_the_command_gives(tmp_path):
    scores = train("bme280-mask.deep_breath", tmp_path / "depth.npz")
    assert scores["pressure"]["accuracy"] > 0.95 > scores["temperature"]["accuracy"] > 0.75
    _, rows, _ = breath_depth.as_columns(list(breath_depth.synthetic(5, 2, "temperature", ("bme280-headset",))))
    fresh, bundled = (
        bme280_mask.algorithms.load_classifier("temperature", path) for path in (tmp_path / "depth.npz", None)
    )
    assert fresh.machine.margin(rows) == approx(bundled.machine.margin(rows), rel=0.05, abs=0.05)


def test_our_svm_decides_as_scikit_learns_does():
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVC

    rows = np.random.default_rng(0).normal(3, 2, (200, 6))
    deep = rows[:, 0] * rows[:, 1] > 9
    theirs = make_pipeline(StandardScaler(), SVC(kernel="poly", degree=3, coef0=1)).fit(rows, deep)
    assert breath_depth.fit(rows, deep).margin(rows) == approx(theirs.decision_function(rows), abs=0.01)


@pytest.mark.torch
def test_our_network_scores_as_pytorchs_does():
    torch = pytest.importorskip("torch")
    network = breath_sounds.layers(torch).eval()
    windows = np.random.default_rng(0).normal(size=(5, 118, tidal.BANDS)).astype(np.float32)
    theirs = breath_sounds.forward(torch, network, torch.from_numpy(windows)).detach().numpy()
    assert breath_sounds.as_arrays(network).scores(windows) == approx(theirs, abs=1e-5)


@pytest.mark.torch
def test_a_seed_gives_one_network(briefly, tmp_path):
    def trained(seed):
        train(tidal.MODEL, tmp_path / "net.npz", seed=seed, cohort=3)
        return arrays.load(tmp_path / "net.npz", tidal.MODEL).arrays["dense"]

    assert np.array_equal(first := trained(1), trained(1)) and not np.array_equal(first, trained(2))


@pytest.mark.torch
def test_the_network_learns_a_users_own_classes(briefly, maskloop):
    random, t, lines = np.random.default_rng(0), np.arange(8 * RATE) / RATE, ["File;Person;Label"]
    # The labels are swapped against the bundled model's, so only what was learned here can pass.
    shapes = {"noise": 1 + np.sin(1.6 * t), "breathing": np.ones(len(t)), "speech": 1 + np.sin(25 * t)}
    for person in range(4):
        for label, shape in shapes.items():
            write_wav(f"{person}{label}.wav", 0.02 * (shape + 0.1) * random.normal(size=len(t)))
            lines.append(f"{person}{label}.wav;P {person};{label.title()}")
    Path("clips.csv").write_text("\r\n".join(lines), "utf-8-sig")
    scores = json.loads(maskloop("train", tidal.MODEL, "--recordings", "clips.csv", "--out", "net.npz", "--json").out)
    assert (scores["trained_on"], scores["unseen_people"], scores["accuracy"]) == ("recordings", 1, 1)
    assert spiromask.sound_class(random.normal(size=len(t)), RATE, "net.npz") == "breathing"


def test_the_regressors_learn_from_recordings_and_the_firmware_takes_the_model(maskloop):
    random, lines = np.random.default_rng(0), ["file,person,FVC (mL),fev1 [L],pef"]
    for person, fvc in enumerate(np.linspace(2, 6, 12)):
        for attempt in "ab":
            write_wav(f"{person}{attempt}.wav", blow(random, fvc))
            lines.append(f"{person}{attempt}.wav,p{person},{1000 * fvc:.0f},{0.8 * fvc:.2f},{120 * fvc:.0f} L/min")
    write_wav("quiet.wav", np.zeros(RATE * 2))
    Path("blows.csv").write_text("\n".join([*lines, "quiet.wav,p0,2000,1.6,4 L/s"]))
    scores = json.loads(
        maskloop("train", forced.MODEL, "--recordings", "blows.csv", "--out", "lungs.npz", "--json").out
    )
    assert (scores["people"], scores["blows"], scores["without_a_blow"]) == (12, 24, 1)
    for method in ("forest", "linear", "svr"):
        assert scores[f"{method}_error_percent"]["fvc"] < scores["baseline_error_percent"]["fvc"] / 2
    assert spiromask.spirometry(blow(random, 4.5), RATE, "lungs.npz") == approx((4.5, 3.6, 9), rel=0.12)

    changes = {
        "firmware.regressor.file": "lungs.npz",
        "day": [{"from": "00:01", "to": "00:02", "exercise": "spirometry"}],
    }
    result = run(load("spiromask", duration="2 min", set=changes))
    assert result.accuracy["fvc"]["readings"] == 2 and not warned(result, "regressor")
    with pytest.raises(InputError, match=r"it holds spiromask\.spirometry"):
        load("spiromask", set={"firmware.classifier.file": "lungs.npz"})


def test_the_svm_learns_from_labelled_stretches(maskloop):
    lines = ["file,person,label,start [s],end [s]"]
    for person in range(3):
        t = np.arange(0, 80, 0.04)
        wave = 1000 + np.where(t < 40, 0.1, 0.3 + 0.03 * person) * np.sin(2 * np.pi * t / 4)
        np.savetxt(
            f"{person}.csv", np.column_stack([t, wave]), "%.4f", ",", header="time [s],pressure [hPa]", comments=""
        )
        lines += [f"{person}.csv,{person},normal,0,38", f"{person}.csv,{person},deep,43,80"]
    Path("labels.csv").write_text("\n".join(lines))
    scores = json.loads(
        maskloop("train", "bme280-mask.deep_breath", "--recordings", "labels.csv", "--out", "d.npz", "--json").out
    )
    assert (scores["pressure"]["breaths"], scores["pressure"]["accuracy"]) == (54, 1)
    result = run(load("bme280-mask", duration="3 min", set={"firmware.classifier.file": "d.npz", "day": worn()}))
    assert result.accuracy["deep_breath"]["readings"] and not warned(result, "synthetic")
    with pytest.raises(InputError, match="no classifier for temperature"):
        load("bme280-headset", set={"firmware.classifier.file": "d.npz"})


HEADER = "file,person,fvc [L],fev1 [L],pef [L/s]\n"


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("file,fvc\na.wav,3", "no column 'person'"),
        (HEADER, "lists no recordings"),
        (HEADER + "a.wav,p,3,3.5,8", "t.csv:2: fev1 is above fvc"),
        (HEADER + "a.wav,p,3000,2,8", "out of range"),
        (HEADER + "a.wav,,3,2,8", "'person' is empty"),
        (HEADER + "a.wav,p,3,5,2,8", "more cells than the header"),
        (HEADER + "b.wav,p,3,2,8", "b.wav: cannot read it"),
        (HEADER + "a.wav,p,3,2,8\na.wav,q,3,2,8", "t.csv:3: this file is listed for another person"),
        (HEADER + "a.wav,p,3,2,8\n.\\a.wav,q,3,2,8", "t.csv:3: this file is listed for another person"),
        (HEADER + "a.wav,p,3,2,8\na.wav,P,3,2,8", "from 1 person"),
        ("file,person,fvc,fev1,pef\na.wav,p,3,2,8", "has no unit"),
    ],
)
def test_a_bad_table_names_its_fault_and_writes_nothing(maskloop, table, words):
    write_wav("a.wav", blow(np.random.default_rng(0), 4))
    Path("t.csv").write_text(table)
    status, _, err = maskloop("train", forced.MODEL, "--recordings", "t.csv", "--out", "m.npz")
    assert status == 2 and words in " ".join(err.split()) and not Path("m.npz").exists()


def test_running_needs_no_extra_and_training_names_its_own(maskloop, monkeypatch):
    for name in ("torch", "sklearn"):
        monkeypatch.setitem(sys.modules, name, None)
    assert maskloop("run", "spiromask-lab").status == maskloop("run", "bme280-mask").status == 0
    for model, extra in ((tidal.MODEL, "[cnn]"), (forced.MODEL, "[learning]")):
        status, _, err = maskloop("train", model, "--out", "m.npz")
        assert status == 2 and extra in err
