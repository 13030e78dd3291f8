"""Compiled firmware: its speed, and how it agrees with the Python model and with the other engines.

Exits with 1 if a target is missed. Times are CPU seconds, with Renode's added to ours. It needs the 'dev'
extra, and leaves Renode out unless `renode` is on the PATH.
"""

import os
import shutil
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from speed import bare_loop

from maskloop.emulator.chips.base import Chip
from maskloop.scenarios import Result, load, run
from maskloop.workbench import images

PROGRAMS = Path(__file__).parents[1] / "tests" / "images"
ADVERTISE_EVERY_100_MS = (
    "01 03 0c 00  01 05 20 06 01 02 03 04 05 c6  01 06 20 0f a0 00 a0 00 00 01 00 00 00 00 00 00 00 07 00"
    f"01 08 20 20 07 06 ff ff ff 2a be ef {'00 ' * 24}  01 0a 20 01 01"
)
"""HCI commands: reset, address, parameters, data and enable."""
TIMED_ALIKE = {"cycles_per_instruction": 1.5, "start_up": {"from_sleep": "0 s"}}
SAME_WINDOW_S = {"worn": 5.0, "breath_rate": 5.0, "heart_rate": 0.3}
SILENT, SILENT_IN_C = {"broadcast": None}, ["BROADCAST_EVERY_S=1000000"]
"""The model's 3.7 s connection would put off its next window, where the C firmware only advertises."""
NEAREST_INSTANT = 9_000_000  # ticks, which is under half of the gyroscope's period


def build_program(name: str, folder: Path, compiler: str = "zig") -> Path:
    """One of the test programs, in place of the template's main.c."""
    source = folder / "source"
    if not source.exists():
        images.copy_template(source)
    shutil.copy(PROGRAMS / "support.h", source)
    (source / "main.c").unlink(missing_ok=True)
    copy = Path(shutil.copy(PROGRAMS / f"{name}.c", source))
    try:
        return images.build(folder / f"{name}-{compiler}.elf", source, compiler=compiler)
    finally:
        copy.unlink()


def worn(duration: str, seed: int = 0, **changes: object) -> Result:
    return run(load("facebit-worn", seed=seed, duration=duration, set=changes))


@contextmanager
def sensing(moment: Callable[[Chip, np.ndarray], np.ndarray]) -> Iterator[None]:
    with patch.object(Chip, "sensed_at", moment):
        yield


def at_the_same_instants(image: Path, duration: str, seed: int) -> tuple[Result, Result]:
    """The image, then the Python model with each sample moved to the image's, if that was a few ms away.

    Otherwise the two would filter slightly different samples, to which the heart rate is very sensitive.
    """
    recorded = defaultdict(list)

    def record(chip: Chip, at: np.ndarray) -> np.ndarray:
        recorded[chip.name].append(at)
        return at

    def nearest(chip: Chip, at: np.ndarray) -> np.ndarray:
        theirs = instants[chip.name]
        following = theirs[np.searchsorted(theirs, at - NEAREST_INSTANT).clip(max=len(theirs) - 1)]
        return np.where(abs(following - at) < NEAREST_INSTANT, following, at)

    with sensing(record):
        compiled = worn(duration, seed, firmware={"model": str(image)})
    instants = {name: np.unique(np.concatenate(pieces)) for name, pieces in recorded.items()}
    with sensing(nearest):
        return compiled, worn(duration, seed, firmware=SILENT)


def agreement(pairs: list[tuple[Result, Result]]) -> dict[str, tuple[int, int]]:
    """For each metric, how many readings of either run have a twin within 0.5 in the other, and of how many."""
    counts = {}
    for metric, window in SAME_WINDOW_S.items():
        agreed = []
        for pair in pairs:
            tables = [
                each.readings[each.readings.metric == metric].sort_values("t_s").fillna({"value": -1}) for each in pair
            ]
            for one, other in (tables, tables[::-1]):
                joined = pd.merge_asof(one, other, on="t_s", direction="nearest", tolerance=window)
                agreed += list(abs(joined.value_x - joined.value_y) <= 0.5)
        counts[metric] = sum(agreed), len(agreed)
    return counts


def cpu_seconds(work: Callable[[], object]) -> float:
    def so_far() -> float:
        return time.process_time() + os.times().children_user + os.times().children_system

    start = so_far()
    work()
    return so_far() - start


def seconds_between(short: str, long: str, work: Callable[[str], object]) -> float:
    """The difference of two runs, so that starting up does not count."""
    return cpu_seconds(lambda: work(long)) - cpu_seconds(lambda: work(short))


