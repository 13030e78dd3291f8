"""Bench instruments' layouts, the mean over time, and what is doubted."""

import json
import re

import numpy as np
import pytest
import recording_files as files
from bench_files import LAYOUTS
from pytest import approx

from maskloop.scenarios import InputError, load, run
from maskloop.workbench.recordings import calibrate, inspect


@pytest.fixture(params=["row by row", "with pyarrow, in small pieces"])
def save(request, tmp_path, monkeypatch):
    if request.param != "row by row":
        monkeypatch.setattr("maskloop.sim.recordings.tables.table.WORTH_PYARROW", 0)
        monkeypatch.setattr("maskloop.sim.recordings.tables.table._ROOM_FOR_A_FOOTER", 30)
        monkeypatch.setattr("maskloop.sim.recordings.archives._CHUNK", 256)

    def save(text, encoding="utf-8"):
        (tmp_path / "bench.csv").write_bytes(text.encode(encoding))
        return tmp_path / "bench.csv"

    return save


def table(header, *columns):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def warned(found, words):
    return any(words in warning for warning in found["warnings"])


def european(text):
    return text if "->" in text or "A0:" in text else re.sub(r"\.(?=\d)", ",", text.replace(",", ";"))


SAVED_AGAIN = {
    "as it is": lambda text: (text,),
    "on Windows": lambda text: (text.replace("\n", "\r\n"), "utf-8-sig"),
    "as UTF-16": lambda text: (text.replace(",", "\t"), "utf-16"),
    "with decimal commas": lambda text: (european(text),),
    "with blank lines": lambda text: ("\n" + text + "\n\n",),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_its_times_names_and_units_however_it_was_saved(save, layout):
    name, unit, text = LAYOUTS[layout]
    for how, change in SAVED_AGAIN.items():
        found = inspect(save(*change(text)))
        channel = found["channels"][name]
        assert (channel["unit"], channel["samples"], channel["gap_count"]) == (unit, 40, 0), how
        assert (found["duration_s"], channel["rate_hz"], channel["mean_over_time"]) == approx((0.04, 1000, 0.0125)), how


def test_a_keithley_buffer_names_its_settings_and_knows_its_dates(save):
    found = inspect(save(LAYOUTS["keithley"][2]))
    assert list(found["channels"]) == ["Reading"] and found["starts_at"] == "2024-03-02T09:59:59.980000"
    assert found["columns_left_out"]["Range Digits"] == "settings" and not found["warnings"]
    with pytest.raises(InputError, match=r"csv:28: its unit changes from 'Amp DC' to 'Volt DC'"):
        inspect(save(LAYOUTS["keithley"][2].replace("21,2.000000e-03,Amp", "21,2.000000e-03,Volt")))


@pytest.mark.parametrize("layout", ["keithley source meter", "keysight analyser"])
def test_a_source_meters_log_needs_no_option(save, layout):
    found = calibrate(save(LAYOUTS[layout][2]))
    assert (found["supply_v"], found["fit"]["measured_a"]) == approx((3, 0.0125))


def test_no_column_or_line_is_dropped_in_silence(save):
    found = inspect(save(table("time [s],,state,I [A]", range(9), [5.5] * 9, ["mode=2"] * 9, [1] * 9)))
    assert found["channels"]["(column 2)"]["mean"] == 5.5 and warned(found, "'state' (text)")
    assert warned(inspect(save(LAYOUTS["arduino monitor"][2])), "1 of its lines are unlike the rest")


def test_a_plotters_labels_on_lines_of_their_own_make_one_row(save):
    found = inspect(save("Temp = 30.5 *C\nPressure = 1001 hPa\n\n" * 12), rate="4 Hz")
    assert {name: (each["unit"], each["mean"]) for name, each in found["channels"].items()} == {
        "Temp": ("degC", 30.5),
        "Pressure": ("hPa", 1001),
    }
    assert found["duration_s"] == 3


# Each spends 4 s at 1 mA and 12 s at 5 mA, which is 4 mA over time.
CHANGES_OF_RATE = {
    "slower": [*np.arange(0, 4, 0.01), *np.arange(4, 16, 0.5)],
    "much slower": [*np.arange(0, 4, 0.01), *range(4, 16, 3)],
    "faster": [*range(4), *np.arange(4, 16, 0.125)],
    "slower, in whole seconds": [*np.arange(4).repeat(50), *np.arange(4, 16).repeat(2)],
    "briefly faster, in whole seconds": [*np.arange(4).repeat(3), *range(4, 16)],
}


@pytest.mark.parametrize("how", CHANGES_OF_RATE)
def test_the_mean_is_over_time_when_the_rate_changes(save, how):
    t = np.round(CHANGES_OF_RATE[how], 6)
    path = save(table("t [s],I [mA]", t, np.where(t < 4, 1, 5)))
    found = inspect(path)
    assert (found["channels"]["I"]["mean_over_time"], found["duration_s"]) == approx((0.004, 16))
    assert calibrate(path, voltage="3 V")["fit"]["measured_a"] == approx(0.004) and warned(found, "over time is 0.004")


def test_steps_of_hours_that_no_logger_would_take_are_doubted(save):
    assert warned(inspect(save(table("Time [s],I [A]", range(0, 10**5, 10**4), [1] * 10))), "not in seconds")
    assert not inspect(save(table("Time [s],I [A]", range(0, 72000, 7200), [1] * 10)))["warnings"]


def test_full_sun_is_not_dark(save):
    found = inspect(save(table("t [h],light [lux]", range(4), [0, 240_000, 320_000, 0])))
    assert found["channels"]["light"]["mean_over_time"] == 140_000 and not found["warnings"]


def test_a_corrupt_stretch_is_left_out_whole_but_a_code_for_a_fault_spoils_no_neighbour(save):
    def mean(microamps):
        path = save(table("Timestamp(ms),Current(uA)", range(len(microamps)), microamps))
        return inspect(path)["channels"]["Current"]["mean_over_time"]

    assert mean([10, 30] * 3 + [9e5, 2e7, 8e5, 5e9, -4e3, 7e6, 6e5]) == approx(20e-6)
    assert mean([10, 9.9e37, 30, 9.9e37, 50, 9.9e37, 70]) == approx(40e-6)


def test_a_shunts_voltage_is_a_current(save):
    path = save(table("t [ms],CH1 [V],CH2 [mV]", range(40), [3.0] * 40, [1, 1, 1, 41] * 10))
    assert inspect(path, shunt="10 ohm", columns="CH2")["channels"]["CH2"]["mean"] == approx(1.1e-3)
    found = calibrate(path, shunt="10 ohm", columns="CH2,CH1")
    assert (found["supply_v"], found["fit"]["measured_a"]) == approx((3, 1.1e-3))
    assert warned(inspect(path, shunt="10 ohm", columns="CH1"), "much for a shunt")
    task = {"current": {"file": path, "shunt": "10 ohm", "columns": ["CH2", "CH1"]}, "every": "10 min"}
    result = run(load("facebit-budget", duration="1 h", set={"firmware.tasks.probe": task}))
    assert result.tasks["probe"]["energy_j"] / result.tasks["probe"]["runs"] == approx(0.04 * 3 * 1.1e-3, rel=1e-3)


def test_a_wrong_clock_can_be_set_aside(tmp_path):
    path = files.write_ppk2(tmp_path / "a.ppk2", np.full(50, 7.0), False, 100)
    assert inspect(path, time="none", rate="12.5 Hz")["duration_s"] == approx(4)


def test_bdf_from_an_independent_writer(tmp_path):
    pytest.importorskip("edfio")
    found = inspect(files.write_bdf(tmp_path / "a.bdf", np.tile([10.0, 30.0], 100)))
    assert (found["file_format"], found["duration_s"], found["annotations"]) == ("BDF", 2, {"start": 1})
    assert found["channels"]["Fp1"]["mean"] == approx(20, abs=1e-3)


def test_the_shared_cases(shared):
    pytest.importorskip("edfio")
    folder = shared / "cases/files"
    options = {"serial_plotter_labels.txt": {"rate": "4Hz"}, "wrong_clock.ppk2": {"time": "none", "rate": "12.5Hz"}}
    for name, case in json.loads((folder / "expected.json").read_text()).items():
        if name.startswith("rr_"):
            continue
        found, right = inspect(folder / name, **options.get(name, {})), case["right"]
        means = [each["mean_over_time"] for each in found["channels"].values()]
        wanted = [value for key, value in right.items() if key.startswith("mean_") and "ohm" not in key]
        assert found["duration_s"] == approx(right["duration_s"], rel=1e-3), name
        assert all(approx(each, rel=1e-3) in means for each in wanted or right["means"].values()), name
