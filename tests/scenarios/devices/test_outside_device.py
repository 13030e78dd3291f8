"""The manual's device, installed as a stranger would install it."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

MANUAL = Path(__file__).parents[3] / "docs" / "devices.md"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    source, site = tmp_path_factory.mktemp("badge"), tmp_path_factory.mktemp("site")
    for name, text in re.findall(r"```\w+ title=(\S+)\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL):
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).write_text(text)
    install = [sys.executable, "-m", "pip", "install", "--no-build-isolation", "--no-index", "--target", site, source]
    subprocess.run(install, check=True, capture_output=True)
    return site


def command(sites, folder, *arguments):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sites))}
    line = [sys.executable, "-m", "maskloop.workbench", *arguments]
    done = subprocess.run(line, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done


def test_list_new_and_run_find_it(site, tmp_path):
    listed = json.loads(command([site], tmp_path, "list", "--json").stdout)
    assert listed["scenarios"]["badge-shift"] == "The badge through a shift of six hours."
    command([site], tmp_path, "new", "mine", "--from", "badge-shift", "--set", "firmware.every=2 min")
    result = json.loads(command([site], tmp_path, "run", "mine.yaml", "--json").stdout)
    assert result["tasks"]["look"]["runs"] == 24 * 30
    assert result["accuracy"]["clipped_on"]["mae"] == 0
    assert result["scores"]["badge"]["share_on"] == approx(6 / 24)


def test_replay_finds_its_algorithm(site, tmp_path):
    rows = "".join(f"{n / 10},{20 + n % 100 / 10}\n" for n in range(200))
    (tmp_path / "warm.csv").write_text("time [s],temperature [degC]\n" + rows)
    found = json.loads(command([site], tmp_path, "replay", "warm.csv", "--algorithm", "badge.warmest", "--json").stdout)
    assert [each["value"] for each in found["readings"]] == approx([29.9, 29.9])


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("import nothing_like_it", "nothing_like_it"),
        ("DEVICE = 3", "no Device"),
        (
            "from maskloop.scenarios.devices import *\nDEVICE = Device(folder='.', firmware={'facebit': Firmware})",
            "the model 'facebit' exists already",
        ),
    ],
)
def test_a_broken_device_is_named_and_the_others_still_work(tmp_path, code, cause):
    (tmp_path / "broken.py").write_text(code)
    (metadata := tmp_path / "broken-1.dist-info").mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: broken\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[maskloop.devices]\nbroken = broken:DEVICE\n")
    done = command([tmp_path], tmp_path, "list")
    assert "'broken'" in done.stderr and cause in done.stderr and "facebit-paper" in done.stdout
