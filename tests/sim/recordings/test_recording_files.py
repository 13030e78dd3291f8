"""Tables as people save them, instruments' own files, and the limits."""

import gzip
import json
import struct
import sys
import wave
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas
import pytest
import recording_files as files
from pytest import approx

from maskloop.scenarios import InputError, load, synth
from maskloop.workbench import save_signal
from maskloop.workbench.recordings import inspect

START = datetime(2024, 3, 14, 23, 59, 58)
MILLIAMPS = [1.25 + number % 4 * 1000 for number in range(40)]  # at 10 Hz: a mean of 1501.25, and 4 s
PULSES = np.where(np.arange(1000) % 100 < 10, 5000.0, 10.0)  # in uA: a mean of 509


def table(mark=",", header=("time [s]", "current [mA]"), stamp=lambda s: f"{s:.1f}", number=str):
    rows = [header, *((stamp(row / 10), number(value)) for row, value in enumerate(MILLIAMPS))]
    return "".join(mark.join(row) + "\n" for row in rows if row)


def dated(form):
    return lambda seconds: (START + timedelta(seconds=seconds)).strftime(form)


def commas(value):
    return f"{value:.2f}".replace(".", ",")


@pytest.fixture(params=["row by row", "with pyarrow, in small pieces"])
def look(request, tmp_path, monkeypatch):
    if request.param != "row by row":
        monkeypatch.setattr("maskloop.sim.recordings.tables.table.WORTH_PYARROW", 0)
        monkeypatch.setattr("maskloop.sim.recordings.tables.table._ROOM_FOR_A_FOOTER", 30)
        monkeypatch.setattr("maskloop.sim.recordings.archives._CHUNK", 256)

    def look(contents, name="trace.csv", **options):
        (tmp_path / name).write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return inspect(tmp_path / name, **options)

    return look


