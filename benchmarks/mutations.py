"""Tries `check` on the templates with mutants made by rule, and with harmless edits. Exits with 1 on a missed target.

python benchmarks/mutations.py [python] [c] [harmless] [--count N] [--seed N] [--keep FOLDER]
"""

import argparse
import hashlib
import itertools
import json
import random
import shutil
import signal
import sys
import tempfile
import trace
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest import mock

import mutants
import numpy as np

from maskloop.scenarios import InputError, Scenario, load, run
from maskloop.sim.physiology.mask_air import MaskAir
from maskloop.sim.physiology.motion import HeadMotion
from maskloop.workbench import check, images, template
from maskloop.workbench.regression import checking
from maskloop.workbench.regression.baselines import Baseline
from maskloop.workbench.regression.cohort import run_all
from maskloop.workbench.regression.judging import changes
from maskloop.workbench.regression.paired_runs import PairedRuns
from maskloop.workbench.regression.verdict import Check

MATTERS, TARGET = 0.02, 0.95
COUNTS = {"python": 70, "c": 36}
_MOST_PROCESSOR_S, _MOST_REMEMBERED = 40, 5000
_SHIFTS_S = (1e-6, 1e-4, 0.003, 0.02, 0.11, 0.5, 1, 3.3, 7, 13, 29, 47, 61, 83, 101, 119, 150, 299)
_WAIT_BEFORE = {
    "drivers.py": ["    for _ in range(10):", "    odr = GYRO_RATES[rate]", "    try:"],
    "firmware.py": ["            timer.action()", "                while self._queue:", "        if worn is not None:"],
}
_REWRITES = [
    ("firmware.py", 'hw.task("broadcast")', 'hw.task("upload")'),
    ("firmware.py", "            timer.action()", '            hw.log("due")\n            timer.action()'),
    ("firmware.py", "            timer.action()", "            hw.compute(500)\n            timer.action()"),
    ("firmware.py", "hw.now + radio.every", "hw.now + radio.every + 0.25"),
    ("drivers.py", "* 4.375e-3", "* np.float32(4.375e-3)"),
    ("drivers.py", "* 175.72 / 65536 - 46.85", "* (175.72 / 65536) - 46.85"),
    ("drivers.py", "(9, 10, 14, 7)", "(7, 14, 10, 9)"),
    ("drivers.py", "0x28, 5, 30", "0x28, 5, 4"),
    ("drivers.py", "0x3E, 6, 600", "0x3E, 6, 130"),
    ("drivers.py", "wait=0.004", "wait=0.005"),
]


class TooSlow(KeyboardInterrupt):
    pass


def _remembered(make: Callable, known: dict) -> Callable:
    def remembering(source: object, t: np.ndarray) -> np.ndarray:
        if (key := hashlib.md5(t.tobytes()).digest()) in known:
            return known[key].copy()
        made = make(source, t)
        if len(known) < _MOST_REMEMBERED:
            known[key] = made.copy()
        return made

    return remembering


class Project:
    """A template, whose runs are kept by the digest of its firmware."""

    def __init__(self, name: str, folder: Path) -> None:
        self.folder, self.compiled = folder / name, name.endswith("-c")
        if not self.folder.exists():
            template(name, self.folder)
        self.firmware, self.baseline = self.folder / "firmware", self.folder / "baseline.json"
        self.stored = json.loads(self.baseline.read_text())["scenarios"]["scenario"]["runs"]
        self._signals: dict[tuple[int, str], dict] = {}

    @contextmanager
    def edited(self, path: Path, source: bytes) -> Iterator[None]:
        original = path.read_bytes()
        path.write_bytes(source)
        try:
            yield
        finally:
            path.write_bytes(original)

    def check(self) -> tuple[Check, list[dict]]:
        """With no `expect`, so that the baseline alone is tried."""
        sources = b"".join(path.read_bytes() for path in sorted(self.firmware.glob("*.[cp]*")))
        kept = self.folder / f"{hashlib.sha256(sources).hexdigest()[:16]}.runs"
        changes = {"expect": []} | ({} if self.compiled else {"firmware.patience": "2 s"})
        if self.compiled and not kept.exists():
            compiler = "gcc" if shutil.which("arm-none-eabi-gcc") else "zig"
            images.build(self.folder / "app.elf", self.firmware, compiler=compiler)
        scenario = load(self.folder / "scenario.yaml", set=changes)
        if not kept.exists():
            kept.write_text(json.dumps([self._run(scenario, run["seed"]) for run in self.stored]))
        runs = json.loads(kept.read_text())
        with mock.patch.object(checking, "run_all", return_value=runs):
            return check(scenario, baseline=self.baseline), runs

    def _run(self, scenario: Scenario, seed: int) -> dict:
        """Most mutants sample the moments that the sound firmware does, so the wearer's signals are remembered."""
        with ExitStack() as stack:
            for source, signal_name in ((MaskAir, "pressure"), (MaskAir, "temperature"), (HeadMotion, "rotation")):
                known = self._signals.setdefault((seed, signal_name), {})
                stack.enter_context(
                    mock.patch.object(source, signal_name, _remembered(getattr(source, signal_name), known))
                )
            return run_all([(scenario, seed)], 1, None)[0]

    def mutants(self) -> list[mutants.Mutant]:
        """Of Python, only in lines that the scenario runs: the rest serve other versions and the fit test."""
        if self.compiled:
            return [each for path in sorted(self.firmware.glob("*.c")) for each in mutants.of_c(path)]
        tracer = trace.Trace(trace=False, ignoredirs=[sys.prefix, sys.base_prefix, str(Path(__file__).parents[1])])
        day = [{"from": "00:00", "to": "00:30"}]
        tracer.runfunc(run, load(self.folder / "scenario.yaml", duration="40 min", set={"day": day}))
        ran = {(Path(file).name, line) for file, line in tracer.results().counts if Path(file).parent == self.firmware}
        found = (each for path in sorted(self.firmware.glob("*.py")) for each in mutants.of_python(path))
        return [each for each in found if (each.path.name, each.line) in ran]


