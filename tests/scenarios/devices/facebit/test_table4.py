"""The bundled study of FaceBit's table 4."""

import json
import re

import pytest
from pytest import approx

from maskloop.scenarios import load
from maskloop.scenarios.devices.facebit.table4 import USES
from maskloop.workbench.studies import table4


@pytest.fixture(scope="module")
def table():
    return table4().set_index("harvester")


def test_lossless_storage_gives_the_papers_figures_within_5_percent_or_their_rounding(table):
    assert len(table) == 13
    for use in USES:
        assert table[f"lossless.{use}"].tolist() == approx(table[f"paper.{use}"].tolist(), rel=0.05, abs=0.005)


def test_the_printed_figures_are_the_papers(table, shared):
    text = next((shared / "papers").glob("000_*.txt")).read_text("utf-8")
    lines = text[text.index("Minutes Sleep/Day") : text.index("B APPENDIX: ENERGY")].splitlines()[1:14]
    printed = [[float(cell.replace(",", "")) for cell in re.findall(r"[\d,]+\.\d+", line)] for line in lines]
    assert table[[f"paper.{use}" for use in USES]].to_numpy().tolist() == printed


def test_every_joule_of_each_gap_has_a_cause(table):
    gaps = table.filter(like="gap_j.").sum(axis=1)
    assert gaps.tolist() == approx((table["offered_j"] - table["delivered_j"]).tolist(), rel=1e-6)
    assert "full capacitor" in table["reason"]["solar-sunny"]
    assert "needs 15 uW, and this gives 7.03 uW" in table["reason"]["solar-dim-room"]
    assert "needs 0.6 V" in table["reason"]["shaker-running"]


def test_what_is_delivered_agrees_with_the_converters_bench_figures(table):
    # 107.5 uW less 1.6 % of pauses, at about 90 % boost, less 2.4 uW of leakage, at about 85 % buck.
    assert table["delivered_j"]["solar-lit-room"] == approx((107.5 * 0.984 * 0.9 - 2.4) * 0.85 * 0.0864, rel=0.03)
    assert table["delivered_j"]["solar-indoor-walk"] == 0 < table["delivered_once_started_j"]["solar-indoor-walk"]


def test_the_command_takes_another_board(maskloop):
    leaky = {"power.storage.leakage": "8 uA", "power.storage.initial": "3 V"}
    rows = json.loads(maskloop("study", "facebit-table4", *(f"--set={k}={v}" for k, v in leaky.items()), "--json").out)[
        "rows"
    ]
    assert rows == table4(load("facebit-table4", set=leaky)).to_dict("records")
    # 8 uA at 4 V is 500 kohm, and the capacitor stays near its thresholds of 2.6 and 3 V.
    assert 2.6 < (rows[8]["gap_j.leakage"] / 86400 * 500e3) ** 0.5 < 3 and "leaked" in rows[8]["reason"][:12]
    assert "never cold-starts" in maskloop("study", "facebit-table4", "--out", "out").out
    assert maskloop("study", "table4").status == 2