SAVED = {
    "clean": table(),
    "byte-order mark": table().encode("utf-8-sig"),
    "utf-16 with tabs": table("\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": table(header=("t (s)", "I (µA)"), number=lambda ma: str(ma * 1000)).encode("cp1252"),
    "old mac": table().replace("\n", "\r"),
    "decimal commas": table(";", stamp=commas, number=commas),
    "grouped thousands": table(";", stamp=commas, number=lambda x: f"{x:_}".replace(".", ",").replace("_", ".")),
    "quoted thousands": table(number=lambda x: f'"{x:,}"'),
    "spaces": table("   "),
    "titles and blanks": "Board 7\nGain,2\n2024-03-14\n\n" + table().replace("\n", ",\n\n"),
    "comments": "# made today\n# " + table().replace("\n2.0,", "\n# paused, briefly\n2.0,"),
    "footer": table() + "\nTotal,60050\n",
    "joined files": table().replace("\n2.0,", "\ntime [s],current [mA]\n2.0,"),
    "units row": table(header=("time,current\ns", "mA")),
    "units in cells": table(
        header=("time", "I"), stamp=lambda s: f"{s:.1f}s", number=lambda x: f"{x} mA" if x < 9 else f"{x / 1000} A"
    ),
    "wide characters": table(header=("time\uff08s\uff09", "I [mA]")).replace("1.25", "\uff11\uff0e25"),
    "upper case": table(header=("TIME (S)", "CURRENT (MA)")),
    "suffixes": table(header=("time_ms", "current_mA"), stamp=lambda s: f"{1000 * s:.0f}"),
    "iso over midnight": table(stamp=dated("%Y-%m-%dT%H:%M:%S.%fZ")),
    "day first": table(";", stamp=dated("%d.%m.%Y %H:%M:%S,%f")),
    "date and time apart": table(header=("Date,Time", "I [mA]"), stamp=dated("%m/%d/%Y,%I:%M:%S.%f %p")),
    "points for colons": table(stamp=dated("%d-%m-%Y %H.%M.%S.%f")),
    "a named zone": table(stamp=dated("%Y-%m-%d %H:%M:%S.%f+0100 [Europe/London]")),
    "no date": table(header=("Time", "I [mA]"), stamp=dated("%H:%M:%S.%f")),
    "minutes and seconds": table(header=("Time", "I [mA]"), stamp=lambda s: dated("%M:%S.%f")(s)[:-5]),
    "seconds dropped": table(header=("Time", "I [mA]"), stamp=dated("%Y-%m-%d %H:%M:%S")),
    "unix milliseconds": table(header=("timestamp", "I [mA]"), stamp=lambda s: f"{1.7e12 + 1000 * s:.0f}"),
    "bursts": table(stamp=lambda s: f"{int(2 * s + 1e-9) / 2:.1f}"),
    "latest first": "".join(table().splitlines(True)[:1] + table().splitlines(True)[:0:-1]),
    "gzip": gzip.compress(table().encode()),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(look, how):
    found = look(SAVED[how])
    (channel,) = found["channels"].values()
    assert (channel["unit"], channel["samples"], channel["gap_count"], channel["unusable"]) == ("A", 40, 0, 0)
    assert (channel["mean"], channel["min"], channel["max"]) == approx((1.50125, 0.00125, 3.00125))
    assert (found["duration_s"], channel["rate_hz"]) == approx(
        (4, 10), rel=0.03 if how in ("bursts", "seconds dropped") else 1e-5
    )


@pytest.mark.parametrize(
    ("saved", "words"),
    [
        ("", "the file is empty"),
        (table(header=("time", "current [mA]")), r"no unit of time.*--time .time \[s\]."),
        (table().replace("2.0,1.25", "2.0,oops"), r"csv:22: 'oops' is not a number"),
        (table().replace("0.0,1.25", "0.0,oops"), r"csv:2: 'oops' is not a number"),
        (table().replace("2.0,1.25", ",1.25"), r"csv:22: the row has no time"),
        (table().replace("2.0,1.25", "2.0,1,25"), r"csv:22: the row has more cells"),
        (table(number=commas), r"csv:2: the row has more cells"),
        (table().replace("0.0,1.25", "about 0,1.25"), r"csv:2: 'about 0' is not a number"),
        (table().replace("2.0,1.25", "#DIV/0!,1.25"), r"csv:22: '#DIV/0!' is not a number"),
        (table(stamp=lambda s: f"tick{s}"), r"csv:2: 'tick0.0' is not a time"),
        (table()[:-9], "cut short within its last row"),
        (table(stamp=lambda s: "5"), "same time"),
        ("t,I [mA]\n01/02/2024 09:00,1\n05/02/2024 09:00,1\n", "--dates day-first"),
        ("12,5\n11,25\n12,75\n", "two columns or one number"),
        (b"\x80\x04\x95 not loaded", "pickle"),
        (gzip.compress(table().encode())[:-20], "cut short or damaged"),
        (b"x" * 2**21, "longer than the limit"),
    ],
    ids=range(17),
)
def test_what_is_wrong_or_ambiguous_is_refused(look, saved, words):
    with pytest.raises(InputError, match=words):
        look(saved)


def test_options_settle_what_the_file_leaves_open(look):
    bare = table(header=("time", "current"))
    assert look(bare, time="time [s]", unit="mA")["channels"]["current"]["mean"] == approx(1.50125)
    assert look(bare, rate="20 Hz", columns="CURRENT [uA]")["channels"]["current"]["mean"] == approx(0.00150125)
    assert look("t,I [mA]\n01/02/2024 09:00,1\n05/02/2024 09:00,1\n", dates="day-first")["duration_s"] == 8 * 86400
    for contradiction, words in (({"unit": "uA"}, "units of their own"), ({"rate": "52 Hz"}, "10 samples a second")):
        with pytest.raises(InputError, match=words):
            look(table(), **contradiction)


@pytest.mark.parametrize("saved", ["1.5\n-0.5\nnan\n5\n", "EEG\n1,5\n-0,5\nNaN\n5\n", "1,5\n-0,5\n\nnan\n5,0"])
def test_one_column_keeps_the_place_of_a_missing_sample(look, saved):
    found = look(saved, rate="2 Hz", unit="uV")
    (channel,) = found["channels"].values()
    assert (found["duration_s"], channel["mean"], channel["samples"], channel["unusable"]) == (2, 2, 3, 1)


def test_gaps_backward_time_and_impossible_samples_are_reported_and_left_out(look):
    rows = [f"{ms},{4e9 if ms == 7 else 100}" for ms in [*range(50), *range(80, 130), 128, 129]]
    found = look("Timestamp(ms),Current(uA)\n" + "\n".join(rows))
    channel, warnings = found["channels"]["Current"], " ".join(found["warnings"])
    assert (channel["mean"], channel["unusable"], channel["backward_steps"]) == (approx(1e-4), 1, 1)
    assert channel["gaps"] == [approx({"t_s": 0.049, "length_s": 0.03})] and channel["rate_hz"] == approx(1000)
    assert "first on line 9 (4000 A)" in warnings and "ends on line 52" in warnings and "line 102" in warnings


def test_a_change_of_time_zone_is_no_gap(look):
    stamps = ["01:59:58+01:00", "01:59:59+01:00", "03:00:00+02:00", "03:00:01+02:00"]
    assert look("time,x\n" + "".join(f"2024-03-31T{stamp},1\n" for stamp in stamps))["duration_s"] == 4


def test_a_long_table_gives_a_channel_for_each_label(look):
    kinds = [("pressure", 1000.5, 0.04), ("temperature", 30.5, 0.05)]
    rows = sorted((step * n, name, value) for name, value, step in kinds for n in range(20))
    lines = [f"{n},7,{value},{dated('%Y-%m-%dT%H:%M:%S.%fZ')(t)},{name},1" for n, (t, name, value) in enumerate(rows)]
    channels = look(",id,value,date,type,event_id\n" + "\n".join(lines))["channels"]
    found = {name: (each["unit"], each["mean"], round(each["rate_hz"], 3)) for name, each in channels.items()}
    assert found == {"pressure": ("hPa", 1000.5, 25), "temperature": ("degC", 30.5, 20)}


def test_sensors_that_take_turns_in_a_wide_table_keep_their_own_rates(look):
    rows = "".join(f"{n / 10},{'' if n % 4 else 30},{1000 if n % 4 else ''}\n" for n in range(80))
    assert look("time [s],T [degC],p [hPa]\n" + rows)["channels"]["T"]["rate_hz"] == approx(2.5)


@pytest.mark.parametrize("pins", ["D0-D7", "D0,D1,D2,D3,D4,D5,D6,D7"])
def test_ppk2_digital_channels(look, pins):
    states = ["10000000", "0100000-", "X100000-", "01000000"] * 10
    cells = states if "-" in pins else [",".join(each) for each in states]
    rows = "".join(f"{500 + n / 100},1.5,{cell}\n" for n, cell in enumerate(cells))
    found = look(f"Timestamp(ms),Current(uA),{pins}\n{rows}")
    assert [found["channels"][name]["mean"] for name in ("D0", "D1", "D7")] == approx([1 / 3, 0.75, 0])
    assert found["duration_s"] == approx(0.0004) and not found["warnings"]


def test_an_otii_file_is_known_by_its_name(look):
    saved = table(header=('"Timestamp"', '"Value"'), stamp=lambda s: f"{s:.6f}", number=lambda ma: str(ma / 1000))
    assert look(saved, "Main current - Arc.csv")["channels"]["Main current"]["mean"] == approx(1.50125)
    assert look(saved, "Main voltage - Arc.csv")["channels"]["Main voltage"]["unit"] == "V"
    assert look(saved, "renamed.csv")["channels"]["Value"]["unit"] is None


def write_zip(path, microamps):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("__MACOSX/._a.csv", "litter")
        archive.writestr("a.csv", "t [ms],I [uA]\n" + "".join(f"{n},{x}\n" for n, x in enumerate(microamps)))


def write_parquet(path, microamps):
    stamps = pandas.date_range(START, periods=len(microamps), freq="ms", tz="UTC", name="when")
    pandas.DataFrame({"I [uA]": microamps}, stamps).to_parquet(path)


def write_xlsx(path, microamps):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["Made on", START])
    sheet = book.create_sheet("data")
    for row in [
        ["Bench 2"],
        [],
        ["time", "I (uA)"],
        *([START + timedelta(milliseconds=n), x] for n, x in enumerate(microamps)),
    ]:
        sheet.append(row)
    book.save(path)


WRITERS = {
    "ppk2": (lambda path, microamps: files.write_ppk2(path, microamps, microamps > 100, 1000), "json"),
    "stpm": (files.write_stpm, "json"),
    "rld": (files.write_rld, "json"),
    "jls": (files.write_jls, "pyjls"),
    "h5": (files.write_shepherd, "h5py"),
    "zip": (write_zip, "json"),
    "parquet": (write_parquet, "json"),
    "xlsx": (write_xlsx, "openpyxl"),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_each_format_is_read_whole_and_refused_when_cut_short(tmp_path, suffix):
    write, library = WRITERS[suffix]
    pytest.importorskip(library)
    write(path := tmp_path / f"trace.{suffix}", PULSES)
    found = inspect(path)
    current = next(each for each in found["channels"].values() if each["unit"] == "A")
    assert (current["samples"], current["mean"], current["max"]) == approx((1000, 509e-6, 5e-3), rel=1e-5)
    assert found["duration_s"] == approx(1.00352 if suffix == "rld" else 1, rel=1e-5)
    whole = path.read_bytes()
    for share in (0.01, 0.5, 0.98):
        path.write_bytes(cut := whole[: int(share * len(whole))])
        with pytest.raises(InputError, match="cut short"):
            inspect(path)
        assert path.read_bytes() == cut


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    (tmp_path / "a.h5").write_bytes(b"\x89HDF\r\n")
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r'pip install ".\[formats\]"'):
        inspect(tmp_path / "a.h5")


def test_limits(tmp_path, monkeypatch):
    monkeypatch.setattr("maskloop.sim.recordings.archives.UNPACKS_FREELY", 2**20)
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(b"0\n" * 2**21))
    for path in (files.write_ppk2(tmp_path / "bomb.ppk2", np.zeros(2**20), False), tmp_path / "bomb.gz"):
        with pytest.raises(InputError, match="unpacks past the limit"):
            inspect(path)
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**21)
    monkeypatch.setattr("maskloop.sim.recordings.archives.LARGEST_FILE", 2**20)
    with pytest.raises(InputError, match="larger than the limit"):
        inspect(tmp_path / "huge.csv")


