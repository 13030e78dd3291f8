"""Compiles the C library, and is the package's build back end, so it imports nothing else of maskloop.

The library's name holds a digest of its sources. A wheel carries it, and a checkout builds it when it is first missed.
"""

import hashlib
import importlib.util
import os
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

_HERE = Path(__file__).resolve().parent
_SUFFIX = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
# No fused multiply-add: the FPU's model depends on each rounding.
FLAGS = ("-std=c11", "-O2", "-Wall", "-Wextra", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden")
ZIG = (sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline")
_PROBE = "#include <math.h>\n#include <stdio.h>\nint probe(unsigned x) { return __builtin_ctz(x); }\n"
_Settings = dict[str, Any] | None


class BuildError(Exception):
    pass


def sources() -> list[Path]:
    return sorted(_HERE.parent.glob("*/native/*.[ch]"))


def compile_library(compiler: Sequence[str], out: Path, *flags: str, files: Sequence[Path] = ()) -> None:
    files = files or [path for path in sources() if path.suffix == ".c"]
    command = [*compiler, *FLAGS, "-shared", "-fPIC", *flags, *files, "-lm", "-o", out]
    try:
        done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", check=False)
    except OSError as error:
        raise BuildError(f"cannot run {compiler[0]} ({error.strerror})") from None
    if done.returncode:
        raise BuildError(f"{shlex.join(compiler)} said:\n{done.stderr[:2000]}")


def find_compiler() -> Sequence[str] | None:
    """The first that can build a library: one that is installed may still lack the C library's headers."""
    with tempfile.TemporaryDirectory() as folder:
        (probe := Path(folder, "probe.c")).write_text(_PROBE, "utf-8")
        for compiler in _candidates():
            with suppress(BuildError):
                compile_library(compiler, Path(folder, f"probe{_SUFFIX}"), files=[probe])
                return compiler
    return None


def _candidates() -> Iterator[Sequence[str]]:
    if chosen := os.environ.get("CC"):
        yield shlex.split(chosen)
    # On Windows these are seldom of the same kind as Python, if they are there at all.
    yield from ([name] for name in ("cc", "gcc", "clang") if sys.platform != "win32")
    if importlib.util.find_spec("ziglang"):
        yield ZIG


def library() -> Path:
    """The library that matches the sources. Processes that race each build it, and it appears whole or not at all."""
    digest = hashlib.sha256(repr((FLAGS, sys.platform, sysconfig.get_platform().rpartition("-")[2])).encode())
    for source in sources():
        digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    path = _HERE / "built" / f"engine-{digest.hexdigest()[:16]}{_SUFFIX}"
    if not path.exists():
        try:
            _build(path)
        except OSError as error:
            raise BuildError(f"cannot write to {path.parent} ({error.strerror})") from None
    return path


def _build(path: Path) -> None:
    if (compiler := find_compiler()) is None:
        raise BuildError("there is no C compiler")
    path.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        compile_library(compiler, fresh := Path(folder, path.name))
        if not path.exists():
            fresh.replace(path)
    for stale in set(path.parent.glob("engine-*")) - {path}:
        with suppress(OSError):
            stale.unlink()


def __getattr__(hook: str) -> Any:
    """The back end's other hooks are setuptools' own."""
    if not hook.startswith(("build_", "get_requires_", "prepare_metadata_")):
        raise AttributeError(hook)
    return getattr(_setuptools(), hook)


def _setuptools() -> Any:
    return importlib.import_module("setuptools.build_meta")


def get_requires_for_build_wheel(config_settings: _Settings = None) -> list[str]:
    return [] if find_compiler() else ["ziglang>=0.17"]


get_requires_for_build_editable = get_requires_for_build_wheel


def build_wheel(wheel_directory: str, config_settings: _Settings = None, metadata_directory: str | None = None) -> str:
    library()
    for_this_platform = {"--build-option": ["--plat-name", sysconfig.get_platform()]}
    return _setuptools().build_wheel(wheel_directory, for_this_platform | (config_settings or {}), metadata_directory)


def build_editable(
    wheel_directory: str, config_settings: _Settings = None, metadata_directory: str | None = None
) -> str:
    library()  # now, while any compiler that was fetched for it is at hand
    return _setuptools().build_editable(wheel_directory, config_settings, metadata_directory)
