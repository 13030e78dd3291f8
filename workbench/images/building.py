"""FaceBit in C: copying it out as a template, and compiling it or any folder laid out like it."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from ...sim.errors import InputError, quote, suggest
from ...sim.extras import require
from ..safe_writing import staged

_FOLDERS = {"board": ("nrf52", "drivers"), "hil": ("nrf52", "hil"), "host": ("hil", "host")}
"""What each target compiles besides the top folder."""
# No fused multiply-add, so that every compiler and target rounds alike.
_FLAGS = ("-std=gnu11", "-O2", "-g", "-Wall", "-Wextra", "-fno-math-errno", "-ffp-contract=off")
_CHIP_FLAGS = ("-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections", "-Wl,-e,Reset_Handler")
_PROCESSOR = {
    "zig": ("-target", "thumb-freestanding-eabihf", "-mcpu=cortex_m4+vfp4d16sp"),
    "gcc": ("-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16", "-nostartfiles"),
}
_LINES_SHOWN = 30


def _template() -> Path:
    from ...scenarios import installed

    return installed.c_source()


def copy_template(folder: str | os.PathLike[str]) -> list[Path]:
    """Copy out FaceBit's C source and a scenario for it, and list the files. It never replaces one.

    Args:
        folder: Where they go.

    Example:
        >>> "main.c" in [path.name for path in copy_template("mine")]
        True
    """
    template = _template()
    names = sorted(path.relative_to(template) for path in template.rglob("*") if path.is_file())
    copies = [Path(folder, name) for name in names]
    try:
        if taken := [copy for copy in copies if copy.exists()]:
            raise InputError(f"{taken[0]} exists already. Choose another --out, or remove it.")
        for name, copy in zip(names, copies, strict=True):
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(template / name, copy)
    except OSError as error:
        raise InputError(f"cannot write to {folder} ({error.strerror}). Choose another --out.") from None
    return copies


def build(
    out: str | os.PathLike[str],
    source: str | os.PathLike[str] | None = None,
    *,
    target: str = "board",
    compiler: str = "zig",
    defines: Sequence[str] = (),
) -> Path:
    """Compile firmware that began as the template, and return the image's path. Warnings go to standard error.

    Args:
        out: The image to write.
        source: Its folder, by default FaceBit's own.
        target: 'board', 'hil' for a board in the loop, or 'host' for a process that stands in for that board.
        compiler: 'zig' or 'gcc'.
        defines: Macros, each as NAME or NAME=VALUE.

    Example:
        >>> build("app.elf", defines=["MEASURE_EVERY_S=600"])  # doctest: +SKIP
    """
    for option, choice, choices in (("--target", target, _FOLDERS), ("--compiler", compiler, _PROCESSOR)):
        if choice not in choices:
            raise InputError(f"{option}: unknown choice {quote(choice)}. {suggest(choice, choices)}")
    for define in defines:
        if not re.fullmatch(r"[A-Za-z_]\w*(=[^\0\n]*)?", define):
            raise InputError(f"--define {quote(define)}: write NAME or NAME=VALUE, like CHECK_EVERY_S=60.")
    out, root = Path(out), Path(_template() if source is None else source).absolute()
    if target != "host" and out.suffix.lower() != ".elf":
        raise InputError(f"--out {out}: the image is an ELF file. Give a name that ends in .elf.")
    folders = [root, *(root / name for name in _FOLDERS[target])]
    sources, scripts = ([path for each in folders for path in sorted(each.glob(kind))] for kind in ("*.c", "*.ld"))
    if not sources or (target != "host" and len(scripts) != 1):
        raise InputError(
            f"{source}: expected a folder of .c files and one linker script. Start from `maskloop template --out DIR`."
        )
    flags = [*_FLAGS, *(f"-D{define}" for define in defines), *(["-DMASKLOOP_HIL"] if target != "board" else [])]
    if target != "host":
        flags += [*_PROCESSOR[compiler], *_CHIP_FLAGS, "-T", scripts[0]]
    command = _command(compiler, on_host=target == "host")
    with staged(out.parent) as scratch:
        arguments = [*command, *flags, *sources, *(["-lm"] if compiler == "gcc" else []), "-o", scratch / out.name]
        done = subprocess.run(arguments, capture_output=True, text=True, errors="replace", check=False)
        said = "\n".join(done.stderr.splitlines()[:_LINES_SHOWN])
        if done.returncode:
            raise InputError(f"the build failed. The compiler said:\n{said}")
    if said:
        print(said, file=sys.stderr)
    return out


def _command(compiler: str, on_host: bool) -> list[str]:
    if compiler == "zig":
        require("ziglang", "compiler", "Building C firmware without '--compiler gcc'")
        return [sys.executable, "-m", "ziglang", "cc"]
    name = "gcc" if on_host else "arm-none-eabi-gcc"
    if not shutil.which(name):
        raise InputError(f"{name} is not on the PATH. Install it, or use '--compiler zig'.")
    return [name]
