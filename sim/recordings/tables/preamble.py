"""The lines above a table, and the timing that they state."""

import math
import re
from typing import NamedTuple

from ..headers import conversion, known_unit

_SETTING = re.compile(
    r"(?:^|[,;\t\"#%/])\s*(?:(?P<interval>(?:sampl\w*|log\w*|scan|time)[ _]?(?:interval|period|step)|delta[ _]?[tx]|dt)"
    r"|(?:sampl\w*|scan|data|acquisition)[ _]?(?:rate|freq\w*)|fs)\s*(?:[\[(](?P<before>[^\])]{1,12})[\])])?"
    r"[\s:=\",;]+(?P<number>\+?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)(?![\d:])[ \t,;\"]*(?P<after>[^\W\d][\w/]*)?",
    re.IGNORECASE,
)
_RATE = re.compile(r"([kKMG]?)(?:hz|sa?/s|sps|samples(?:/s\w*)?)", re.IGNORECASE)
_PREFIXES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "m": 1e-3, "G": 1e9}
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")


class Interval(NamedTuple):
    seconds: float
    doubt: str = ""
    """A warning, if its unit had to be assumed."""


def setting_number(cell: str) -> float | None:
    """A finite number, with either decimal mark."""
    try:
        number = float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def interval_of(seconds: float | None) -> Interval | None:
    return Interval(seconds) if seconds and 1e-15 <= seconds <= 1e7 else None


def stated_interval(lines: list[str], delimiter: str) -> Interval | None:
    """From a line such as 'Sample interval: 2 ms' or 'Sampling rate (Hz),500'."""
    for line in lines:
        line = re.sub(r"(?<=\d),(?=\d{3}(?!\d)\s*[^\W\d])", "", line[:500]) if "rate" in line.lower() else line[:500]
        if delimiter != "," or '"' in line:
            line = _DECIMAL_COMMA.sub(".", line)
        if (match := _SETTING.search(line)) and (number := float(match["number"])):
            unit = match["before"] or match["after"] or ""
            if not match["interval"]:
                rate = _RATE.fullmatch(unit or "Hz")
                return interval_of(1 / number / _PREFIXES.get(rate[1], 1e9)) if rate else None
            if scale := conversion(known_unit(unit), "s"):
                return interval_of(number * scale[0])
            if not match["before"] and (found := interval_of(number)):
                return found._replace(doubt=f"its sample interval of {number:g} has no unit, and is taken as seconds.")
    return None
