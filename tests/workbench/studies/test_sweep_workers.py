"""The same table from any workers, after any interruption, and never from old inputs."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from distributed import LocalCluster

from maskloop.scenarios import InputError
from maskloop.workbench.studies import cluster, sweep

FILES = {
    "mine.yaml": """
extends: facebit-paper
duration: 10 min
day: [{from: "00:00", to: "23:00", light: {file: logs/light.csv, column: lux, unit: lux}}]
power: {harvesters: solar}
firmware: {model: ./code/fw.py:main, settings: {point: 0}, patience: endless}
""",
    "logs/light.csv": "time,lux\n00:00,900\n00:05,2000\n00:10,500\n",
    "code/fw.py": """
import os, pathlib, signal, time
from parts.work import SECONDS

def main(hw):
    print("chatter")
    with open(pathlib.Path(__file__).parent / "calls.log", "a") as log:
        log.write("its own output is no input\\n")
    point, marks = int(hw.settings["point"]), pathlib.Path(os.environ["MARKS"])
    (marks / f"ran-{point}-{time.time_ns()}").touch()
    if os.environ.get("CLUSTER"):
        assert not pathlib.Path(__file__).is_relative_to(marks.parent), "the firmware was not carried"
    while (marks / f"hold-{point}").exists():
        time.sleep(0.02)
    for name, victim in (("die", os.getpid()), ("kill-parent", os.getppid())):
        if (mark := marks / f"{name}-{point}").exists():
            mark.unlink()
            os.kill(victim, signal.SIGTERM if os.name == "nt" else signal.SIGKILL)
            os._exit(1)
    if point == 98:
        raise ValueError("a bug")
    if point == 99:
        os._exit(3)
    scale = float((pathlib.Path(__file__).parent / "scale.txt").read_text())
    extra = pathlib.Path(__file__).parent / ("ex" + "tra.dat")
    hw.compute(64e6 * (SECONDS * scale * (1 + point) + (float(extra.read_text()) if point == 97 else 0)))
    hw.sleep(3600)
