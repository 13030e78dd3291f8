"""`check` against a baseline catches each bug, and its message points at the cause."""

import shutil
from pathlib import Path

import pytest

from maskloop.scenarios import load
from maskloop.workbench import check

SOUND = Path(__file__).parents[2] / "firmware"
BUGS = {
    "gyroscope left on": ("        switch(hw, IMU, False)\n", "", ["baseline lifetime", "part imu (+"]),
    "wrong filter rate": ("/ 65536, 10)", "/ 65536, 12.5)", ["accuracy.breath_rate.mae", "with a bias of +"]),
    "skipped mask check": ("if is_worn(hw):", "if True:", ["FAIL  team: baseline tasks.mask_check.runs", "got 0 /d"]),
    "one-byte breathing rate": (
        "round(10 * value))",
        "round(10 * value) % (256, 65536)[metric != 'breath_rate'])",
        ["delivery.corrupted"],
    ),
    "retries for ever without a phone": (
        "        if hw.radio.connect(timeout=5):",
        "        while not hw.radio.connect(timeout=5):\n            hw.watchdog.feed()\n        if True:",
        ["tasks.broadcast.energy", "task broadcast (+", "part radio (+"],
    ),
    "resends when the acknowledgement is lost": (
        "hw.radio.read(LAST_RECEIVED) != record and ",
        "",
        ["delivery.duplicated"],
    ),
    "drops what failed to send": ("                    break\n", "                    pass\n", ["delivery.lost"]),
    "never disconnects": ("            hw.radio.disconnect()\n", "", ["tasks.sleep.power", "part radio (+"]),
    "FRAM left in standby": ("id=number)\n    switch(hw, FRAM, False)", "id=number)", ["part fram (+"]),
    "no wait for the boot": ("hw.sleep(0.02 * on)", "hw.sleep(0.01 * on)", ["team.py:", "within its 18 ms of booting"]),
    "FIFO read too late": (
        "hw.sleep(10.02)",
        "hw.sleep(15)",
        ["team.py:", "in heart_rate: it read the imu's FIFO too late"],
    ),
    "watchdog fed only when worn": (
        "        hw.watchdog.feed()",
        "            hw.watchdog.feed()",
        ["watchdog was not fed"],
    ),
    "crash on a failed reading": ("found[0].value if found else None", "found[0].value", ["in heart_rate: IndexError"]),
    "busy wait": ("hw.sleep(10.01)", "hw.sleep(10.01, awake=1)", ["task mask_check (+", "part core (+"]),
    "gyroscope at half the rate": ('b"\\x11\\x32"', 'b"\\x11\\x22"', ["accuracy.heart_rate"]),
}


def copy_of_team(folder, old="", new=""):
    shutil.copytree(SOUND, folder, dirs_exist_ok=True)
    source = (SOUND / "team.py").read_text()
    assert not old or source.count(old) == 1
    (folder / "team.py").write_text(source.replace(old, new))
    return folder / "team.yaml"


@pytest.fixture(scope="module")
def baseline(tmp_path_factory):
    path = tmp_path_factory.mktemp("stored") / "baseline.json"
    assert check(SOUND / "team.yaml", baseline=path, update_baseline=True).passed
    return path


@pytest.mark.parametrize("bug", BUGS)
def test_a_planted_bug_is_caught(maskloop, baseline, tmp_path, bug):
    old, new, pointers = BUGS[bug]
    status, out, _ = maskloop("check", copy_of_team(tmp_path, old, new), "--baseline", baseline)
    assert status == 1
    assert [words for words in pointers if words not in out] == [], out


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        ("    hw.watchdog.start(400)", "    hw.sleep(47)\n    hw.watchdog.start(400)"),
        ("520 * 8000", "520 * 2000"),
    ],
    ids=["unchanged", "other moments sampled", "an improvement"],
)
def test_sound_firmware_passes(baseline, tmp_path, old, new):
    assert [str(each) for each in check(copy_of_team(tmp_path, old, new), baseline=baseline).failures] == []


def test_a_torn_fram_write_is_caught(tmp_path):
    changes = {
        "day": [{"from": "00:00", "to": "01:00"}],
        "faults": [{"kind": "phone-away", "lasts": "8 min"}],
        "cut_power": {"from": "340 s", "duration": "12 s", "recover": "7 min"},
    }

    def verdict(*edit, **options):
        scenario = load(copy_of_team(tmp_path, *edit), set=changes, duration="1 h")
        return check(scenario, baseline=tmp_path / "baseline.json", **options)

    assert verdict(update_baseline=True).passed and verdict().passed
    (failure,) = verdict("32 * ((first + end) % 2)", "0").failures
    assert (
        "from the end of spi transfer 02000000" in failure.cause
        and "to the fram" in failure.cause
        and "lost" in failure.cause
    )
