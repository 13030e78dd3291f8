"""A study's rows as one flat table, and its files on disk."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...scenarios.reading.spreads import Amount
from ...sim.errors import InputError
from ..safe_writing import staged, write_csv
from .figures import Row

if TYPE_CHECKING:
    from pandas import DataFrame


def flat(runs: list[Row]) -> "DataFrame":
    """Each varied key as text, and again as a number if it is a quantity. Then the results, by dotted key."""
    import pandas as pd

    columns: dict[str, list[Any]] = {}
    for key in runs[0]["set"]:
        columns[key] = [row["set"][key] for row in runs]
        unit, values = numbers(columns[key])
        if unit:
            columns[f"{key} [{unit}]"] = values
    if "seed" in columns and all(text.isdecimal() and int(text) < 2**63 for text in columns["seed"]):
        columns["seed"] = [int(text) for text in columns["seed"]]
    rows = [dict(_leaves({key: value for key, value in row.items() if key != "set"})) for row in runs]
    names = dict.fromkeys(name for row in rows for name in row)
    sections = {name for row in runs for name, value in row.items() if isinstance(value, dict)}
    for name in names:
        if name not in sections:  # a failed run has null for a whole section
            columns.setdefault(name, [row.get(name) for row in rows])

    def typed(name: str, values: list[Any]) -> Any:
        if name == "error" or any(isinstance(value, str) for value in values):
            return pd.Series([value and _encodable(value) for value in values], dtype="string")
        whole = all(isinstance(value, int) for value in values)
        return pd.Series(values, dtype="int64" if whole else "float64")

    return pd.DataFrame({_encodable(name): typed(name, values) for name, values in columns.items()})


def numbers(texts: list[str]) -> tuple[str | None, list[float | None]]:
    """In the unit of the first that is a quantity. The unit is empty for counts, and None if there is no number."""
    amounts = {text: Amount.read(text) for text in texts}
    units = [amount.unit for amount in amounts.values() if amount]
    unit = next(filter(None, units), "" if units else None)
    known: dict[str, float | None] = {}
    for text, amount in amounts.items():
        try:
            known[text] = amount.to(unit) if amount and unit is not None else None
        except InputError:
            known[text] = None
    return unit, [known[text] for text in texts]


def save(folder: Path, stem: str, document: Any, table: "DataFrame", texts: Mapping[str, str]) -> None:
    """All of the files or none."""
    with staged(folder) as scratch:
        for name, text in {f"{stem}.json": json.dumps(document, indent=1, allow_nan=False) + "\n", **texts}.items():
            (scratch / name).write_text(text, "utf-8", errors="backslashreplace")
        table.to_parquet(scratch / f"{stem}.parquet", index=False)
        write_csv(table, scratch / f"{stem}.csv")


def _leaves(document: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in document.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{above}{key}.")
        elif isinstance(value, list):
            yield above + key, " | ".join(each if isinstance(each, str) else json.dumps(each) for each in value)
        else:
            yield above + key, value


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()