def advertising() -> float:
    """Seconds for 1,000 connectable events of Zephyr's controller, which come 105 ms apart on average."""
    zephyr = str(files("zephyr_4_4_0_hci_uart_nrf52dk_default") / "firmware.hex")
    sent = bytes.fromhex(ADVERTISE_EVERY_100_MS)
    return seconds_between("1 s", "421 s", lambda duration: images.boot(zephyr, duration=duration, send=sent)) / 4


def computing(image: Path) -> float:
    return seconds_between("0.1 s", "3.1 s", lambda duration: worn(duration, firmware={"model": str(image)})) / 3


def a_day(facebit: Path) -> float:
    return cpu_seconds(lambda: run(load("facebit-paper", duration="1 d", set={"firmware.model": str(facebit)})))


def times_real_time(seconds: int, **firmware: object) -> float:
    return seconds / seconds_between("10 s", f"{10 + seconds} s", lambda duration: worn(duration, firmware=firmware))


def speed(facebit: Path, sampler: Path, busy: Path) -> bool:
    worn("1 s", firmware={"model": str(sampler)})  # loads the libraries
    met = True
    for label, work, target in (
        ("1,000 advertising events of Zephyr's controller", advertising, 0.25),
        ("A simulated second of computing", lambda: computing(busy), 0.5),
        ("A day of FaceBit in C", lambda: a_day(facebit), 3),
    ):
        # In turn, so that a busy spell on the machine falls on both alike.
        loops = statistics.median(work() / cpu_seconds(bare_loop) for _ in range(3))
        print(f"{label}: {loops:.2f} loops; the target is {target}")
        met &= loops <= target
    ours = statistics.median(times_real_time(1000, model=str(sampler)) for _ in range(3))
    print(f"52 Hz: {ours:.0f} times real time")
    if shutil.which("renode"):
        theirs = times_real_time(300, model=str(sampler), engine="renode")
        print(
            f"52 Hz on Renode: {theirs:.0f} times real time; ours is {ours / theirs:.1f} times that, for a target of 10"
        )
        met &= ours >= 10 * theirs
    return met


def accuracy(facebit: Path, silent: Path) -> bool:
    seeds, duration = range(3), "4 h"
    pinned = [at_the_same_instants(silent, duration, seed) for seed in seeds]
    models = [worn(duration, seed, firmware=SILENT) for seed in seeds]
    later = [worn(duration, seed, firmware=SILENT, hardware={"mcu": {"boot": "5.002 ms"}}) for seed in seeds]
    for label, pairs in (
        ("C and Python, sampling at the same instants", pinned),
        ("C and Python, each at its own instants", list(zip((each[0] for each in pinned), models, strict=True))),
        ("Python and Python booting 2 us later", list(zip(later, models, strict=True))),
    ):
        print(f"{label}:", *(f"{name} {same / of:.1%} of {of};" for name, (same, of) in agreement(pairs).items()))
    compiled, model = worn("1 h", firmware={"model": str(facebit)}), worn("1 h")
    for name in model.tasks:
        ours, theirs = (1000 * each.tasks[name]["energy_j"] for each in (compiled, model))
        print(f"An hour's {name}: {ours:.1f} mJ in C, {theirs:.1f} mJ in Python")
    shares = {name: same / of for name, (same, of) in agreement(pinned).items()}
    return shares["worn"] == 1 and min(shares.values()) >= 0.95


def engines_agree(facebit: Path) -> bool:
    def on(engine: str) -> Result:
        return worn("10 min", 1, firmware={"model": str(facebit), "engine": engine, "soc": TIMED_ALIKE})

    ours, met = on("embedded"), True
    for engine in ("unicorn", "renode") if shutil.which("renode") else ("unicorn",):
        theirs = on(engine)
        same = ours.readings[["metric", "value"]].equals(theirs.readings[["metric", "value"]])
        energy = theirs.energy_j["to_load"] / ours.energy_j["to_load"] - 1
        print(f"On {engine}: {len(ours.readings)} readings, all the same: {same}; energy {energy:+.3%}")
        met &= same
    return met


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        facebit = images.build(Path(folder, "facebit.elf"))
        silent = images.build(Path(folder, "silent.elf"), defines=SILENT_IN_C)
        sampler, busy = (build_program(name, Path(folder)) for name in ("sampler", "computing"))
        return int(not all([speed(facebit, sampler, busy), accuracy(facebit, silent), engines_agree(facebit)]))


if __name__ == "__main__":
    sys.exit(main())
