"""What a study varies: lists and ranges of values, and the points that they make together."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ...scenarios.reading.scenario import as_yaml
from ...scenarios.reading.spreads import Amount, Interval
from ...sim.errors import InputError, quote
from ..flags import blaming

MOST_POINTS = 50_000
_RANGE = re.compile(r"([-+−]?\.?\d.*?)\.\.\s*([-+−]?\.?\d[^:]*)((?::[^:]*)*)")
_QUOTED_OR_MARK = re.compile(r"""(?<![^\s,\[{])(?:"(?:\\.|[^"\\])*"|'[^']*')|[\[\]{},]""")
_FORMS = "Write A,B,C or LOW..HIGH:COUNT, with :log after it for equal ratios."

Values = str | Iterable[object]
Point = dict[str, str]


class Axis(NamedTuple):
    key: str
    values: list[str]
    """Empty for a range with no count."""
    interval: Interval | None = None


def read_axis(key: str, given: Values, option: str = "--vary") -> Axis:
    with blaming(f"{option} {key}"):
        if not isinstance(given, Iterable) or isinstance(given, Mapping):
            raise InputError("expected a list of values.")
        if not isinstance(given, str):
            items = [as_yaml(each) for each in itertools.islice(given, MOST_POINTS + 1)]
            return Axis(key, _distinct(items))
        items = _split(given)
        ranges = [_RANGE.fullmatch(item) for item in items]
        if len(items) == 1 and ranges[0]:
            return _range(key, *ranges[0].groups())
        spelled_out = (
            [item] if not match else _range(key, *match.groups()).values or [""]
            for item, match in zip(items, ranges, strict=True)
        )
        return Axis(key, _distinct([value for values in spelled_out for value in values]))


def points(axes: list[Axis], samples: int | None, seeds: list[int]) -> list[Point]:
    """A grid, whose last key changes fastest. With `samples`, the ranges that have no count share Sobol points."""
    free = {axis.key: axis.interval for axis in axes if axis.interval and not axis.values}
    if free and samples is None:
        raise InputError(f"--vary {next(iter(free))}: say how many values, as in LOW..HIGH:5, or give --samples.")
    if samples is not None and not free:
        raise InputError("--samples draws from ranges that have no count. Give one, like --vary KEY=1mF..1F:log.")
    factors = [[{axis.key: value} for value in axis.values] for axis in axes if axis.values]
    count = math.prod(map(len, factors)) * (samples or 1) * max(len(seeds), 1)
    check_size(count)
    if samples:
        rows = (zip(free, row, strict=True) for row in sobol(len(free), samples))
        factors.append([{key: free[key].at(share).text() for key, share in row} for row in rows])
    if seeds:
        factors.append([{"seed": str(seed)} for seed in seeds])
    keys = [*(axis.key for axis in axes), *(["seed"] if seeds else [])]
    joined = ({key: value for part in parts for key, value in part.items()} for parts in itertools.product(*factors))
    return [{key: point[key] for key in keys} for point in joined]


def check_size(count: int) -> None:
    if count > MOST_POINTS:
        raise InputError(
            f"that makes {count:,} runs, and the limit is {MOST_POINTS:,}. Use fewer values, or fewer --samples."
        )


def check_count(option: str, count: int | None, least: int = 1) -> None:
    if count is not None and not least <= count <= MOST_POINTS:
        raise InputError(f"{option}: give a whole number from {least} to {MOST_POINTS:,}, not {count}.")


def sobol(dimensions: int, count: int) -> list[list[float]]:
    """Always the same sequence, so that asking for more points keeps the earlier ones."""
    from scipy.stats import qmc

    sequence = qmc.Sobol(dimensions, seed=0)  # pyright: ignore[reportCallIssue]
    return sequence.random_base2(math.ceil(math.log2(count)))[:count].tolist()


def _split(text: str) -> list[str]:
    """At the commas outside brackets and quotes."""
    items, start, depth = [], 0, 0
    for mark in _QUOTED_OR_MARK.finditer(text):
        depth += (mark[0] in "[{") - (mark[0] in "]}")
        if mark[0] == "," and not depth:
            items.append(text[start : mark.start()].strip())
            start = mark.end()
    if depth:
        raise InputError("its brackets do not pair up. Close each one.")
    return [*items, text[start:].strip()]


def _distinct(values: list[str]) -> list[str]:
    if not values or not all(values):
        raise InputError(f"a value is empty, or a range in a list has no count. {_FORMS}")
    return list(dict.fromkeys(values))


def _range(key: str, low: str, high: str, tail: str) -> Axis:
    options = [option.strip().lower() for option in tail.split(":")[1:]]
    counts = [option for option in options if option != "log"]
    if len(counts) > 1 or not all(count.isdecimal() and len(count) < 16 for count in counts):
        raise InputError(f"{quote(tail)} is not understood. {_FORMS}")
    if (first := Amount.read(low)) and not first.unit and (last := Amount.read(high)):
        low += last.unit  # 1..10 mF
    interval = Interval.read(low, high, "log" in options)
    if not counts and not interval.unit and not interval.log:
        check_size(round(interval.high - interval.low) + 1)
        if interval.high >= 2**53:
            raise InputError("these numbers are too large for a range. List them.")
        return Axis(key, [str(each) for each in range(round(interval.low), round(interval.high) + 1)], interval)
    if not counts:
        return Axis(key, [], interval)
    count = int(counts[0])
    if count < 2:
        raise InputError("a range needs a count of 2 or more.")
    check_size(count)
    return Axis(key, _distinct([interval.at(step / (count - 1)).text() for step in range(count)]), interval)
