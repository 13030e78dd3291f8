"""Adding the options that a message names ends that error."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import recording_files as files

OPTION = re.compile(r"--(?:time|rate|unit|voltage|shunt|columns|dates) (?:'[^']*'|[^\s,]*[^\s,.])")


def table(header, row):
    return header + "\n" + "".join(row.format(n=n, x=1 + 8 * (n % 10 == 3)) + "\n" for n in range(60))


CASES = {
    "no times, unit or supply": (table("I", "{x}"), "calibrate"),
    "times without a unit": (table("time,I [mA]", "{n},{x}"), "calibrate"),
    "a clock that stands still": (table("t [s],I [mA]", "5,{x}"), "calibrate"),
    "a clock that stands still, and a rate": (table("t [s],I [mA]", "5,{x}"), "inspect --rate 5Hz"),
    "times set aside": (table("t [s],I [mA]", "{n},{x}"), "calibrate --time none"),
    "volts alone": (table("t [s],CH1 [mV]", "{n},{x}"), "calibrate"),
    "volts alone, and a supply": (table("t [s],CH1 [mV]", "{n},{x}"), "calibrate --voltage 3V"),
    "two voltages": (table("t [s],CH 1 [mV],CH 2 [V]", "{n},{x},3"), "calibrate --shunt 1ohm"),
    "a shunt without a unit": (table("t [s],CH1", "{n},0.00{x}"), "inspect --shunt 1ohm"),
    "two currents": (table("t [s],I1 [mA],I2 [mA]", "{n},{x},{x}"), "calibrate"),
    "two bare columns": (table("t [s],a,b", "{n},{x},{x}"), "calibrate --voltage 3V"),
    "no supply in its voltage": (table("t [s],I [mA],U [mV]", "{n},{x},2"), "calibrate"),
    "dates": ("t,I [mA]\n01/02/2024 09:00,1\n05/02/2024 09:00,1\n", "inspect"),
    "a wrong clock": (None, "inspect --rate 12.5Hz"),
}


@pytest.mark.parametrize("case", CASES)
def test_following_the_advice_leads_to_a_result(maskloop, case):
    text, command = CASES[case]
    if text:
        Path("a").write_text(text)
    else:
        files.write_ppk2(Path("a"), np.full(50, 7.0), False, 100)
    arguments = [*command.split(), "a"]
    assert maskloop(*arguments).status == 2
    for _ in range(5):
        if (done := maskloop(*arguments)).status == 0:
            return
        advice = [shlex.split(each) for each in OPTION.findall(" ".join(done.err.split())) if "NAME" not in each]
        assert advice and not {flag for flag, _ in advice} & set(arguments), done.err
        arguments += [word for option in advice[: 1 if advice[0][0] == "--dates" else 2] for word in option]
    pytest.fail(done.err)


def test_no_option_is_advised_where_none_can_help(maskloop):
    Path("zero.csv").write_text(table("t [s],I [mA]", "{n},0"))
    Path("light.csv").write_text(table("t [s],E [lux]", "{n},{x}"))
    for name in ("zero.csv", "light.csv"):
        done = maskloop("calibrate", name, "--voltage", "3V")
        assert done.status == 2 and "--" not in done.err


def test_truth_without_times_is_told_what_to_add(maskloop):
    Path("gyro.csv").write_text(table("t [ms],x [dps],y [dps],z [dps]", "{n},{x},0,0"))
    arguments = ("replay", "gyro.csv", "--algorithm", "facebit.heart_rate", "--truth", "truth.csv")
    Path("truth.csv").write_text(table("HR [bpm],SpO2 [%]", "7{x},98"))
    assert "in a first column headed 'time [s]'" in " ".join(maskloop(*arguments).err.split())
    Path("truth.csv").write_text(table("time [s],HR [bpm],SpO2 [%]", "{n},7{x},98"))
    assert maskloop(*arguments).status == 0
