"""A check after maskloop itself has changed."""

import json
from pathlib import Path

import pytest

from maskloop.emulator.chips.base import Noise
from maskloop.firmware_models.facebit import drivers
from maskloop.scenarios import load
from maskloop.scenarios.reading import catalogue
from maskloop.sim.physiology.mask_air import MaskAir
from maskloop.workbench import check

DAY = {"day": [{"from": "00:00", "to": "01:00"}], "power.cell.part": "silver-oxide"}


def judged(baseline, update=False, **changes):
    scenario = load("facebit-paper", duration="1 h", set=DAY | {k.replace("__", "."): v for k, v in changes.items()})
    return check(scenario, baseline=baseline, update_baseline=update)


@pytest.fixture(scope="module")
def baseline(tmp_path_factory):
    path = tmp_path_factory.mktemp("upgrades") / "baseline.json"
    assert judged(path, update=True).passed
    return path


def change_preset(monkeypatch, family, name, key, text):
    presets = catalogue.presets(family)
    monkeypatch.setitem(presets, name, presets[name].with_text((key,), text))


def test_another_wearer_is_named_and_only_what_does_not_hang_on_it_is_judged(baseline, monkeypatch):
    real = MaskAir.temperature
    monkeypatch.setattr(MaskAir, "temperature", lambda self, t, *more, **named: real(self, 0.9 * t, *more, **named))
    found = judged(baseline)
    assert found.passed and found.model_changed == {"facebit-paper": ["wearer"]}
    assert "model of the wearer's signals has changed" in found.warnings[0]
    assert judged(baseline, hardware__idle_current="23 uA").causes[0].name == "baseline tasks.sleep.power"


def test_other_noise_in_a_chip_is_noticed(baseline, monkeypatch):
    real = Noise.three_axes
    monkeypatch.setattr(Noise, "three_axes", lambda *arguments: 1.5 * real(*arguments))
    assert judged(baseline).model_changed == {"facebit-paper": ["wearer"]}


def test_other_currents_are_named_and_readings_are_still_judged(baseline, monkeypatch):
    change_preset(monkeypatch, "mcus", "nrf52832", "active_current", "5 mA")
    found = judged(baseline)
    assert found.passed and found.model_changed == {"facebit-paper": ["loads"]}
    real = drivers.read_temperature
    monkeypatch.setattr(drivers, "read_temperature", lambda *arguments: real(*arguments)[::2])
    assert judged(baseline).causes[0].name == "baseline accuracy.breath_rate.bias"


def test_a_harmless_release_or_the_users_own_edit_is_no_excuse(baseline, tmp_path):
    stored = json.loads(baseline.read_text())
    stored["scenarios"]["facebit-paper"]["model"]["release"] = "0.0.1"
    (tmp_path / "b.json").write_text(json.dumps(stored))
    for edit in ({"hardware__idle_current": "23 uA"}, {"firmware__heart_rate__awake": "60 %"}):
        found = judged(tmp_path / "b.json", **edit)
        assert not found.passed and found.model_changed == {}


def test_extending_another_scenario_is_the_users_edit_and_a_budget_has_no_wearer(tmp_path, monkeypatch):
    def extending(base, update=False):
        (tmp_path / "mine.yaml").write_text(f"extends: {base}\nduration: 1 min")
        return check(tmp_path / "mine.yaml", baseline=tmp_path / "b.json", update_baseline=update)

    extending("facebit-budget", update=True)
    assert extending("facebit-table4").model_changed == {}
    monkeypatch.setattr(MaskAir, "temperature", lambda _, t: 0 * t)
    dearer = check(load(tmp_path / "mine.yaml", set={"firmware.sleep": "60 uW"}), baseline=tmp_path / "b.json")
    assert not dearer.passed and dearer.model_changed == {}


def test_a_baseline_of_the_first_release_is_of_another_model():
    stored = Path(__file__).parents[2] / "format_1"
    found = check(stored / "resolved.yaml", baseline=stored / "baseline.json")
    assert found.passed and found.model_changed == {"resolved": ["wearer", "loads", "supply"]}
    assert "--update-baseline" in found.warnings[0] and "not judged" in found.warnings[1]
