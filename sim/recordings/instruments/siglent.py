"""The CSV files of Siglent's oscilloscopes."""

import re

from ..tables.layout import Head, Layout, channel_unit
from ..tables.preamble import interval_of, setting_number

_UNIT_WORDS = re.compile(r"volt(age)?|value|amp(ere)?|watt", re.IGNORECASE)


def layout(head: Head) -> Layout | None:
    """'Source,CH1' above 'Second,Volt'. The settings stand above those, or beside the samples, or nowhere."""
    number = next((number for number, row in enumerate(head.rows[:-1]) if _units_begin(row) is not None), None)
    if number is None:
        return None
    row, above = head.rows[number], next(filter(None, reversed(head.rows[:number])), [])
    first = _units_begin(row) or 0
    named = len(above) == len(row) and above[first].lower() in ("source", "")
    if len(above) == len(row) and not named and not above[0].lower().startswith(("software", "serial", "model")):
        return None  # another maker's names, above a row of units
    names = (above if named else row)[first + 1 :]
    # The row of units says Volt or Value even for a current probe.
    stated = [unit for cell in head.setting("vertical units") for unit in re.findall(r"(\w+): ?(\w+)", cell)]
    units = [channel_unit(dict(stated).get(name, word)) for name, word in zip(names, row[first + 1 :], strict=True)]
    interval = "".join(head.setting("sample interval")[:1]).rpartition(":")[2]
    return Layout(
        head.delimiter,
        [*[""] * first, "Time", *names],
        [*[""] * first, "s", *units],
        number + 1,
        format="Siglent CSV" if named else "table",
        steady=True,
        settings=frozenset(range(first)),
        interval=interval_of(setting_number(interval)),
    )


def _units_begin(row: list[str]) -> int | None:
    words = [cell.lower() for cell in row]
    first = words.index("second") if "second" in words[:-1] else None
    return first if first is not None and all(map(_UNIT_WORDS.fullmatch, words[first + 1 :])) else None
