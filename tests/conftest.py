import io
import sys
import textwrap
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers
from pages import browser, open_page, open_report  # noqa: F401

from maskloop.scenarios import load
from maskloop.workbench import cli
from maskloop.workbench.garbage import collect_seldom

collect_seldom()
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# Hypothesis also draws constants from whichever modules are imported, so examples would hang on the order of tests.
providers._get_local_constants = providers.Constants


def pytest_collection_modifyitems(items):
    """The files at the top hold a few long tests, which would leave a worker idle at the end."""
    items.sort(key=lambda item: item.path.parent != Path(__file__).parent)


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "acceptance").is_dir():
        pytest.skip("the acceptance scenarios and recordings in ../shared are absent")
    return folder


@pytest.fixture
def firmware(tmp_path):
    """Writes a `main(hw)` with the given body, whose first line is line 2, and loads it on FaceBit's board."""

    def write(body, duration="10 min", preamble="", **changes):
        (tmp_path / "fw.py").write_text(
            "def main(hw):\n" + textwrap.indent(textwrap.dedent(body).strip(), "    ") + "\n" + preamble
        )
        own = {"firmware.model": f"{tmp_path}/fw.py:main", "day": [{"from": "00:00", "to": "23:00"}]}
        return load("facebit-paper", duration=duration, set=own | {k.replace("__", "."): v for k, v in changes.items()})

    return write


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def maskloop(capsys, monkeypatch, tmp_path):
    """Runs the command line in an empty folder, with no progress lines and, to save time, no suggestions."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("maskloop.workbench.reports.terminal._LOG_EVERY_S", float("inf"))
    monkeypatch.setattr("maskloop.workbench.outlook.looking.ALLOWANCE", 0.0)
    monkeypatch.setattr(sys, "stdin", io.StringIO())

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["maskloop", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return Outcome(stop.value.code, *capsys.readouterr())

    return call


@pytest.fixture
def always_folds(monkeypatch):
    """Runs that are short enough to compare would otherwise not be worth folding."""
    monkeypatch.setattr("maskloop.scenarios.running.workload._MOST_PLAIN_STEPS", 0)
    monkeypatch.setattr("maskloop.scenarios.running.folding._MOST_FOLLOWED_IN_ALL", 0)


@pytest.fixture
def no_closer_run(monkeypatch):
    """As where a second run would be too dear."""
    monkeypatch.setattr("maskloop.scenarios.running.closer_plans._MOST_CLOSER_STEPS", 0)
