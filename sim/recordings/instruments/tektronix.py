"""The CSV files of Tektronix's oscilloscopes."""

from ..tables.layout import Head, Layout, channel_unit
from ..tables.preamble import interval_of, setting_number

_FORMAT = "Tektronix CSV"


def layout(head: Head) -> Layout | None:
    found = _settings_beside(head) or _settings_above(head)
    interval = interval_of(setting_number("".join(head.setting("sample interval")[:1])))
    return found and found._replace(steady=True, interval=interval if "s" in found.units else None)


def _settings_beside(head: Head) -> Layout | None:
    """TDS, TBS and DPO7000: for each channel, three columns of settings, then its times and its samples."""
    number, row = next(((n, row) for n, row in enumerate(head.rows) if "record length" in map(str.lower, row)), (0, []))
    firsts = [index for index, cell in enumerate(row) if cell.lower() == "record length"]
    if not firsts or any(len(row) < first + 5 or setting_number(row[first + 3]) is None for first in firsts):
        return None
    headers = [""] * (firsts[-1] + 5) + [f"column {index + 1}" for index in range(firsts[-1] + 5, len(row))]
    units = [""] * len(headers)
    for count, first in enumerate(firsts, start=1):
        name, unit, across = (
            "".join(head.setting(key, first)[:1]) for key in ("source", "vertical units", "horizontal units")
        )
        headers[first + 4], units[first + 4] = name or f"channel {count}", channel_unit(unit)
        if count == 1:
            units[first + 3] = channel_unit(across or "s")
            headers[first + 3] = "Time" if units[first + 3] == "s" else "Horizontal"
    return Layout(head.delimiter, headers, units, number, format=_FORMAT, settings=_unnamed(headers))


def _settings_above(head: Head) -> Layout | None:
    """DPO, MDO and MSO: 'TIME,CH1,CH2', or a 'TIME,CH1,' for each channel, with each unit above its column."""
    number = next((n for n, row in enumerate(head.rows[:-1]) if len(row) > 1 and row[0].upper() == "TIME"), None)
    across = head.setting("horizontal units")
    if number is None or not across:
        return None
    headers = [cell if cell.upper() != "TIME" or not index else "" for index, cell in enumerate(head.rows[number])]
    units = [channel_unit(across[0]), *map(channel_unit, head.setting("vertical units"))][: len(headers)]
    units += [""] * (len(headers) - len(units))
    units = [units[n - 1] if name.lower().endswith("peak detect") else units[n] for n, name in enumerate(headers)]
    return Layout(head.delimiter, headers, units, number + 1, format=_FORMAT, settings=_unnamed(headers))


def _unnamed(headers: list[str]) -> frozenset[int]:
    return frozenset(index for index, header in enumerate(headers) if not header)
