"""SIMBA's IV curves."""

import json
from collections.abc import Iterator

import numpy as np

from ..source import Block, Series, Source


def read_iv_json(source: Source, text: str) -> Iterator[Block]:
    """An IV curve as SIMBA keeps it: amperes by volts, under one key."""
    source.format = "IV curve"
    try:
        document = json.loads(text)
        (curve,) = document.values() if isinstance(next(iter(document.values())), dict) else (document,)
        volts, amps = np.array([(float(key), float(value)) for key, value in curve.items()]).T
    except (ValueError, TypeError, AttributeError, StopIteration, RecursionError):
        raise source.error(
            'JSON is read only as one whole IV curve, like {"0": {"0.1": -0.003, "2.8": 0}}. Save other data as CSV.'
        ) from None
    yield Block(None, [Series("voltage", "V", volts), Series("current", "A", amps)])
