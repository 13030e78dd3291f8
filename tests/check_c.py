"""Compiles the engine with warnings as errors: by GCC, and by Zig for Linux, Windows and macOS. `make lint` runs it."""

import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from maskloop.emulator.native import building

# Zig hands Clang a linker's flag for Windows, which Clang would count as a warning.
QUICK_ZIG = (building.ZIG, "-O0", "-fno-sanitize=all", "-Wno-unused-command-line-argument")
BUILDS = {
    "gcc.so": (["gcc"],),
    "zig.so": QUICK_ZIG,
    "windows.dll": (*QUICK_ZIG, "-target", "x86_64-windows-gnu"),
    "macos.dylib": (*QUICK_ZIG, "-target", "aarch64-macos"),
}


def check(out, compiler, *flags):
    try:
        building.compile_library(compiler, out, "-Werror", *flags)
    except building.BuildError as error:
        print(f"{out.name}: {error}")
        return False
    print(f"{out.name}: no warnings")
    return True


if __name__ == "__main__":
    names = [name for name in BUILDS if name != "gcc.so" or shutil.which("gcc")]
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        sys.exit(not all(list(pool.map(lambda name: check(Path(folder, name), *BUILDS[name]), names))))
