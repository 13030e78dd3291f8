"""Writes each template into an empty folder and checks it. Exits with 1 on a failure or a missed target."""

import os
import subprocess
import sys
import tempfile
import time

from speed import bare_loop

from maskloop.scenarios import installed

TIMED, MOST_LOOPS = "facebit", 4


def command(folder: str, *arguments: str) -> tuple[bool, float]:
    """Whether it passed, and its processor seconds."""
    before = os.times()
    done = subprocess.run([sys.executable, "-m", "maskloop.workbench", *arguments], cwd=folder, capture_output=True)
    after = os.times()
    if done.returncode:
        print(done.stdout.decode(), done.stderr.decode())
    return (
        not done.returncode,
        after.children_user + after.children_system - before.children_user - before.children_system,
    )


def main() -> int:
    met = True
    for name in sys.argv[1:] or installed.templates():
        with tempfile.TemporaryDirectory() as folder:
            written, _ = command(folder, "template", name)
            passed, seconds = command(folder, "check")
        start = time.process_time()
        bare_loop()
        loops = seconds / (time.process_time() - start)
        missed = name == TIMED and loops > MOST_LOOPS
        print(f"{name:<24}{'passes' if written and passed else 'FAILS':<8}{loops:5.1f} loops{'  missed' * missed}")
        met &= written and passed and not missed
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