""",
    "code/parts/__init__.py": "",
    "code/parts/work.py": "SECONDS = 0.5\n",
    "code/scale.txt": "1",
    "code/extra.dat": "1",
}
POINT = "firmware.settings.point"
VARY = {POINT: "0..5,98"}
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
OUTPUT = ("sweep.json", "sweep.csv", "sweep.parquet", "report.html")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "marks").mkdir()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MARKS", str(folder / "marks"))
        yield folder


def lay_out(home):
    for name, text in FILES.items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_text(text)
    for mark in (home / "marks").iterdir():
        mark.unlink()
    return home / "mine.yaml"


@pytest.fixture(scope="module")
def expected(home, tmp_path_factory):
    out = tmp_path_factory.mktemp("one-worker")
    found = sweep(lay_out(home), VARY, workers=1, out=out)
    assert len({row["energy_j"]["to_load"] for row in found.runs}) == 7 and found.runs[0]["energy_j"]["harvested"]
    assert "fw.py" in json.dumps(found.runs[-1]["findings"]) and not found.passed
    return output(out)


@pytest.fixture
def scenario(home, expected):
    return lay_out(home)


def output(folder):
    return [(folder / name).read_bytes() for name in OUTPUT]


def ran(home):
    """The points that have started since the last call."""
    marks = list((home / "marks").glob("ran-*"))
    for mark in marks:
        mark.unlink()
    return sorted(int(mark.name.split("-")[1]) for mark in marks)


def wait_for(happened):
    deadline = time.monotonic() + 1800
    while not happened():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_two_workers_agree_with_one_even_if_one_dies(home, scenario, expected, tmp_path):
    (home / "marks/die-2").touch()
    sweep(scenario, VARY, workers=2, out=tmp_path)
    assert output(tmp_path) == expected and ran(home) == [0, 1, 2, 2, 3, 4, 5, 98]


def test_a_point_that_always_kills_its_worker_is_a_row(scenario):
    runs = sweep(scenario, {POINT: [99, 1]}, workers=1).runs
    assert "died 3 times, last with status 3" in runs[0]["error"] and runs[1]["error"] is None


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_the_same_command_resumes(home, scenario, expected, tmp_path, how):
    command = [sys.executable, "-m", "maskloop.workbench", "sweep", scenario, "--vary", f"{POINT}={VARY[POINT]}"]
    command += ["--workers", "2", "--out", tmp_path, "--json"]
    journal, holds = tmp_path / "points.jsonl", [home / f"marks/hold-{point}" for point in (3, 4)]
    for hold in holds:
        hold.touch()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as first:
        try:
            wait_for(lambda: journal.exists() and journal.read_text().count("\n") == 3)
        finally:
            first.send_signal(getattr(signal, how))
        out, err = first.communicate(timeout=1800)  # the workers hold its pipe, so they have ended too
    assert out == "" and "Traceback" not in err and not (tmp_path / "sweep.csv").exists()
    assert how == "SIGKILL" or (first.returncode == 130 and "carries on" in err)
    journal.write_text(journal.read_text() + journal.read_text()[:150])  # as if the power failed within a line
    for hold in holds:
        hold.unlink()
    ran(home)

    second = subprocess.run(command, capture_output=True, check=False)
    assert second.returncode == 1 and json.loads(second.stdout) == json.loads(expected[0])
    assert output(tmp_path) == expected and ran(home) == [3, 4, 5, 98]
    sweep(scenario, VARY, out=tmp_path)
    assert ran(home) == []


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("mine.yaml", "10 min", "11 min"),
        ("logs/light.csv", "900", "800"),
        ("code/fw.py", "1 + point", "2 + point"),
        ("code/parts/work.py", "0.5", "0.6"),
        ("code/scale.txt", "1", "2"),
        ("code/extra.dat", "1", "2"),
    ],
)
def test_a_changed_input_is_never_served_old_rows(home, scenario, tmp_path, name, old, new):
    before, status = sweep(scenario, {POINT: [97]}, out=tmp_path).runs[0], (home / name).stat()
    (home / name).write_text(FILES[name].replace(old, new))
    os.utime(home / name, ns=(status.st_atime_ns, status.st_mtime_ns))  # neither its size nor its date gives it away
    assert sweep(scenario, {POINT: [97]}, out=tmp_path).runs[0]["energy_j"] != before["energy_j"]


def test_a_file_that_changes_during_a_sweep_stops_it(home, scenario):
    with pytest.raises(InputError, match=r"work\.py changed while"):
        sweep(scenario, VARY, workers=1, progress=lambda *_: (home / "code/parts/work.py").write_text("SECONDS = 0.25"))


@pytest.fixture(autouse=True)
def patience_with_a_busy_machine(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_S", 1800)
    monkeypatch.setattr(cluster, "_WAIT_FOR_WORKERS_S", 1800)


@pytest.fixture(scope="module")
def dask(home, tmp_path_factory):
    scratch = tmp_path_factory.mktemp("dask")
    if sys.platform != "win32":  # on macOS the temporary folder lies behind a link
        (scratch / "real").mkdir()
        (scratch := scratch / "link").symlink_to("real")
    with LocalCluster(
        n_workers=2, threads_per_worker=2, env={"CLUSTER": "1"}, local_directory=str(scratch), **LOOPBACK
    ) as it:
        yield it


def test_dask_carries_the_files_and_agrees_even_if_a_worker_dies(home, scenario, expected, tmp_path, dask, maskloop):
    (home / "marks/kill-parent-3").touch()
    arguments = ["--vary", f"{POINT}={VARY[POINT]}", "--scheduler", dask.scheduler_address, "--out", tmp_path]
    assert maskloop("sweep", scenario, *arguments).status == 1
    assert output(tmp_path) == expected and ran(home).count(3) == 2
    sweep(scenario, VARY, out=tmp_path)
    assert ran(home) == []


def test_dask_workers_with_other_code_are_refused(scenario, dask, monkeypatch):
    monkeypatch.setattr(cluster, "code_digest", lambda: "another")
    with pytest.raises(InputError, match="another version of maskloop"):
        sweep(scenario, VARY, scheduler=dask.scheduler_address)


def test_a_cluster_without_workers_or_without_its_scheduler_is_refused(scenario, monkeypatch):
    monkeypatch.setattr(cluster, "_WAIT_FOR_WORKERS_S", 1)
    with LocalCluster(n_workers=0, **LOOPBACK) as empty:
        address = empty.scheduler_address
        with pytest.raises(InputError, match="no workers"):
            sweep(scenario, VARY, scheduler=address)
    monkeypatch.setattr(cluster, "_CONNECT_S", 2)
    with pytest.raises(InputError, match="found no Dask scheduler"):
        sweep(scenario, VARY, scheduler=address)


def test_a_missing_extra_gives_its_install_command(maskloop, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, err = maskloop("sweep", "facebit-budget", "--cohort", "2", "--scheduler", "unused")
    assert status == 2 and ".[cluster]" in err and not list(Path().iterdir())