def harm(old: list[dict], new: list[dict], true_values: dict[str, float]) -> str | None:
    """What makes a mutant matter, from the two results' own figures. No statistics of `check` have a part in it."""

    def total(runs: list[dict], section: str, key: str) -> float:
        return sum(run[section][key] for run in runs)

    for metric, true in true_values.items():
        scores = [
            [each for run in side if (each := run["accuracy"].get(metric, {})).get("values")] for side in (old, new)
        ]
        counts = [sum(each["values"] for each in side) for side in scores]
        if counts[1] < counts[0] / 2:
            return f"half the values of {metric} are gone"
        for key in ("bias", "mae"):
            before, now = (sum(x[key] * x["values"] for x in side) / n for side, n in zip(scores, counts, strict=True))
            if abs(now - before) > MATTERS * true:
                return f"{metric}'s {key} moves by {(now - before) / true:+.1%} of its true value"
    shares = [total(side, "delivery", "delivered") / (total(side, "delivery", "taken") or 1) for side in (old, new)]
    lost = [total(side, "delivery", "lost") + total(side, "delivery", "corrupted") for side in (old, new)]
    if lost[1] > lost[0] or shares[1] < (1 - MATTERS) * shares[0]:
        return "it loses data"
    before, now = (sum(run["projected_lifetime_s"] or run["lifetime_s"] or 0 for run in side) for side in (old, new))
    return f"the lifetime moves by {now / before - 1:+.1%}" if abs(now / before - 1) > MATTERS else None


def try_mutants(project: Project, count: int, seed: int) -> bool:
    every, tally = project.mutants(), Counter[str]()
    random.Random(seed).shuffle(every)
    paired = PairedRuns(project.stored, project.stored)
    true_values = {metric: paired.true_value(metric) for metric in paired.attempts}
    for mutant in every:
        if tally.total() == count:
            break
        source = mutant.path.read_bytes()
        try:
            with project.edited(mutant.path, mutant.applied(source)), _limited():
                verdict, runs = project.check()
        except InputError:
            continue  # it does not compile
        except TooSlow:
            tally["too slow to run"] += 1
            continue
        if any(finding["fatal"] for run in runs for finding in run["findings"]):
            tally["crash"] += 1
        elif why := harm(project.stored, runs, true_values):
            tally["survive" if verdict.passed else "are caught"] += 1
            print(f"  {'SURVIVOR' if verdict.passed else 'caught'}: {mutant.describe(source)}: {why}")
        else:
            tally["do less and pass" if verdict.passed else "do less and fail"] += 1
    matter = tally["survive"] + tally["are caught"]
    print(f"{project.folder.name}: {tally.total()} of {len(every)} mutants: {dict(tally)}")
    print(f"  Of the {matter} that matter and do not crash, {tally['are caught'] / (matter or 1):.0%} are caught.")
    return tally["are caught"] >= TARGET * matter


@contextmanager
def _limited() -> Iterator[None]:
    def stop(*_: object) -> None:
        raise TooSlow

    signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, _MOST_PROCESSOR_S)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def harmless_edits() -> Iterator[tuple[str, str, str]]:
    boot = "    FaceBit(hw, settings).run()"
    yield from (("main.py", boot, f"    hw.sleep({seconds})\n{boot}") for seconds in _SHIFTS_S)
    for name, lines in _WAIT_BEFORE.items():
        for line in lines:
            wait = f"{line[: -len(line.lstrip())]}{'self._' * (name == 'firmware.py')}hw.sleep(0.01)"
            yield name, f"\n{line}\n", f"\n{wait}\n{line}\n"
    yield from _REWRITES


def try_harmless(project: Project) -> bool:
    """Each edit is also the baseline of every other, which tries far more shifts for no more runs."""
    failed, kept = 0, []
    for name, old, new in (edits := list(harmless_edits())):
        source = (project.firmware / name).read_text()
        assert old in source, f"{name} has no {old!r}"
        with project.edited(project.firmware / name, source.replace(old, new, 1).encode()):
            verdict, runs = project.check()
        kept += [runs] * ("upload" not in new)
        if not verdict.passed:
            failed += 1
            print(f"  FALSE ALARM: {new!r}: {verdict.causes[0]}")
    tolerance, pairs = Baseline(project.baseline, False).tolerance, list(itertools.combinations(kept, 2))
    alarms = [[each.name for each in changes(PairedRuns(*both), tolerance, ()) if not each.within] for both in pairs]
    print(f"harmless: {failed} of {len(edits)} edits fail, and {sum(map(bool, alarms))} of {len(pairs)} pairs of them")
    print(f"  {dict(Counter(itertools.chain(*alarms)))}" * any(alarms))
    return not failed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trials", nargs="*", help="python, c or harmless. By default all three.")
    parser.add_argument("--count", type=int, help="Mutants to plant.")
    parser.add_argument("--seed", type=int, default=0, help="Of the draw of mutants.")
    parser.add_argument("--keep", type=Path, help="A folder for the runs, so that judging them again is quick.")
    given, met = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as scratch:
        for trial in given.trials or ("python", "c", "harmless"):
            project = Project("facebit-c" if trial == "c" else "facebit", Path(given.keep or scratch).resolve())
            if trial == "harmless":
                met.append(try_harmless(project))
            else:
                met.append(try_mutants(project, given.count or COUNTS[trial], given.seed))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
