"""A harvester's IV curve and a cell's discharge curve, from a file."""

import re
from typing import NamedTuple

import numpy as np

from ..parameters import Amps, Conflict, Ohms, PositiveOhms
from ..streams import Floats
from .otii_battery import read_battery_profile
from .recording import Channel, Recording, load_recording
from .source import RecordingFile

_MOST_POINTS = 200


def _voltage(recording: Recording) -> Channel:
    volts = recording.only("V", "voltage")
    if volts is None:
        option = recording.source.options.option("columns", '["NAME [V]", "NAME [mA]"]')
        raise recording.source.error(f"found no column in volts. Head it like 'voltage [V]', or add {option}.")
    return volts


def _beside(recording: Recording, volts: Channel, other: Channel) -> Floats:
    if len(volts.t):
        return np.interp(volts.t, other.t, other.values)
    if len(volts.values) != len(other.values) or np.isnan(volts.values + other.values).any():
        raise recording.source.error("some of its rows lack a value, or hold an impossible one. Remove those rows.")
    return other.values


def read_iv_curve(options: RecordingFile) -> list[tuple[float, float]]:
    """Volts and amperes, rising in voltage up to open circuit."""
    recording = load_recording(options)
    source, voltage, current = recording.source, _voltage(recording), recording.only("A", "current")
    if current is None:
        raise source.error("found no column in amperes. Head it like 'current [mA]'.")
    volts, places = np.unique(voltage.values, return_inverse=True)
    amps = np.bincount(places, _beside(recording, voltage, current)) / np.bincount(places)
    amps, volts = amps[volts >= 0], volts[volts >= 0]
    if len(volts) < 2 or not amps[0]:
        raise source.error("an IV curve needs two voltages or more, with current at the lowest.")
    amps = amps * np.sign(amps[0])  # some instruments count a generator's current as negative
    if (amps <= 0).any():
        end = int((amps <= 0).argmax())
    elif amps[-1] < 0.1 * amps.max() and amps[-1] < amps[-2]:
        end = len(amps) - 1
    else:
        raise source.error("the curve stops well short of open circuit. Add a last row with no current.")
    crossing = volts[end - 1] + (volts[end] - volts[end - 1]) * amps[end - 1] / (amps[end - 1] - amps[end])
    kept = np.flatnonzero(amps[: end + 1] > 0)
    return [*zip(volts[kept].tolist(), amps[kept].tolist(), strict=True), (float(crossing), 0.0)]


class DischargeFile(RecordingFile):
    resistance: Ohms | None = None
    """The cell's own, if the file has no column of it. A curve taken under one load cannot show it."""
    current: Amps | None = None
    load: PositiveOhms | None = None
    """What discharged the cell, if the file does not hold the current."""


class Discharge(NamedTuple):
    capacity: float | None
    """In coulombs, if the file tells it."""
    rows: list[tuple[float, float, float]]
    """Share used, open-circuit voltage and resistance."""
    cutoff: float | None = None
    celsius: float | None = None


def read_discharge(options: DischargeFile) -> Discharge:
    if options.file.suffix.lower() == ".json":
        profile = read_battery_profile(options.file)
        ohms = profile.ohms if options.resistance is None else np.full(len(profile.ohms), options.resistance)
        rows = _thinned(profile.used / profile.used[-1], profile.volts, ohms)
        return Discharge(float(profile.used[-1]), rows, profile.cutoff, profile.celsius)
    recording = load_recording(options)
    source, voltage = recording.source, _voltage(recording)
    volts, amps = voltage.values, _discharge_current(recording, voltage, options)
    charge, share = recording.only("Ah", "charge"), recording.only("%", "state of charge")
    if charge:
        used = 3600 * np.abs(_beside(recording, voltage, charge))
    elif len(voltage.t) and amps is not None:
        used = np.append(0, np.cumsum(np.diff(voltage.t) * (amps[1:] + amps[:-1]) / 2))
    elif share and not re.search("hum|rh", share.name, re.IGNORECASE):
        used = _beside(recording, voltage, share) / 100
    else:
        raise source.error(
            "it needs the charge used, in mAh or %, or else times and the current. "
            f"Add {options.option('current', '0.2 mA')}, or {options.option('load', '15 kohm')}."
        )
    in_shares = not charge and not (len(voltage.t) and amps is not None)
    if len(used) < 2 or not np.ptp(used) or not np.ptp(volts):
        raise source.error("a discharge curve needs two rows or more, with a falling voltage.")
    if np.polyfit(used, volts, 1)[0] > 0:
        if not (charge or in_shares):
            raise source.error("its voltage rises with time, so it is no discharge. Cut out any charging.")
        used = used.max() - used  # it counts what is left
    if in_shares and np.ptp(used) < 0.95:
        raise source.error("it does not run from full to empty. Give the charge in mAh, or add the missing rows.")
    if (steps := np.sign(np.diff(used))).min() < 0 < steps.max():
        raise source.error("the charge both rises and falls. Keep one discharge, and sort its rows.")
    order = np.argsort(used, kind="stable")
    ohms = _resistance(recording, voltage, options)
    open_circuit = volts + (0 if amps is None else amps * ohms)
    rows = _thinned((used[order] - used.min()) / np.ptp(used), open_circuit[order], ohms[order])
    if min(level for _, level, _ in rows) < 0.1:
        raise source.error("it runs on below 0.1 V. Cut it off where the cell is spent.")
    return Discharge(None if in_shares else float(np.ptp(used)), rows)


def _resistance(recording: Recording, voltage: Channel, options: DischargeFile) -> Floats:
    """The file's own column, unless that is the load's. A value beside the file's name stands in for a missing one."""
    columns = [each for each in recording.measuring("ohm") if not re.search("load", each.name, re.IGNORECASE)]
    if len(columns) > 1:
        raise recording.source.error(f"it has several resistances. Choose with {recording.columns_option()}.")
    if columns:
        ohms = _beside(recording, voltage, columns[0])
        if ohms.min() < 0:
            raise recording.source.error("a resistance is negative. Remove those rows.")
        return ohms
    if options.resistance is None:
        raise Conflict("'resistance' is missing. Add it beside the file's name, or as a column in ohms.")
    return np.full(len(voltage.values), options.resistance)


def _discharge_current(recording: Recording, voltage: Channel, options: DischargeFile) -> Floats | None:
    if options.current:
        return np.full(len(voltage.values), options.current)
    if options.load:
        return voltage.values / options.load
    current = recording.only("A", "current")
    amps = _beside(recording, voltage, current) if current else None
    return None if amps is None else amps * np.sign(amps.sum())


def _thinned(shares: Floats, volts: Floats, ohms: Floats) -> list[tuple[float, float, float]]:
    """Means over equal shares of the charge, between the first and the last row."""
    bins = np.unique(np.rint(shares * _MOST_POINTS), return_inverse=True)[1]
    means = np.array([np.bincount(bins, column) / np.bincount(bins) for column in (shares, volts, ohms)]).T.tolist()
    middle = [(used, level, resistance) for used, level, resistance in means if 0 < used < 1]
    return [(0.0, float(volts[0]), float(ohms[0])), *middle, (1.0, float(volts[-1]), float(ohms[-1]))]
