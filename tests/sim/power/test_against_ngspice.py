"""Random circuits of cell, bulk capacitor, regulator and bursts, held against a circuit simulator."""

import os
import random
import re
import shutil
import subprocess
from typing import NamedTuple

import pytest
from pytest import approx
from rig import bench, imbalance

from maskloop.scenarios import run

pytestmark = pytest.mark.skipif(
    not (shutil.which("ngspice") or os.environ.get("CI")), reason="ngspice is not installed"
)
EMF, RAIL, EFFICIENCY, QUIESCENT, LEAKAGE, SLEEP = 3.0, 1.5, 0.85, 2e-6, 1e-6, 5e-6


class Design(NamedTuple):
    ohms: float
    slow_ohms: float
    recovery: float
    farads: float
    series: float
    regulator: str
    unit: str
    size: float
    lasts: float
    every: float

    @classmethod
    def drawn(cls, seed):
        luck = random.Random(seed)

        def between(low, high):
            return float(f"{low * (high / low) ** luck.random():.3g}")

        ohms, lasts = between(5, 60), between(3e-4, 0.03)
        every, regulator, unit = (
            round(lasts * between(3, 40), 4),
            ("none", "ldo", "buck")[seed % 3],
            "AW"[seed // 3 % 2],
        )
        size = between(0.25, 0.5) / ohms * (2 if unit == "W" else 1)
        slow = (ohms * between(0.5, 2), every * between(0.5, 3)) if seed % 4 else (0, 1)
        farads = lasts / ohms * between(0.1, 5) if seed % 5 else 0
        return cls(ohms, *slow, farads, luck.choice([0, ohms / 10]), regulator, unit, size, lasts, every)

    def scenario(self, periods):
        cell = {"capacity": "100 Ah", "curve": [[used, f"{EMF} V", f"{self.ohms} ohm"] for used in ("0 %", "100 %")]}
        if self.slow_ohms:
            rows = [[used, f"{self.slow_ohms} ohm"] for used in ("0 %", "100 %")]
            cell["polarisation"] = {"resistance": rows, "recovery": f"{self.recovery} s"}
        bulk = {"capacitance": f"{self.farads} F", "resistance": f"{self.series} ohm", "leakage": f"{LEAKAGE} A"}
        converter = {"kind": self.regulator, "output": f"{RAIL} V", "quiescent": f"{QUIESCENT} A"}
        converter |= {"efficiency": f"{100 * EFFICIENCY} %"} if self.regulator == "buck" else {}
        parts = {"bulk": bulk if self.farads else None, "converter": None if self.regulator == "none" else converter}
        burst = {"power" if self.unit == "W" else "current": f"{self.size} {self.unit}"}
        tasks = {"burst": burst | {"lasts": f"{self.lasts} s", "every": f"{self.every} s"}}
        return bench(f"{periods * self.every} s", f"{SLEEP} A", tasks, cell=cell, **parts)

    def netlist(self, first, last):
        """Measures from the start of one period to the start of another."""
        rail, edge = "v(out)" if self.regulator == "none" else RAIL, self.lasts / 2000
        amps = f"({SLEEP} * (1 - v(on)) + v(on) * {self.size}{f' / {rail}' * (self.unit == 'W')})"
        drawn = {
            "none": amps,
            "ldo": f"{amps} + {QUIESCENT}",
            "buck": f"{amps} * {RAIL / EFFICIENCY} / v(out) + {QUIESCENT}",
        }
        window = f"from={first * self.every} to={last * self.every}"
        lines = ["cell", f"vcell emf 0 {EMF}", f"rslow emf mid {self.slow_ohms or 1e-6}", f"rcell mid out {self.ohms}"]
        lines += [f"cslow emf mid {self.recovery / self.slow_ohms}"] if self.slow_ohms else []
        if self.farads:
            lines += [f"rbulk out cap {self.series or 1e-4}", f"cbulk cap 0 {self.farads}", f"ileak out 0 {LEAKAGE}"]
        lines += [f"von on 0 pulse(0 1 0 {edge} {edge} {self.lasts - edge} {self.every})"]
        lines += [f"bload out 0 i = {drawn[self.regulator]}", ".options reltol=1e-5 method=gear"]
        lines += [
            f".tran {self.lasts / 20} {last * self.every} 0 {self.lasts / 8}",
            f".meas tran lowest min v(out) {window}",
        ]
        lines += [f".meas tran charge integ i(vcell) {window}", f".meas tran peak min i(vcell) {window}", ".end"]
        return "\n".join(lines) + "\n"


def spice(design, first, last, folder):
    (folder / "circuit.cir").write_text(design.netlist(first, last))
    told = subprocess.run(["ngspice", "-n", "-b", "circuit.cir"], cwd=folder, capture_output=True, text=True).stdout
    found = {name: float(value) for name, value in re.findall(r"^(lowest|charge|peak)\s*=\s*(\S+)", told, re.MULTILINE)}
    return found["lowest"], -EMF * found["charge"], -found["peak"]


@pytest.mark.parametrize("seed", range(18))
def test_bursts_that_are_followed_one_by_one(seed, tmp_path):
    design = Design.drawn(seed)
    result, (lowest, joules, peak) = run(design.scenario(4)), spice(design, 0, 4, tmp_path)
    assert EMF - result.power["cell_lowest_v"] == approx(EMF - lowest, rel=0.02)  # the dip, which is the harder test
    assert (result.energy_j["from_cell"], result.current_a["peak"]) == approx((joules, peak), rel=0.02)
    assert imbalance(result) < 1e-9


@pytest.mark.parametrize("seed", range(18, 30))
def test_bursts_that_are_folded(seed, tmp_path):
    design = Design.drawn(seed)
    result, (lowest, joules, _) = run(design.scenario(100_000)), spice(design, 24, 25, tmp_path)
    assert (result.power["cell_lowest_v"], result.energy_j["from_cell"] / 100_000) == approx((lowest, joules), rel=0.02)
