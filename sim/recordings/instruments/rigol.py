"""The CSV files of Rigol's oscilloscopes."""

import re
from itertools import pairwise

from ..tables.layout import Head, Layout, channel_unit
from ..tables.preamble import interval_of, setting_number

_FORMAT = "Rigol CSV"
_WITH_ITS_UNIT = re.compile(r"(CH\d|MATH\d?)([VAW])", re.IGNORECASE)
_CHANNEL = re.compile(r"CH ?\d( \(\w+\))?", re.IGNORECASE)


def layout(head: Head) -> Layout | None:
    filled = [number for number, row in enumerate(head.rows) if row]
    for number, below in pairwise(filled[:20]):
        row = head.rows[number]
        found = _start_and_increment(head, row, below) or _units_in_names(head, row, number)
        if found := found or _times_headed_x(head, row, number, below):
            return found._replace(steady=True)
    return None


def _start_and_increment(head: Head, row: list[str], below: int) -> Layout | None:
    """DS1000Z, DS2000 and DS4000: the last two headers name settings, whose values end the row of units."""
    units = head.rows[below]
    if [cell.lower() for cell in row[-2:]] != ["start", "increment"] or not 2 < len(row) == len(units):
        return None
    numbered = units[0].lower() == "sequence"
    return Layout(
        head.delimiter,
        row[:-2],
        ["" if numbered and not index else channel_unit(unit) for index, unit in enumerate(units[:-2])],
        below + 1,
        format=_FORMAT,
        interval=interval_of(setting_number(units[-1])),
        start=setting_number(units[-2]) or 0.0,
        counter=0 if numbered else None,
    )


def _units_in_names(head: Head, row: list[str], number: int) -> Layout | None:
    """MSO5000 and DHO: 'Time(s),CH1V', or 'CH1V,t0 =-2e-03, tInc = 4e-07' with no column of times."""
    stated = {key.strip().lower(): setting_number(value) for key, _, value in (cell.partition("=") for cell in row)}
    headers = [cell for cell in row if "=" not in cell]
    if not any(map(_WITH_ITS_UNIT.fullmatch, headers)):
        return None
    headers = [f"{m[1]} [{m[2].upper()}]" if (m := _WITH_ITS_UNIT.fullmatch(cell)) else cell for cell in headers]
    interval, start = interval_of(stated.get("tinc")), stated.get("t0") or 0.0
    return Layout(head.delimiter, headers, [], number + 1, format=_FORMAT, interval=interval, start=start)


def _times_headed_x(head: Head, row: list[str], number: int, below: int) -> Layout | None:
    """DS1000B, D and E: 'X,CH1' above 'Second,Volt', or 'X,CH 1 (V)' alone."""
    if len(row) < 2 or row[0].upper() not in ("X", "") or not all(map(_CHANNEL.fullmatch, row[1:])):
        return None
    units, headers = head.rows[below], ["Time", *row[1:]]
    if units[0].lower() == "second":
        return Layout(head.delimiter, headers, list(map(channel_unit, units)), below + 1, format=_FORMAT)
    if row[0] and row[1].endswith(")") and not units[0].isdigit():
        return Layout(head.delimiter, headers, ["s"], number + 1, format=_FORMAT)
    return None
