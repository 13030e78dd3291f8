"""Times budgets of eight tasks with random periods, as commands. Exits with 1 if a target is missed.

With --cpu it counts the CPU time of each command and its workers, which suits a busy machine.
"""

import json
import os
import random
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from speed import bare_loop, maskloop

DESIGNS = 3
LIFE, SOLVE = 2, 15
DAY = [
    {"from": "07:00", "to": "12:00", "light": "400 lux"},
    {"from": "12:00", "to": "13:00", "light": "30000 lux"},
    {"from": "13:00", "to": "23:00", "light": "300 lux"},
]


def design(seed: int, panel: bool) -> dict[str, object]:
    luck = random.Random(seed)

    def between(low: float, high: float) -> float:
        return low * (high / low) ** luck.random()

    tasks = {}
    for number in range(8):
        every = between(0.5, 3600)
        lasts = min(every * between(1e-4, 1e-2), 30)
        tasks[f"t{number}"] = {
            "power": f"{between(0.5, 20):.3g} mW",
            "lasts": f"{lasts:.3g} s",
            "every": f"{every:.5g} s",
        }
    tasks["t0"] |= {"lasts": "2 s", "every": f"{between(300, 3600):.5g} s", "power": "10 mW"}
    power: dict[str, object] = {
        "cell": ("cr2032", "lipo")[seed % 2],
        "converter": {"output": "1.8 V", "efficiency": "88 %"},
    }
    if panel:
        storage = {"capacitance": f"{between(100, 10000):.0f} uF"}
        power |= {"pmic": "bq25570", "storage": storage, "harvesters": {"panel": {"kind": "solar"}}}
    return {"day": DAY, "power": power, "firmware": {"model": "budget", "sleep": "3 uA", "tasks": tasks}}


def seconds(work: Callable[[], object], rounds: int) -> float:
    clock = (lambda: sum(os.times()[:4])) if "--cpu" in sys.argv else time.perf_counter
    times = []
    for _ in range(rounds):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def main() -> int:
    loop, missed = seconds(bare_loop, 3), False
    print(f"A loop takes {loop:.2f} s.\n{'Design':<20}{'Life':>8}{'Solve':>8}   targets {LIFE} and {SOLVE} loops")
    with tempfile.TemporaryDirectory() as folder:
        for seed, panel in ((seed, panel) for panel in (False, True) for seed in range(DESIGNS)):
            path = Path(folder, "design.yaml")
            path.write_text(json.dumps(design(seed, panel)), "utf-8")
            days = json.loads(maskloop(f"run {path} --json")())["simulated_s"] / 86400
            life = seconds(maskloop(f"run {path} --json"), 2) / loop
            goal = f"--smallest firmware.tasks.t0.every=10s..2h --goal lifetime>={0.8 * days:.0f}d"
            solve = seconds(maskloop(f"solve {path} {goal}"), 1) / loop
            missed |= life > LIFE or solve > SOLVE
            print(f"{seed}, {'with a' if panel else 'no'} panel".ljust(20) + f"{life:>8.2f}{solve:>8.1f}")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
