"""The reading buffers of Keithley's meters and source meters, such as the DMM6500 and the 2450."""

import re

from ..headers import plain
from ..tables.layout import Head, Layout

_SETTINGS = re.compile(
    r"(range |disp )?digits|math|start group|limit\d (high|low)|terminal|questionable|origin|output|sense"
    r"|source limit|overtemp|ch label|status"
)


def layout(head: Head) -> Layout | None:
    """A reading is followed by its unit, and so is a source meter's `Value`. The other columns are mostly flags."""
    for number, headers in enumerate(head.rows):
        names = list(map(plain, headers))
        opens_a_buffer = any(plain(row[0]) in ("append mode", "fill mode") for row in head.rows[:number] if row)
        if "reading" in names and (opens_a_buffer or {"range digits", "fractional seconds"} & set(names)):
            break
    else:
        return None
    settings = {index for index, name in enumerate(names) if _SETTINGS.fullmatch(name)}
    unit_columns = {index - 1: index for index, name in enumerate(names) if name == "unit" and index}
    if "channel" in names and len(set(head.column(names.index("channel"), number + 1))) < 2:  # no scanner card
        settings.add(names.index("channel"))
    return Layout(
        head.delimiter,
        ["Source" if name == "value" else header for name, header in zip(names, headers, strict=True)],
        ["s" if name in ("relative time", "seconds", "fractional seconds") else "" for name in names],
        number + 1,
        format="Keithley buffer",
        settings=frozenset(settings),
        unit_columns=unit_columns,
        dates="month-first",
    )
