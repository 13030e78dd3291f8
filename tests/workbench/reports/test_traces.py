import json
from collections import defaultdict
from pathlib import Path

import pandas
import pytest
from pytest import approx
from vcd.reader import TokenKind, tokenize

from maskloop.scenarios import load, run
from maskloop.workbench import save

SUNNY = {"day": [{"from": "00:00", "to": "01:00", "light": "3000 lux"}], "power.harvesters.panel.kind": "solar"}


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("traces")
    result = run(load("facebit-paper", set=SUNNY | {"power.storage.initial": "3.5 V"}, duration="80 s"))
    save(result, folder, export=["vcd", "perfetto", "ppk2"])
    return result, folder


def spans(result, name):
    return result.events.query("kind == 'task' and name == @name")[["t_s", "end_s"]].to_numpy().ravel().tolist()


def test_an_independent_reader_finds_tasks_pins_buses_and_voltages_in_the_vcd(exported):
    result, folder = exported
    names, changes, scope, now = {}, defaultdict(list), None, 0
    with (folder / "trace.vcd").open("rb") as file:
        for token in tokenize(file):
            if token.kind is TokenKind.SCOPE:
                scope = token.scope.ident
            elif token.kind is TokenKind.VAR:
                names[token.var.id_code] = f"{scope}.{token.var.reference}"
            elif token.kind is TokenKind.CHANGE_TIME:
                assert token.time_change >= now
                now = token.time_change
            elif token.kind.name.startswith("CHANGE"):
                changes[names[token.data.id_code]].append((now / 1e9, token.data.value))
    assert [t for t, _ in changes["tasks.breath_rate"][1:]] == approx(spans(result, "breath_rate"))
    assert [t for t, _ in changes["pins.p26"][1:]] == approx(spans(result, "breath_rate"))
    assert sum(level == "1" for _, level in changes["i2c.thermometer"]) == 601
    assert "w:8f,r:b1" in [value for _, value in changes["spi.data"]]
    assert min(volts for _, volts in changes["power.capacitor_V"]) == approx(
        result.trace["capacitor_low_v"].min(), abs=1e-3
    )


def test_perfetto(exported):
    result, folder = exported
    events = json.loads((folder / "perfetto.json").read_text())["traceEvents"]
    (pulse,) = (event for event in events if event["name"] == "heart_rate" and event["ph"] == "X")
    assert [pulse["ts"] / 1e6, (pulse["ts"] + pulse["dur"]) / 1e6] == approx(spans(result, "heart_rate"))
    assert {"capacitor_V", "load_mW", "pin 10"} <= {event["name"] for event in events if event["ph"] == "C"}


def test_the_ppk2_current_adds_up_to_each_tasks_energy(exported):
    result, folder = exported
    table = pandas.read_csv(folder / "ppk2.csv")
    joules = table["Current(uA)"] * 1e-6 * 2.2 * table["Timestamp(ms)"][1] / 1000
    assert joules.sum() == approx(result.energy_j["to_load"], rel=1e-4)
    for channel, task in enumerate(["mask_check", "breath_rate", "heart_rate"]):
        assert joules[table[f"D{channel}"] == 1].sum() == approx(result.tasks[task]["energy_j"], rel=1e-3)


def test_export_as_a_command(maskloop):
    assert (
        maskloop(
            "run", "facebit-budget", "--out", "o", "--export", "vcd", "--export-from", "3d", "--export-for", "1min"
        ).status
        == 0
    )
    assert f"#{3 * 86400 * 10**9}\n" in Path("o/trace.vcd").read_text()
    for options, words in ((["--export", "vcd"], "--out"), (["--export", "vdc", "--out", "o"], "Did you mean 'vcd'")):
        assert words in maskloop("run", "facebit-budget", *options).err
    assert (
        "before the window"
        in maskloop("run", "facebit-budget", "--out", "o", "--export", "vcd", "--export-from", "20d").err
    )
