"""A BQ25570 on a real bench (LENS-TUGraz/simba, by Hannah Brunner), and the same circuit simulated."""

import csv
import json
from itertools import groupby, pairwise
from pathlib import Path
from statistics import median

from maskloop.scenarios import load, run

LIGHT_LEVELS = (10000, 13000, 15000, 18000, 20000)


def measured(shared: Path, lux: int) -> tuple[float, float]:
    """Median seconds on and off, leaving out the first charge."""
    with (shared / f"data/bench/result_lux{lux}_vhigh4.0_cap3300_digital.csv").open(encoding="utf-8") as file:
        edges = [(float(next(rows)["Time"]), on) for on, rows in groupby(csv.DictReader(file), lambda row: row["VOUT"])]
    spells = [(end - start, on) for (start, on), (end, _) in pairwise(edges[1:])]
    on, off = (median(length for length, state in spells if state == wanted) for wanted in "10")
    return on, off


def simulated(shared: Path, lux: int) -> tuple[float, float]:
    curve = json.loads((shared / f"data/bench/Gameboy_lux{lux}.json").read_text("utf-8"))["0"]
    points = [[f"{volts} V", f"{abs(amps)} A"] for volts, amps in curve.items()]
    power = run(load(Path(__file__).with_suffix(".yaml"), set={"power.harvesters.panel.points": points})).power
    return power["median_on_s"], power["median_off_s"]
