import zipfile
from datetime import datetime, timedelta

import numpy as np
import pytest
from pytest import approx
from rig import ALL_DAY, DAY, warned

from maskloop.scenarios import InputError, load, run
from maskloop.sim.recordings.light import LightFile, read_light
from maskloop.sim.recordings.recording import load_recording

START = datetime(2024, 3, 1, 6, 0)
ROWS = [(START + timedelta(hours=hour), 1000.5 + hour) for hour in range(48)]


def table(stamp="%Y-%m-%d %H:%M:%S", mark=",", header=("time", "light [lux]"), number=str):
    rows = [header, *((t.strftime(stamp) if isinstance(stamp, str) else stamp(t), number(lux)) for t, lux in ROWS)]
    return "".join(mark.join(row) + "\n" for row in rows)


@pytest.fixture
def read(tmp_path):
    def read(contents, **options):
        path = tmp_path / "light.csv"
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return read_light(LightFile(file=path, **{"column": "light"} | options))

    return read


@pytest.mark.parametrize(
    "saved",
    [
        table(),
        table().encode("utf-8-sig"),
        table(mark="\t").replace("\n", "\r\n").encode("utf-16"),
        table("%d.%m.%Y %H:%M", ";", number=lambda lux: str(lux).replace(".", ",")),
        table("%m/%d/%Y %I:%M %p", number=lambda lux: f'"{lux:,}"'),
        table("%d %b %Y %H:%M"),
        table("%Y-%m-%dT%H:%M:%S+01:00"),
        table("%Y-%m-%d,%H:%M:%S", header=("Date,Time", "LIGHT (lx)")),
        table(lambda t: str((t - datetime(1970, 1, 1)).total_seconds())),
        table(lambda t: str(int((t - datetime(1970, 1, 1)).total_seconds() * 1000))),
        table(
            lambda t: str((t - START) / timedelta(hours=1) + 6),
            header=("time [h]", "light [klx]"),
            number=lambda x: str(x / 1000),
        ),
        "Logger 7, light, kitchen\nSerial: 12\n\n" + table().replace("\n", ",\n\n"),
        "".join(table().splitlines(True)[:1] + table().splitlines(True)[:0:-1]),
        table(header=("time,light\nyyyy-mm-dd hh:mm:ss", "lx")),
        table(lambda t: f"{(t - datetime(1899, 12, 30)) / timedelta(days=1):.8f}"),
        table("%m/%d/%y %I:%M:%S %p", header=('"Date Time, GMT-05:00"', '"Light, Lux (LGR S/N: 20)"')),
        table() + "\nEnd of log\n",
    ],
    ids=range(17),
)
def test_a_file_lines_up_by_time_of_day_and_repeats(read, saved):
    log = read(saved)
    assert log.days == 2
    assert log.at(np.array([6.5, 30.5, 54.5, 5.5]) * 3600) == approx([1000.5, 1024.5, 1000.5, 1047.5])


@pytest.mark.parametrize(
    ("saved", "words"),
    [
        (table(header=("time", "light")), "has no unit"),
        (table(header=("time", "lihgt [lux]")), "no table with a column 'light'"),
        (table(header=("time", "light [W]")), "wrong unit"),
        (table().replace("1003.5", "high"), r"light\.csv:5: 'high' is not a number"),
        (table().replace("1003.5", "1003,5"), r"light\.csv:5: the row has more cells"),
        (table().replace("01 09:00", "01 04:00"), r"light\.csv:5: time runs backward"),
        (table().replace("03-01 09", "02-31 09"), r"light\.csv:5: .* is not a date"),
        (table(mark=";", number=lambda lux: f"{int(lux):,}"), "thousands or decimals"),
        ("time,light [lux]\n01/02/2024 09:00,1\n05/02/2024 09:00,1\n", "dates: day-first"),
        ("time,light [lux]\n1,1\n2,1\n", r"time \[s\]"),
        (b"PK\x03\x04 cut short", "cannot unpack"),
        ("time,light [lux]\n", "found no rows of numbers"),
    ],
    ids=range(12),
)
def test_what_is_wrong_or_ambiguous_is_refused(read, saved, words):
    with pytest.raises(InputError, match=words):
        read(saved)


def test_an_archive_bomb_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr("maskloop.sim.recordings.archives.UNPACKS_FREELY", 2**20)
    with zipfile.ZipFile(tmp_path / "bomb.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("light.csv", "0" * 2**21)
    with pytest.raises(InputError, match="unpacks past the limit"):
        read_light(LightFile(file=tmp_path / "bomb.zip", column="light"))


def test_gaps_and_impossible_samples_count_as_dark_and_are_reported(tmp_path):
    minutes = [minute for minute in range(9 * 60, 12 * 60) if not 600 <= minute < 660]
    rows = "".join(f"{minute // 60}:{minute % 60:02},{-5 if minute == 545 else 500}\n" for minute in minutes)
    (tmp_path / "light.csv").write_text("time,lux\n" + rows)
    panel = {"kind": "iv-curve", "points": [["0 V", "1 mA"], ["2 V", "1 mA"], ["2.5 V", "0 A"]], "at": "500 lux"}
    light = {"file": tmp_path / "light.csv", "column": "lux", "unit": "lux"}
    changes = {"day": [ALL_DAY | {"light": light}], "power.harvesters.panel": panel}
    result = run(load("facebit-budget", set=changes, duration="2 d"))
    assert result.harvesters["panel"]["available_j"] == approx(2 * 119 * 60 * 2e-3)
    assert warned(result, "has gaps: up to 22 h") and warned(result, "first on line 7")


def test_the_real_week_of_light(shared):
    path = next((shared / "data/light").glob("*.zip"))
    log = read_light(LightFile(file=path, column="LIGHT", unit="lux"))
    first = 8 * 3600 + 47 * 60 + 54
    assert log.days == 7 and list(log.at(first + np.array([1.0, 11, 7 * DAY + 1]))) == [1.57, 3.72, 1.57]
    lux = load_recording(LightFile(file=path, column="LIGHT")).channels[0].values
    assert (len(lux), lux.mean(), np.median(lux), lux.max()) == approx((61016, 737.98, 16.995, 114250.56), rel=1e-5)
    assert log.at(np.arange(0, 7 * DAY, 10.0)).mean() == approx(lux[: 7 * 8640].mean())
