"""Channels' names and units, however they are spelled."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from ..errors import InputError
from ..units import parse, parse_any

LOGIC = "logic"
"""The unit of a digital channel."""
INTERVAL_NAME = re.compile(
    r"(?<![a-z])(r[-_ ]?ri?|ibi|nni?|ppi?)(?![a-z])|rr.?int|inter.?beat|beat.?int", re.IGNORECASE
)
"""Of a column of the intervals between heartbeats, which is in a unit of time and yet no clock."""

# Spellings are matched in any letter case, so MA is milliamperes: nothing on a mask is mega.
# Each family maps a unit to its size in the family's first unit, and to its other spellings.
_FAMILIES: list[dict[str, tuple[float, str]]] = [
    {
        "s": (1, "sec secs second seconds"),
        "ms": (1e-3, "msec millis millisecond milliseconds"),
        "us": (1e-6, "usec micros microsecond microseconds"),
        "ns": (1e-9, "nanos nanoseconds"),
        "min": (60, "mins minute minutes"),
        "h": (3600, "hr hrs hour hours"),
        "d": (86400, "day days"),
    },
    {
        "A": (1, "amp amps ampere amperes ampdc ampac"),
        "mA": (1e-3, "milliamps"),
        "uA": (1e-6, "microa microamps"),
        "nA": (1e-9, ""),
    },
    {"V": (1, "volt volts voltdc voltac vdc"), "mV": (1e-3, "millivolts"), "uV": (1e-6, "microv microvolts")},
    {"W": (1, "watt watts wattdc"), "mW": (1e-3, ""), "uW": (1e-6, ""), "nW": (1e-9, "")},
    {"J": (1, ""), "mJ": (1e-3, ""), "uJ": (1e-6, ""), "Wh": (3600, ""), "mWh": (3.6, "")},
    {"Ah": (1, ""), "mAh": (1e-3, ""), "uAh": (1e-6, "")},
    {"ohm": (1, "ohms ω"), "mohm": (1e-3, "mω"), "kohm": (1e3, "kω")},
    {
        "Pa": (1, "pascal pascals"),
        "hPa": (100, "mbar millibar"),
        "kPa": (1e3, ""),
        "bar": (1e5, ""),
        "cmH2O": (98.0665, ""),
        "mmHg": (133.322387415, ""),
    },
    {"degC": (1, "c °c celsius oc"), "degF": (5 / 9, "f °f fahrenheit"), "K": (1, "kelvin")},
    {
        "deg/s": (1, "dps °/s deg/sec degree/s degrees/s degrees/second °/sec"),
        "mdeg/s": (1e-3, "mdps"),
        "rad/s": (57.29577951308232, "rad/sec radians/s"),
    },
    {"m/s^2": (1, "m/s2 m/s/s mps2"), "g": (9.80665, ""), "mg": (9.80665e-3, "")},
    {"lux": (1, "lx"), "klux": (1e3, "klx"), "fc": (10.763910417, "lum/ft2")},
    {"%": (1, "%rh rh percent pct")},
    {"/min": (1, "bpm 1/min brpm breaths/min beats/min"), "Hz": (60, "1/s /s")},
]
_ZEROS = {"degF": -160 / 9, "K": -273.15}
_SPELLINGS = {
    spelling: unit
    for family in _FAMILIES
    for unit, (_, others) in family.items()
    for spelling in (unit.lower(), *others.split())
}
# Alone, these end many names that have no unit, such as sensor_a. They count only after a word that fits.
_FITTING_WORDS = {"a": "curr|^i$", "v": "volt|^[uv]", "w": "pow|^p$", "s": "time|^t$|elapsed", "c": "temp", "g": "acc"}
_FITTING_WORDS |= {"f": "temp", "k": "temp", "j": "energy", "h": "time", "d": "time", "min": "time", "hr": "time"}
_NEVER_A_SUFFIX = {"na", "fc", "oc", "rh", "day", "hour", "minute", "second", "amp", "bar"}
_BRACKETED = re.compile(r"(.*?)\s*[\[(]([^\[\]()]*)[\])]")
_SUFFIXED = re.compile(r"(.*?[^\W_])(?: in |\s*[,/]\s*|[_ ])((?:deg|rad|m|°)[/_]s2?|[^\s_,/]+)", re.IGNORECASE)


def known_unit(text: str) -> str | None:
    """The usual spelling of a unit."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).lower().replace("μ", "u").replace("_", "/")
    return _SPELLINGS.get("".join(text.split()).strip("[]()"))


def tidy_unit(text: str | None) -> str | None:
    text = (text or "").strip().strip("[]()")
    return known_unit(text) or text if text.strip("- ") else None


@lru_cache(maxsize=4096)
def split_header(header: str) -> tuple[str, str | None]:
    """'Light [lx]' or 'light_lux' as its name and its unit."""
    header = header.strip()[:200]
    if match := _BRACKETED.fullmatch(header):
        if ":" in match[2] and split_header(match[1])[1]:  # a serial number after the unit
            return split_header(match[1])
        if not match[1] and not _is_unit(match[2]):  # a name in brackets, such as [C3-A1]
            return match[2].strip() or header, None
        return match[1] or header, tidy_unit(match[2])
    if (match := _SUFFIXED.fullmatch(header)) and (unit := known_unit(match[2])):
        name, suffix = match[1], match[2].lower()
        fits = re.search(_FITTING_WORDS.get(suffix, ""), name, re.IGNORECASE) and not name.split()[-1].isdigit()
        if fits and (suffix not in _NEVER_A_SUFFIX or match[2] == "nA"):
            return name, unit
    alone = header.lower() not in _FITTING_WORDS.keys() | _NEVER_A_SUFFIX
    return header, known_unit(header) if alone else None


def _is_unit(text: str) -> bool:
    try:
        return bool(known_unit(text)) or parse_any(f"1 {text}") is not None
    except InputError:
        return False


def plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).replace("_", " ").split()).casefold()


def matches(headers: Sequence[str], name: str) -> list[int]:
    """The headers that a user's `name` means: exactly, else in another case, else with units set aside."""
    for same in (str.strip, plain, lambda text: plain(split_header(text)[0])):
        if found := [index for index, header in enumerate(headers) if same(header) == same(name)]:
            return found
    return []


def conversion(unit: str | None, target: str) -> tuple[float, float] | None:
    """The scale and offset from `unit` to `target`, if they measure the same thing."""
    if unit is None or unit == LOGIC:
        return None
    if unit == target:
        return 1.0, 0.0
    for family in _FAMILIES:
        if unit in family:
            if target not in family:
                return None
            size = family[target][0]
            return family[unit][0] / size, (_ZEROS.get(unit, 0.0) - _ZEROS.get(target, 0.0)) / size
    return None


def any_conversion(unit: str, target: str) -> tuple[float, float] | None:
    """`conversion`, for rarer units too. It is slow to load, so it is kept for a channel that has been chosen."""
    if known_unit(unit):
        return conversion(unit, target)
    try:
        zero, one = (parse(f"{number} {unit}", target, target) for number in (0, 1))
    except InputError:
        return None
    return one - zero, zero