def test_whole_numbers_in_a_wav_are_shares_of_full_scale(tmp_path):
    with wave.open(str(tmp_path / "a.wav"), "wb") as file:
        file.setparams((1, 3, 8000, 0, "NONE", ""))
        file.writeframes(b"\0\0\x40\0\0\xe0" * 400)
    found = inspect(tmp_path / "a.wav")
    assert (found["duration_s"], *map(found["channels"]["channel 1"].get, ("min", "max"))) == approx((0.1, -0.25, 0.5))


@pytest.mark.parametrize("suffix", ["csv", "parquet", "wav", "edf"])
@pytest.mark.parametrize("signal", ["gyro", "mask_pressure"])
def test_what_synth_writes_reads_back(tmp_path, signal, suffix):
    pytest.importorskip("edfio" if suffix == "edf" else "json")
    scenario, path = load("facebit-paper"), tmp_path / f"signal.{suffix}"
    save_signal(scenario, signal, path, duration="20 s")
    found, made = inspect(path), synth(scenario, signal, duration="20 s").iloc[:, 1:]
    assert found["duration_s"] == approx(20) and not found["warnings"]
    for (name, channel), (header, values) in zip(found["channels"].items(), made.items(), strict=True):
        assert f"{name} [{channel['unit']}]" == header
        assert (channel["samples"], channel["mean"], channel["max"]) == approx(
            (len(values), values.mean(), values.max()), abs=0.01
        )
    if suffix != "csv":
        path.write_bytes(path.read_bytes()[:-700])
        with pytest.raises(InputError, match="cut short"):
            inspect(path)


