"""Lists of RR intervals as the truth for a heart rate."""

import math
from datetime import datetime, timedelta

import numpy as np
import pytest
from pytest import approx

from maskloop.sim.recordings.recording import load_recording
from maskloop.sim.recordings.source import RecordingFile
from maskloop.sim.recordings.truth import read_truth

MILLISECONDS = [1000] * 10 + [480, 520] * 10  # 60 a minute for 10 s, then 120
ENDS = np.cumsum(MILLISECONDS) / 1000
ROWS = list(zip(ENDS.tolist(), MILLISECONDS, strict=True))


def stamp(seconds):
    return (datetime(2024, 3, 14, 10) + timedelta(seconds=seconds)).isoformat(timespec="milliseconds")


def truth_of(folder, text):
    (folder / "gyro.csv").write_text("time,x\n" + "".join(f"{stamp(second)},1\n" for second in range(60)))
    (folder / "rr.txt").write_text(text)
    recording = load_recording(RecordingFile(file=folder / "gyro.csv"))
    return read_truth(RecordingFile(file=folder / "rr.txt"), "heart_rate", recording)[0]


LISTS = {
    "stamped": "Phone timestamp;RR-interval [ms]\n" + "".join(f"{stamp(t)};{ms}\n" for t, ms in ROWS),
    "beside a rate": "time [s],HR [bpm],RR\n" + "".join(f"{t},90,{ms}\n" for t, ms in ROWS),
    "two bare columns": "".join(f"{t},{ms}\n" for t, ms in ROWS),
    "bare milliseconds": "".join(f"{ms}\n" for ms in MILLISECONDS),
    "bare seconds": "".join(f"{ms / 1000:.2f}\n" for ms in MILLISECONDS),
    "headed": "IBI (ms)\n" + "".join(f"{ms}\n" for ms in MILLISECONDS),
}


@pytest.mark.parametrize("form", LISTS)
def test_intervals_give_the_rate_of_each_window(tmp_path, form):
    truth = truth_of(tmp_path, LISTS[form])
    assert (truth(0, 10), truth(10, 20), truth(5, 15)) == approx((60, 120, 90))


def test_lost_beats_are_no_slow_heart(tmp_path):
    truth = truth_of(tmp_path, "time [s],RR [ms]\n" + "".join(f"{t},1000\n" for t in [*range(1, 20), *range(40, 60)]))
    assert (truth(5, 15), truth(45, 55)) == approx((60, 60)) and math.isnan(truth(15, 25))


@pytest.mark.parametrize(("header", "row"), [("time [s],RR [ms]", "{},500"), ("time [s],HR [bpm],RR", "{},120,500")])
def test_the_latest_interval_once_a_second_is_no_list_of_beats(tmp_path, header, row):
    truth = truth_of(tmp_path, header + "\n" + "".join(row.format(second) + "\n" for second in range(60)))
    assert (truth(2, 12), truth(45, 55)) == approx((120, 120))
