"""The wheel holds everything, and works outside the checkout on the core dependencies alone."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from maskloop.emulator.native import building

ROOT = Path(__file__).parents[1]
LAYERS = ("sim", "emulator", "firmware_models", "scenarios", "workbench")
WITHOUT_EXTRAS = """
import sys
from importlib.machinery import PathFinder
sys.meta_path = [finder for finder in sys.meta_path if "editable" not in repr(finder).lower()]
extras = "dask distributed edfio h5py hypothesis imblearn matplotlib openpyxl pyjls pywt PyEMD"
extras += " pytest serial sklearn torch unicorn ziglang"

find = PathFinder.find_spec
PathFinder.find_spec = staticmethod(lambda name, *rest: None if name in extras.split() else find(name, *rest))
from maskloop.workbench import cli
assert "installed" in cli.__file__
cli.main()
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    building.library()  # so that the copy need not compile it again
    for layer in LAYERS:  # a copy, since a build leaves files behind
        shutil.copytree(ROOT / layer, folder / "source" / layer, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder / "source")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, folder / "source"]
    subprocess.run(build, check=True, capture_output=True)
    (wheel,) = folder.glob("*.whl")
    assert "-py3-none-" in wheel.name and not wheel.name.endswith("-any.whl")
    zipfile.ZipFile(wheel).extractall(folder / "installed")
    return folder / "installed"


def command(installed, folder, *arguments):
    environment = os.environ | {"PYTHONPATH": str(installed), "PYTHONWARNDEFAULTENCODING": "1", "PATH": "", "CC": ""}
    line = [sys.executable, "-c", WITHOUT_EXTRAS, *arguments]
    return subprocess.run(line, cwd=folder, env=environment, capture_output=True, text=True, check=False)


def files(folder):
    found = (path for layer in LAYERS for path in (folder / layer).rglob("*") if path.is_file())
    return {path.relative_to(folder) for path in found if "__pycache__" not in path.parts}


def test_the_wheel_holds_every_file_with_its_types(installed):
    assert files(installed / "maskloop") == files(ROOT)
    assert all((installed / "maskloop" / layer / "py.typed").exists() for layer in LAYERS)


def test_the_main_job_needs_no_extra(installed, tmp_path):
    done = command(installed, tmp_path, "run", "facebit-paper", "--duration", "1d", "--out", "out", "--json")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["accuracy"]["breath_rate"]["readings"] and (tmp_path / "out/report.html").exists()
    # A file opened in the locale's encoding would be read differently on Windows.
    assert not [line for line in done.stderr.splitlines() if "EncodingWarning" in line and str(installed) in line]


def test_an_image_runs_with_no_extra_and_no_compiler(installed, tmp_path):
    (tmp_path / "app.bin").write_bytes(bytes.fromhex("00000120 09000000 30bf fde7"))  # a vector table, and WFI for ever
    done = command(installed, tmp_path, "boot", "app.bin", "--json")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["simulated_s"] == 2


def test_zig_is_asked_for_only_where_there_is_no_compiler(monkeypatch):
    assert building.get_requires_for_build_wheel() == []
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setitem(sys.modules, "ziglang", None)
    assert building.get_requires_for_build_editable() == ["ziglang>=0.17"]


def test_a_missing_extra_gives_its_install_command(installed, tmp_path):
    done = command(installed, tmp_path, "synth", "facebit-paper", "--signal", "gyro", "--out", "gyro.edf")
    assert done.returncode == 2 and 'pip install ".[formats]"' in done.stderr