def test_edf_holds_the_truth_for_an_independent_reader(tmp_path):
    pytest.importorskip("edfio")
    scenario = load("facebit-paper", set={"wearer": {"heart_rate": "72 bpm", "breath_rate": "12 /min"}})
    save_signal(scenario, "mask_temperature", tmp_path / "a.edf", duration="10 min")
    with pytest.importorskip("pyedflib").EdfReader(str(tmp_path / "a.edf")) as reader:
        names, values = list(reader.readAnnotations()[2]), reader.readSignal(0)
    assert (names.count("beat"), names.count("breath")) == approx((720, 120), rel=0.04)
    assert values == approx(synth(scenario, "mask_temperature", duration="10 min").iloc[:, 1].to_numpy(), abs=1e-3)


@pytest.mark.parametrize(
    ("signal", "code", "storage", "count"),
    [("accel", 2, "<i4", 9.80665e-6), ("gyro", 3, "<i4", 5.729578e-4), ("mask_pressure", 7, "<u8", 1e-3)],
)
def test_resd_follows_renodes_layout(tmp_path, signal, code, storage, count):
    save_signal(load("facebit-paper"), signal, tmp_path / "a.resd", duration="2 s", rate="50 Hz")
    data = (tmp_path / "a.resd").read_bytes()
    assert struct.unpack_from("<8sBHHQQQQ", data) == (b"RESD\1\0\0\0", 2, code, 0, len(data) - 21, 0, 20_000_000, 0)
    made = synth("facebit-paper", signal, duration="2 s", rate="50 Hz").to_numpy()[:, 1:]
    assert np.frombuffer(data[45:], storage) * count == approx(made.ravel(), abs=count)


