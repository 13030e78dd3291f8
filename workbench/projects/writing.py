"""Writes a project that runs: firmware, scenario, baseline, a pytest file and CI jobs."""

import json
import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from ...scenarios import InputError, installed, load
from ...scenarios.firmware_settings import FirmwareSettings
from ...scenarios.reading.scenario import tree_of
from ...scenarios.reading.tree import Node
from ...scenarios.running.simulation import Progress
from ...sim.errors import quote, suggest
from ..regression.baselines import FORMAT, TOLERANCES
from ..regression.checking import check
from ..safe_writing import check_folder
from .copying import flattened

_SKELETON = {
    "test_firmware.py": "test_firmware.txt",
    ".github/workflows/maskloop.yml": "github.txt",
    ".gitlab-ci.yml": "gitlab.txt",
}
_BASELINE, _IMAGE = "baseline.json", "app.elf"
_BUILD = f"maskloop build firmware --out {_IMAGE}"


def template(device: str, out: str | os.PathLike[str] = ".", *, progress: Progress | None = None) -> list[Path]:
    """Write a bundled device as a project of your own, run it for its baseline, and list its files.

    It never replaces one.

    Args:
        device: Its name, such as 'facebit'.
        out: The folder for the project.
        progress: Called now and then with the runs done and the share done, from 0 to 1.

    Example:
        >>> template("facebit", "mine")  # doctest: +SKIP
    """
    known = installed.templates()
    if device not in known:
        raise InputError(f"there is no template {quote(device)}. {suggest(device, known)}")
    (scenario, source), folder = known[device], Path(out)
    compiled = source.is_dir()
    firmware = _c_files(source) if compiled else flattened(source)
    files = {f"firmware/{name}": data for name, data in firmware.items()}
    text = _with_settings(scenario.read_text("utf-8"))
    files["scenario.yaml"] = text.encode()
    extras = "testing" + ",compiler" * compiled + ",sleep" * ("host:" in text)
    files |= {name: _filled(skeleton, extras, compiled) for name, skeleton in _SKELETON.items()}
    made = [_BASELINE, *[_IMAGE] * compiled]
    check_folder(folder)
    if taken := [folder / name for name in (*files, *made) if os.path.lexists(folder / name)]:
        raise InputError(f"{taken[0]} exists already. Choose another --out, or remove it.")
    with tempfile.TemporaryDirectory() as scratch:
        _write(files, Path(scratch))
        _make_baseline(Path(scratch), compiled, progress)
        files |= {name: Path(scratch, name).read_bytes() for name in made}
    return _write(files, folder)


def _c_files(source: Path) -> dict[str, bytes]:
    paths = (path for path in sorted(source.rglob("*")) if path.is_file() and path.suffix != ".yaml")
    return {path.relative_to(source).as_posix(): path.read_bytes() for path in paths}


def _with_settings(text: str) -> str:
    """A scenario that ends in `settings` gets those of the bundled firmware that it extends."""
    if "\n  settings:" not in text:
        return text
    section = tree_of(load(re.findall(r"^extends: (\S+)", text, re.MULTILINE)[0])).mapping["firmware"].mapping
    own = {key: node for key, node in section.items() if key not in ("model", *FirmwareSettings.model_fields)}
    return text + "".join(f"{line}\n" for line in _lines(own, "    "))


def _lines(nodes: Mapping[str, Node], indent: str) -> Iterator[str]:
    for key, node in nodes.items():
        if node.mapping:
            yield f"{indent}{key}:"
            yield from _lines(node.mapping, indent + "  ")
        else:
            source = f"  # {node.provenance[0]}: {' '.join(node.provenance[1].split())}" if node.provenance else ""
            yield f"{indent}{key}: {node.flow()}{source}"


def _filled(skeleton: str, extras: str, compiled: bool) -> bytes:
    lines = Path(__file__).with_name("skeleton").joinpath(skeleton).read_text("utf-8").splitlines(keepends=True)
    text = "".join(line for line in lines if compiled or "<build>" not in line)
    return text.replace("<build>", _BUILD).replace("<extras>", extras).encode()


def _make_baseline(folder: Path, compiled: bool, progress: Progress | None) -> None:
    if compiled:
        from ..images import build

        build(folder / _IMAGE, folder / "firmware")
    # A wrong pin or a skipped wait often shows only as a longer life.
    empty = {"format": FORMAT, "tolerances": TOLERANCES | {"lifetime": "+/- 2 %"}, "scenarios": {}}
    (folder / _BASELINE).write_text(json.dumps(empty), "utf-8")
    verdict = check(folder / "scenario.yaml", baseline=folder / _BASELINE, update_baseline=True, progress=progress)
    if not verdict.passed:
        raise InputError(f"the template fails its own check, so nothing was written. {verdict.failures[0]}")


def _write(files: Mapping[str, bytes], folder: Path) -> list[Path]:
    written: list[Path] = []
    try:
        for name, data in files.items():
            (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                written.append(path)
                file.write(data)
    except OSError as error:
        for path in written:
            path.unlink()
        raise InputError(f"cannot write to {folder} ({error.strerror}). Choose another --out.") from None
    return written
