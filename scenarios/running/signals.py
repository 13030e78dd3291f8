"""A sensor's view of the wearer, with no firmware in between."""

import math
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...emulator.board import build_chips
from ...emulator.chips.lps22hb import Lps22hb
from ...emulator.chips.lsm6dsl import Lsm6dsl
from ...emulator.chips.si7051 import Si7051
from ...emulator.machine import Machine
from ...sim.clock import TICKS_PER_SECOND, ticks
from ...sim.errors import InputError, quote, suggest
from ...sim.parameters import read_quantity
from ...sim.physiology.wearer import Wearer
from ...sim.power.path import PowerPath, PowerSettings
from ...sim.recordings.kinds import KINDS
from ...sim.streams import Floats, Integers
from ...sim.units import parse_clock
from ..reading.scenario import Scenario, load, settings_of
from . import breath_signals, sleep_signals
from .signal import Signal

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_SAMPLES = 100_000_000
_BLOCK = 100_000
_EVENTS_BLOCK_S = 600.0


SIGNALS = {
    "gyro": Signal(KINDS["gyro"], 52, Lsm6dsl, Lsm6dsl.view_gyro),
    "accel": Signal(KINDS["accel"], 52, Lsm6dsl, Lsm6dsl.view_accel),
    "mask_pressure": Signal(KINDS["mask_pressure"], 25, Lps22hb, Lps22hb.view),
    "mask_temperature": Signal(KINDS["mask_temperature"], 10, Si7051, Si7051.view),
    "mask_humidity": Signal(KINDS["mask_humidity"], 10),
    **breath_signals.SIGNALS,
    **sleep_signals.SIGNALS,
}


class Synthesis(NamedTuple):
    name: str
    headers: list[str]
    blocks: Iterator[Floats]
    """The rows a block at a time, so that a long signal needs little memory."""
    start: float
    rate: float
    samples: int
    wearer: Wearer

    def events(self) -> Iterator[tuple[float, float, str]]:
        """The true beats and breaths, and the signal's own events, as onset from the start, length and name."""
        unknown = {KINDS[name].metric for name in self.wearer.recorded}
        end = self.start + self.samples / self.rate
        if marks := (signal := SIGNALS[self.name]).marks:
            yield from sorted((at - self.start, lasts, name) for at, lasts, name in marks(self.wearer, self.start, end))
            if not signal.kind.metric:  # it shows neither heart nor breath
                return
        for first in np.arange(self.start, end, _EVENTS_BLOCK_S).tolist():
            last = min(first + _EVENTS_BLOCK_S, end)
            found = []
            if "heart_rate" not in unknown:
                found += [(onset, 0.0, "beat") for onset in self.wearer.heart.between(first, last).time.tolist()]
            if "breath_rate" not in unknown:
                breaths = self.wearer.breathing.between(first, last)
                found += [(onset, until - onset, "breath") for onset, until in np.array(breaths[:2]).T.tolist()]
            yield from sorted((onset - self.start, *rest) for onset, *rest in found if first <= onset < last)


def synth(
    scenario: Scenario | str | os.PathLike[str],
    signal: str,
    *,
    start: str | None = None,
    duration: str = "1 min",
    rate: str | None = None,
    clean: bool = False,
) -> "DataFrame":
    """One signal as a table whose headers end in their units, with `time [s]` first.

    Args:
        scenario: A bundled name, a YAML file, or a scenario from `load`.
        signal: Its name, such as 'gyro', 'mask_pressure', 'audio' or 'eeg'.
        start: A time like '9 h' or '09:00', by default when the mask first goes on.
        duration: Its length, like '30 s'.
        rate: The sample rate, like '52 Hz', by default one usual for the sensor.
        clean: Leaves out the noise and bias of the board's sensor.

    Example:
        >>> len(synth("facebit-paper", "mask_pressure", duration="10 s", rate="25 Hz"))
        250
    """
    import pandas

    scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
    made = synthesise(scenario, signal, start, duration, rate, clean)
    return pandas.DataFrame(np.concatenate(list(made.blocks)), columns=made.headers)


def synthesise(
    scenario: Scenario, name: str, start: str | None, duration: str, rate: str | None, clean: bool
) -> Synthesis:
    if name not in SIGNALS:
        raise InputError(f"--signal: unknown signal {quote(name)}. {suggest(name, SIGNALS)}")
    signal, settings = SIGNALS[name], settings_of(scenario)
    wearer = settings.make_wearer()
    first = wearer.day.first_worn
    if start is not None:
        first = _option("--from", start, "s", "9 h' or '09:00", "0 s", "100 years")
    hertz = signal.rate if rate is None else _option("--rate", rate, "Hz", "52 Hz", "1 mHz", "100 kHz")
    count = math.ceil(_option("--duration", duration, "s", "60 s", "1 us", "100 years") * hertz - 1e-6)
    if not 1 <= count <= MOST_SAMPLES:
        raise InputError(f"--duration: that is {count} samples, and the limit is 1 to {MOST_SAMPLES}. Ask in pieces.")

    idle = Machine(PowerPath(PowerSettings.model_construct(), wearer), False, 0)
    chips = build_chips(settings.hardware, idle, wearer).values()
    views = () if clean else (signal, *breath_signals.OTHER_SENSORS.get(name, ()))
    signal, sensor = next(((view, chip) for view in views for chip in chips if type(chip) is view.chip), (signal, None))

    def rows(at: Integers) -> Floats:
        t = at / TICKS_PER_SECOND
        values = signal.view(sensor, at, hertz) if sensor and signal.view else signal.clean(wearer, t)
        return np.column_stack([t, values.T * signal.kind.scale])

    numbers = (np.arange(done, min(done + _BLOCK, count)) for done in range(0, count, _BLOCK))
    blocks = (rows(ticks(first) + np.rint(each * TICKS_PER_SECOND / hertz).astype(np.int64)) for each in numbers)
    columns = [f"{name}_{axis}" for axis in signal.kind.axes] or [name]
    headers = ["time [s]", *(f"{column} [{signal.kind.unit}]" for column in columns)]
    return Synthesis(name, headers, blocks, first, hertz, count, wearer)


def _option(name: str, text: str, unit: str, example: str, low: str, high: str) -> float:
    try:
        return (
            parse_clock(text)
            if name == "--from" and ":" in str(text)
            else read_quantity(str(text), unit, example, low, high)
        )
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
