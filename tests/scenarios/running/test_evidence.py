"""Beside each metric, a result says what real data stand behind it."""

import pytest
from rig import facebit, worn

from maskloop.scenarios import load, run, synth
from maskloop.workbench.reports import summary


def grades(result):
    return [result.accuracy[name]["evidence"] for name in ("breath_rate", "heart_rate", "worn")]


@pytest.mark.parametrize(
    ("conditions", "expected"),
    [
        ({}, ["tested", "tested", "tested"]),
        ({"activity": "talking"}, ["tested", "assumed", "tested"]),
        ({"activity": "walking"}, ["assumed", "fitted", "assumed"]),
        ({"air": "5 degC"}, ["assumed", "tested", "tested"]),
        ({"changes": {"wearer.mask": "training"}}, ["assumed", "tested", "assumed"]),
        ({"changes": {"wearer.rhythm": "atrial-fibrillation"}}, ["tested", "assumed", "tested"]),
        ({"worn": False}, [None, None, None]),
    ],
)
def test_the_grade_follows_the_signal_and_the_activity(conditions, expected):
    assert grades(facebit("12 min", **conditions)) == expected


def test_the_weakest_activity_sets_the_grade_and_each_is_named():
    day = [{"from": "00:00", "to": "00:10"}, {"from": "00:10", "to": "00:20", "activity": "running"}]
    result = facebit("20 min", changes={"day": day})
    heart = result.accuracy["heart_rate"]
    assert heart["evidence"] == "assumed" and "temperature" not in heart["evidence_detail"]
    assert (
        "gyro in running is assumed" in heart["evidence_detail"]
        and "gyro in sitting is tested" in heart["evidence_detail"]
    )
    assert ("Evidence", f"heart_rate: {heart['evidence_detail']}") in summary.evidence(result)


def test_a_users_recording_counts_only_for_what_is_read_from_it(tmp_path):
    synth("facebit-paper", "mask_temperature").to_csv(tmp_path / "mine.csv", index=False)
    recorded = {"recordings.mask_temperature.file": str(tmp_path / "mine.csv")}
    assert grades(facebit("6 min", changes=recorded)) == ["recorded", "tested", "tested"]


def test_the_air_bag_borrows_no_credit_from_the_signals_behind_it():
    accuracy = run(load("airbag-mask", duration="40 s", set={"day": worn()})).accuracy
    assert {accuracy[name]["evidence_detail"] for name in ("breath_rate", "heart_rate")} == {
        "airbag in sitting is assumed (no recording)."
    }
