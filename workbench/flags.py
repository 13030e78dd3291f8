"""The values of options, with errors that name the option."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..sim.errors import InputError
from ..sim.parameters import read_quantity


@contextmanager
def blaming(flag: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def quantity(flag: str, text: str, unit: str, example: str, low: str, high: str) -> float:
    with blaming(flag):
        return read_quantity(str(text), unit, example, low, high)
