"""Times maskloop beside a bare SimPy loop of a million timeouts. Exits with 1 if a target is missed."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor

import simpy

from maskloop.scenarios import load, run
from maskloop.workbench import check

ROUNDS = 3
MOST_MEGABYTES = 500
_TIME_AND_MEMORY = """
import re, resource, sys, time
from maskloop.scenarios import load, run
run(load("facebit-paper", duration="10 h"))
start = time.perf_counter()
run(load("facebit-paper", set={"power.cell.energy": sys.argv[1]}))
seconds = time.perf_counter() - start
if sys.platform == "linux":  # there, getrusage starts from the peak of the parent process
    print(seconds, int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 2**10)
else:
    print(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20)
"""
_SOLAR = {"power.harvesters.panel.kind": "solar", "day.0.light": "2000 lux", "power.cell.energy": "10 Wh"}


def bare_loop() -> None:
    def tick(environment: simpy.Environment) -> Iterator[simpy.Event]:
        for _ in range(1_000_000):
            yield environment.timeout(1)

    environment = simpy.Environment()
    environment.process(tick(environment))
    environment.run()


def command(*arguments: str) -> str:
    return subprocess.run([sys.executable, *arguments], check=True, capture_output=True, text=True).stdout


def maskloop(line: str) -> Callable[[], str]:
    return lambda: command("-m", "maskloop.workbench", *line.split())


def best_of(works: Mapping[str, Callable[[], object]]) -> dict[str, float]:
    best = dict.fromkeys(works, float("inf"))
    for _ in range(ROUNDS):  # in turn, so that a busy spell on the machine falls on all alike
        for name, work in works.items():
            start = time.perf_counter()
            work()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def seconds_and_megabytes(cell: str) -> list[float]:
    return [float(word) for word in command("-c", _TIME_AND_MEMORY, cell).split()]


def usual_and_long() -> tuple[list[float], list[float]]:
    """Repeats the usual run while the long one lasts, since a machine's speed drifts within that minute."""
    with ThreadPoolExecutor(1) as pool:
        long = pool.submit(seconds_and_megabytes, "756 mWh")
        usual = [seconds_and_megabytes("75.6 mWh")]
        while not long.done():
            usual.append(seconds_and_megabytes("75.6 mWh"))
    return [statistics.mean(column) for column in zip(*usual, strict=True)], long.result()


LOOP, NUMPY = "bare SimPy loop", "import numpy"
WORK: dict[str, tuple[Callable[[], object], str, float | None]] = {
    LOOP: (bare_loop, LOOP, None),
    "facebit-paper": (lambda: run(load("facebit-paper")), LOOP, 3),
    "facebit-paper, as a command": (maskloop("run facebit-paper"), LOOP, 5),
    "facebit-budget": (lambda: run(load("facebit-budget")), LOOP, 0.3),
    "a year of it with a panel": (lambda: run(load("facebit-budget", set=_SOLAR, duration="1 year")), LOOP, 5),
    "a check of one day": (lambda: check(load("facebit-paper", duration="1 d")), LOOP, 2),
    "a check of one day, as a command": (maskloop("check facebit-paper --duration 1d"), LOOP, None),
    NUMPY: (lambda: command("-c", "import numpy"), NUMPY, None),
    "maskloop --help": (maskloop("--help"), NUMPY, 2),
}


def main() -> int:
    best = best_of({name: work for name, (work, *_) in WORK.items()})
    rows = [(name, best[name], best[name] / best[beside], target) for name, (_, beside, target) in WORK.items()]
    if sys.platform != "win32":
        usual, long = usual_and_long()
        rows.append(("facebit-paper's peak, MB", usual[1], usual[1] / MOST_MEGABYTES, 1))
        rows.append(("ten times as long", long[0], long[0] / usual[0], 11))
        rows.append(("ten times as long: peak, MB", long[1], long[1] / usual[1], 1.5))
    print(f"{'Work':<36}{'Seconds':>8}{'Ratio':>8}{'Target':>8}")
    for name, amount, ratio, target in rows:
        print(f"{name:<36}{amount:>8.3f}{ratio:>8.2f}{target or '':>8}{'  missed' * (ratio > (target or ratio))}")
    return int(any(ratio > (target or ratio) for *_, ratio, target in rows))


if __name__ == "__main__":
    sys.exit(main())
