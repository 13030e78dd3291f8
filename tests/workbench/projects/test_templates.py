"""Each bundled device, written out as a project. `benchmarks/templates.py` runs every one of them in full."""

import json
import re
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from maskloop.scenarios import installed, load, run
from maskloop.workbench import template

PYTHON = [name for name, (_, source) in installed.templates().items() if source.is_file()]


@pytest.fixture
def without_baseline(monkeypatch):
    monkeypatch.setattr(
        "maskloop.workbench.projects.writing._make_baseline", lambda folder, *_: (folder / "baseline.json").touch()
    )


def test_every_device_has_one():
    assert set(installed.devices()) <= set(PYTHON)


@pytest.mark.parametrize("name", PYTHON)
def test_the_copy_does_what_the_bundled_firmware_does(name, tmp_path, without_baseline):
    template(name, tmp_path)
    text = (tmp_path / "scenario.yaml").read_text()
    day = [{"from": "00:00", "to": "01:00", "light": "50000 lux"}]
    brief = {"duration": "130 s", "set": {"day": day, "faults": [], "expect": []}}
    if name == "phymask":
        brief = {"duration": "20 s", "set": {"faults": []}}
    if name == "spiromask":
        (tmp_path / "scenario.yaml").write_text(re.sub(r" +blows: .*\n", "", text))
    copy, bundled = (
        run(load(each, **brief)) for each in (tmp_path / "scenario.yaml", re.findall("extends: (.*)", text)[0])
    )
    assert copy.findings == [] and copy.energy_j == pytest.approx(bundled.energy_j, rel=1e-6)
    assert copy.readings.equals(bundled.readings) and copy.phone == bundled.phone and copy.delivery == bundled.delivery
    assert len(copy.readings) or copy.warnings[0].startswith("The host recorded less than 30 s")
    imported = set(
        re.findall(r"from (maskloop\S*|\.\S*)", "".join(map(Path.read_text, tmp_path.glob("firmware/*.py"))))
    )
    assert {each for each in imported if each[-1] != "."} == {"maskloop.emulator.interface"}


def test_its_tests_pass_until_the_firmware_is_broken(pytester, maskloop, monkeypatch):
    monkeypatch.chdir(pytester.path)
    written = json.loads(maskloop("template", "bme280-mask", "--json").out)["files"]
    assert {"baseline.json", "scenario.yaml", "test_firmware.py"} < set(written)
    assert sorted(map(Path, written)) == sorted(path for path in Path().rglob("*") if path.is_file())
    pytester.runpytest_inprocess("-p", "no:cacheprovider").assert_outcomes(passed=2)
    source = Path("firmware/firmware.py").read_text()
    Path("firmware/firmware.py").write_text(
        source.replace("algorithms.rate_of(found)", "0.96 * algorithms.rate_of(found)")
    )
    status, out, _ = maskloop("check")
    assert status == 1 and "FAIL  scenario: baseline accuracy.breath_rate.bias" in out


def test_it_replaces_nothing_and_names_the_choices(maskloop, without_baseline):
    Path("baseline.json").write_text("mine")
    status, _, err = maskloop("template", "facebit")
    assert status == 2 and "baseline.json exists already" in err and list(Path().iterdir()) == [Path("baseline.json")]
    assert "Did you mean 'facebit'" in maskloop("template", "facebot", "--out", "other").err
    assert "maskloop template facebit" in maskloop("check").err


def test_the_manual_shows_the_jobs_that_it_writes(tmp_path, without_baseline):
    template("facebit", tmp_path)
    page = (Path(__file__).parents[3] / "docs/testing.md").read_text("utf-8")
    for name in (".github/workflows/maskloop.yml", ".gitlab-ci.yml"):
        (shown,) = re.findall(rf"title={re.escape(name)}\n(.*?)```", page, re.DOTALL)
        assert YAML(typ="safe").load(shown) == YAML(typ="safe").load(tmp_path / name)
