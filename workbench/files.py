"""A run's output, and new scenarios, on disk."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..scenarios import InputError, Result
from .reports import traces
from .safe_writing import staged, write_csv
from .starter import starter_text


def save(
    result: Result,
    folder: str | os.PathLike[str],
    *,
    export: Sequence[str] = (),
    start: str | None = None,
    duration: str = "5 min",
) -> None:
    """Write result.json, readings.csv, events.csv, trace.csv, resolved.yaml and report.html: all or none.

    Args:
        result: What `run` returned.
        folder: Where the files go.
        export: Traces to add of one window: 'vcd', 'perfetto', 'ppk2' or, for an image, 'pcap'.
        start: When that window opens, like '09:00', by default when the mask goes on.
        duration: Its length, like '5 min'.

    Example:
        >>> save(run(load("beacon", duration="1 min")), "out")
    """
    from .reports.report import render

    with staged(Path(folder)) as scratch:
        if export:
            traces.write(result.scenario, scratch, export, start, duration)
        document = json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n"
        for name, text in (
            ("result.json", document),
            ("resolved.yaml", result.scenario.to_yaml()),
            ("report.html", render(result)),
        ):
            (scratch / name).write_text(text, "utf-8", errors="backslashreplace")
        for name, table in (("readings", result.readings), ("events", result.events), ("trace", result.trace)):
            write_csv(table, scratch / f"{name}.csv")


def new(
    name: str | os.PathLike[str],
    *,
    base: str | os.PathLike[str] = "facebit-paper",
    set: Mapping[str, object] | None = None,
    seed: int | None = None,
) -> Path:
    """Write a commented scenario to edit, and return its path. It never replaces a file.

    Args:
        name: The file's name, to which '.yaml' is added if it has no such ending.
        base: The bundled scenario or the file that it extends.
        set: Dotted keys and their values as a file would hold them, like `{"firmware.sleep": "5 uA"}`.
        seed: Chooses the wearer and all noise, in place of the scenario's own seed.

    Example:
        >>> new("tag", base="beacon").name
        'tag.yaml'
    """
    path = Path(name)
    path = path if path.suffix.lower() in (".yaml", ".yml") else Path(f"{path}.yaml")
    text = starter_text(os.fspath(base), path.parent, set or {}, seed)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} exists already. Choose another name, or remove it.") from None
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}). Choose another name.") from None
    return path
