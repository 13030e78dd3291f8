"""The guard counts the firmware's own processor time, and nothing else."""

import itertools

import pytest

from maskloop.emulator import hang_guard
from maskloop.scenarios import run


def kinds(scenario):
    return [finding["kind"] for finding in run(scenario).findings]


@pytest.fixture
def processor(monkeypatch):
    """Makes each look of the guard see so many processor seconds, and gives the firmware a count of the looks."""

    def give(seconds_a_look):
        looks = itertools.count(1)
        monkeypatch.setattr(hang_guard, "LOOKS_TAKEN", 0, raising=False)

        def clock():
            hang_guard.LOOKS_TAKEN = next(looks)
            return hang_guard.LOOKS_TAKEN * seconds_a_look

        monkeypatch.setattr(hang_guard, "_processor_clock", lambda _: clock)

    return give


WORK = "from maskloop.emulator import hang_guard\nwhile hang_guard.LOOKS_TAKEN < 30: pass"


def test_work_that_a_busy_machine_stretches_is_no_hang(firmware, processor):
    processor(0.01 / 17)
    assert kinds(firmware(WORK, firmware__patience="0.1 s")) == []
    processor(0.01)
    assert kinds(firmware(WORK.replace("30", "10**9"), firmware__patience="0.1 s")) == ["no-time-passes"]


def test_importing_a_library_is_not_the_firmwares_time(firmware, processor, tmp_path, monkeypatch):
    (tmp_path / "site-packages").mkdir()
    (tmp_path / "site-packages/slow_library.py").write_text(WORK)
    monkeypatch.syspath_prepend(tmp_path / "site-packages")
    processor(0.01)
    assert kinds(firmware("import slow_library", firmware__patience="0.1 s")) == []


def test_the_simulators_own_work_is_not_the_firmwares_time(firmware, processor, monkeypatch):
    work = WORK.replace("\n", "\n    ")
    simulator = {}
    exec(compile(f"def log(self, text):\n    {work}", hang_guard.__file__, "exec"), simulator)
    monkeypatch.setattr("maskloop.emulator.board.Board.log", simulator["log"])
    processor(0.01)
    assert kinds(firmware("hw.log('slow')", firmware__patience="0.1 s")) == []


def test_a_loop_that_sleeps_in_real_time_is_a_hang(firmware):
    assert kinds(firmware("import time\nwhile True: time.sleep(0.01)", firmware__patience="0.1 s")) == [
        "no-time-passes"
    ]