def test_the_command_prints_plots_and_keeps_users_text_as_text(maskloop):
    Path("a.csv").write_text(table(header=("time [s]", "</script><b>\x1b[2J [mA]")))
    done = maskloop("inspect", "a.csv", "--out", "plot.html")
    assert "1501.25" in done.out and "\x1b" not in done.out and "</script><b>" not in Path("plot.html").read_text()
    assert json.loads(maskloop("inspect", "a.csv", "--json").out)["duration_s"] == approx(4)
    assert maskloop("inspect", "absent.csv")[:2] == (2, "")


@pytest.mark.parametrize(
    ("name", "channel", "figures"),
    [
        (
            "BurnNewPowerCons.stpm",
            "current",
            {"samples": 100_000, "mean": 2530.12e-6, "max": 11138.9e-6, "rate_hz": 1e5},
        ),
        ("event-B.jls", "current", {"samples": 6000, "mean": 1.72892e-3, "rate_hz": 1e6}),
        ("event-B.jls", "voltage", {"mean": 1.80275}),
        ("event-B.jls", "power", {"mean": 18.71e-6 / 0.006}),
        ("test_full.rld", "I1", {"samples": 5000, "mean": -3.567e-9}),
        ("test_full.rld", "V1", {"mean": -5.9301}),
        ("test_high_current.rld", "I1", {"samples": 35_000, "mean": -18.863e-6}),
        ("test_high_current.rld", "I2", {"mean": -819.16e-6}),
    ],
)
def test_real_traces(shared, name, channel, figures):
    pytest.importorskip("pyjls" if name.endswith("jls") else "json")
    found = inspect(shared / "data/traces" / name)["channels"][channel]
    assert {key: found[key] for key in figures} == approx(figures, rel=1e-3, abs=0)
