"""Writes each template into an empty folder and checks it. Exits with 1 on a failure or a missed target."""

import subprocess
import sys
import tempfile
import time

from speed import bare_loop

from maskloop.scenarios import installed

MOST_LOOPS = 4
UNTIMED = "phymask"  # its host analyses EEG, which `sleep.py` times against targets of its own


def command(folder: str, *arguments: str) -> tuple[bool, float]:
    """Whether it passed, and its seconds."""
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "maskloop.workbench", *arguments], cwd=folder, capture_output=True)
    if done.returncode:
        print(done.stdout.decode(), done.stderr.decode())
    return not done.returncode, time.perf_counter() - start


def loop_seconds() -> float:
    start = time.perf_counter()
    bare_loop()
    return time.perf_counter() - start


def main() -> int:
    met = True
    for name in sys.argv[1:] or installed.templates():
        with tempfile.TemporaryDirectory() as folder:
            written, _ = command(folder, "template", name)
            before = loop_seconds()
            passed, seconds = command(folder, "check")
        loops = 2 * seconds / (before + loop_seconds())
        missed = name != UNTIMED and loops > MOST_LOOPS
        print(f"{name:<24}{'passes' if written and passed else 'FAILS':<8}{loops:5.1f} loops{'  missed' * missed}")
        met &= written and passed and not missed
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
