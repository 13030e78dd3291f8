"""Random budgets, as maskloop runs them and with every task followed. Exits with 1 if one is off and does not warn.

Lives are hours to months, so that the run without folding takes seconds. Those runs are most of the cost, and --keep
stores them for next time.
"""

import argparse
import hashlib
import json
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from random_budgets import KINDS, Design, design

from maskloop.scenarios import load
from maskloop.scenarios.running.result import collect
from maskloop.scenarios.running.simulation import Simulation

PROMISED = 0.01
DOUBTS = ("may be off by", "that much longer", "could as well end")


class Run(NamedTuple):
    figures: dict[str, float]
    seconds: float
    ran_again: bool
    warned: bool
    outlived: bool


class Trial(NamedTuple):
    name: str
    folded: Run
    plain: Run

    @property
    def errors(self) -> dict[str, float]:
        ours, right = self.folded.figures, self.plain.figures
        return {key: (ours[key] - right[key]) / (right[key] or 1.0) for key in right}

    @property
    def error(self) -> float:
        return max(map(abs, self.errors.values()))


def simulate(text: str, shortcuts: bool) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "design.yaml")).write_text(text, "utf-8")
        scenario = load(path)
    start, simulation = time.process_time(), Simulation(scenario, shortcuts=shortcuts)
    simulation.run()
    result = collect(scenario, simulation)
    figures = {"life": result.lifetime_s or result.simulated_s, "to load": result.energy_j["to_load"]}
    if simulation.path.charger:
        figures["charge left"] = 1 + (result.power["cell_left"] or 0.0)  # so that the error is a share of the capacity
    elif simulation.path.cell:
        figures["from cell"] = result.energy_j["from_cell"]
    warned = any(words in warning for warning in result.warnings for words in DOUBTS)
    outlived = result.lifetime_s is None and result.horizon_s is not None
    return Run(figures, time.process_time() - start, simulation.ran_closer, warned, outlived)


def without_folding(text: str, keep: Path | None) -> Run:
    if keep is None:
        return simulate(text, shortcuts=False)
    if not (stored := keep / f"{hashlib.sha256(text.encode()).hexdigest()}.json").exists():
        stored.write_text(json.dumps(simulate(text, shortcuts=False)), "utf-8")
    return Run(*json.loads(stored.read_text("utf-8")))


def attempt(keep: Path | None, name: str, scenario: Design) -> Trial:
    """Two runs that outlive their horizon may give up at different times, so such a design gets a duration instead."""
    text = json.dumps(scenario)
    plain, folded = without_folding(text, keep), simulate(text, shortcuts=True)
    if plain.outlived and folded.outlived:
        return attempt(keep, name, {"duration" if key == "horizon" else key: each for key, each in scenario.items()})
    return Trial(name, folded, plain)


def row(kind: str, trials: list[Trial]) -> str:
    off = [trial for trial in trials if trial.error > PROMISED]
    cells = (
        len(trials),
        len(trials) - len(off),
        f"{max(trial.error for trial in trials):.1%}",
        sum(not trial.folded.warned for trial in off),
        sum(trial.folded.warned for trial in trials if trial not in off),
        sum(trial.folded.ran_again for trial in trials),
        f"{statistics.median(trial.folded.seconds for trial in trials):.2f} s",
        f"{max(trial.folded.seconds for trial in trials):.0f} s",
    )
    return f"{kind:<14}" + "".join(f"{cell:>11}" for cell in cells)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=(4000, 20), metavar=("FIRST", "COUNT"))
    parser.add_argument("--kinds", nargs="+", default=list(KINDS), choices=list(KINDS))
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    parser.add_argument("--workers", type=int)
    asked = parser.parse_args()
    if asked.keep:
        asked.keep.mkdir(parents=True, exist_ok=True)
    seeds = range(asked.seeds[0], sum(asked.seeds))
    designs = {f"{kind} {seed}": design(kind, seed) for seed in seeds for kind in asked.kinds}
    trials = []
    with ProcessPoolExecutor(asked.workers) as pool:
        for trial in pool.map(partial(attempt, asked.keep), designs, designs.values()):
            trials.append(trial)
            if trial.error > PROMISED:
                errors = ", ".join(f"{key} {error:+.1%}" for key, error in trial.errors.items())
                print(f"{trial.name}: {errors}; {'warns' if trial.folded.warned else 'NO WARNING'}", flush=True)
    headings = "designs", "within 1 %", "worst", "unwarned", "needless", "ran again", "median", "longest"
    print(" " * 14 + "".join(f"{heading:>11}" for heading in headings))
    for kind in asked.kinds:
        print(row(kind, [trial for trial in trials if trial.name.rpartition(" ")[0] == kind]))
    print(row("all", trials))
    return int(any(trial.error > PROMISED and not trial.folded.warned for trial in trials))


if __name__ == "__main__":
    sys.exit(main())
