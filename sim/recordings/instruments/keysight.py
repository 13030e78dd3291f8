"""Keysight's CSV files: the data logs of the N6705, 34465A, 34972A and their kin, and its oscilloscopes' traces."""

import re
from itertools import pairwise

from ..tables.layout import Head, Layout, channel_unit, is_value
from ..tables.preamble import stated_interval

_COUNTER = re.compile(r"sample|(reading|sweep) ?#|scan", re.IGNORECASE)
_OUTPUT = re.compile(r"(curr|volt|pow)\w*(?: (?:avg|min|max))? \d", re.IGNORECASE)
_FUNCTION = re.compile(r".*\(([VA])[DA]C\)", re.IGNORECASE)
_UNITS = {"curr": "A", "volt": "V", "pow": "W", "v": "V", "a": "A"}


def layout(head: Head) -> Layout | None:
    return _data_log(head) or _scope(head)


def _scope(head: Head) -> Layout | None:
    """InfiniiVision: 'x-axis,1,2' above 'second,Volt,Volt'."""
    filled = [number for number, row in enumerate(head.rows) if row]
    for number, below in pairwise(filled):
        headers, units = head.rows[number], head.rows[below]
        if headers[0].lower() == "x-axis" and units[0].lower() == "second":
            units = list(map(channel_unit, units))
            return Layout(head.delimiter, headers, units, below + 1, format="Keysight scope CSV", steady=True)
    return None


def _data_log(head: Head) -> Layout | None:
    """Rows are numbered, and the time between them stands above the table, in seconds."""
    for number, headers in enumerate(head.rows[:-1]):
        counter = next((index for index, header in enumerate(headers) if _COUNTER.fullmatch(header)), None)
        if counter is None or not any(map(is_value, next(filter(None, head.rows[number + 1 :]), []))):
            continue
        found = [_OUTPUT.fullmatch(header) or _FUNCTION.fullmatch(header) for header in headers]
        if any(found) or [header.lower() for header in headers] == ["reading #", "reading"]:
            interval = stated_interval(head.lines[:number], head.delimiter)
            return Layout(
                head.delimiter,
                headers,
                [_UNITS[match[1].lower()] if match else "" for match in found],
                number + 1,
                format="Keysight data log",
                settings=frozenset(index for index, name in enumerate(headers) if name.lower().startswith("alarm")),
                interval=interval and interval._replace(doubt=""),
                counter=counter,
            )
    return None
