"""Scenarios and models that 0.1.0 wrote, beside what it made of them. They must open in every later release."""

import json
from pathlib import Path

import pytest
from pytest import approx

from maskloop.scenarios import load, run

STORED = Path(__file__).parent / "format_1"
RESULTS = json.loads((STORED / "scenarios" / "results.json").read_text())


@pytest.mark.parametrize("name", RESULTS)
def test_a_resolved_scenario_keeps_its_meaning(name):
    then, now = RESULTS[name], run(STORED / "scenarios" / f"{name}.yaml")
    # The published firmware never rests, so the wearer decides how many heart readings fit in. Each is 7 % here.
    assert now.energy_j["to_load"] == approx(then["to_load_j"], rel=0.2 if name == "facebit-published" else 0.1)
    assert set(then["tasks"]) <= set(now.tasks) and set(then["metrics"]) <= set(now.accuracy)
    assert not [warning for warning in now.warnings if "not used" in warning or "does not use" in warning]


@pytest.mark.parametrize(
    ("scenario", "key", "model"),
    [
        ("bme280-mask", "classifier", "deep_breath"),
        ("spiromask", "classifier", "sound_class"),
        ("spiromask", "regressor", "spirometry"),
        ("phymask", "spindles", "spindles"),
    ],
)
def test_a_trained_model_still_opens(scenario, key, model):
    changes = {f"firmware.{key}.file": str(STORED / "models" / f"{model}.npz")}
    assert run(load(STORED / "scenarios" / f"{scenario}.yaml", set=changes)).passed
