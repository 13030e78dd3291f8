"""A window of a run for other tools: VCD for a waveform viewer, JSON for Perfetto, the PPK2's CSV, and pcap."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from ...emulator.bluetooth.capture import write_pcap
from ...emulator.machine import SLEEP
from ...emulator.probe import Probe, Transfer
from ...scenarios import InputError, Scenario
from ...scenarios.reading.image import Image
from ...scenarios.reading.scenario import settings_of
from ...scenarios.running.simulation import Simulation
from ...sim.clock import TICKS_PER_SECOND
from ...sim.errors import quote, suggest
from .. import runs

PPK2_RATES = (100_000, 10_000, 1000, 100, 10, 1)
MOST_PPK2_ROWS = 1_000_000
_DIGITAL_CHANNELS = 8
_BYTES_SHOWN = 32
_PCAP = "pcap"


def check_request(scenario: Scenario, formats: Sequence[str], start: str | None, duration: str) -> tuple[int, int]:
    for name in formats:
        if name not in (*_FORMATS, _PCAP):
            raise InputError(f"--export: unknown format {quote(name)}. {suggest(name, (*_FORMATS, _PCAP))}")
    if _PCAP in formats and not isinstance(settings_of(scenario).firmware, Image):
        raise InputError("--export pcap: only a compiled image sends packets. Give one, or leave this out.")
    first, last = runs.window(scenario, start, duration, ("--export-from", "--export-for"))
    if last - first > MOST_PPK2_ROWS * TICKS_PER_SECOND:
        raise InputError(f"--export-for: the limit is {MOST_PPK2_ROWS} s. Ask for a shorter window.")
    return first, last


def write(scenario: Scenario, folder: Path, formats: Sequence[str], start: str | None, duration: str) -> None:
    window = check_request(scenario, formats, start, duration)
    if _PCAP in formats:
        with (folder / "bluetooth.pcap").open("wb") as capture:
            write_pcap(capture, runs.sniff(scenario, *window))
    if not (formats := [each for each in formats if each != _PCAP]):
        return
    simulation, probe = runs.watch(scenario, *window)
    for name, writer in (_FORMATS[each] for each in formats):
        with (folder / name).open("w", encoding="utf-8", newline="\n", errors="backslashreplace") as stream:
            writer(stream, simulation, probe)


def _task_names(simulation: Simulation) -> list[str]:
    return [name for name in simulation.task_names() if name != SLEEP]


def _analog(probe: Probe) -> Iterator[tuple[int, str, float]]:
    """Each change of a voltage or of the load, as tick, name and value."""
    shown: dict[str, float] = {}
    for level in probe.levels:
        for tick, name, value in (
            (level.start, "rail_V", level.rail_volts),
            (level.start, "load_mW", 1000 * level.watts),
            (level.end if "capacitor_V" in shown else level.start, "capacitor_V", level.capacitor_volts),
            (level.start, "cell_V", level.cell_volts),
        ):
            if value is not None and (value := float(f"{value:.6g}")) != shown.get(name):
                shown[name] = value
                yield tick, name, value


def _bytes_text(transfer: Transfer) -> str:
    def shown(data: bytes) -> str:
        return data[:_BYTES_SHOWN].hex() + (f"+{len(data) - _BYTES_SHOWN}" if len(data) > _BYTES_SHOWN else "")

    parts = [f"w:{shown(transfer.written)}"] if transfer.written else []
    parts += ["NACK"] if transfer.read is None else [f"r:{shown(transfer.read)}"] if transfer.read else []
    return ",".join(parts) or "-"


def _write_vcd(stream: TextIO, simulation: Simulation, probe: Probe) -> None:
    """IEEE 1364, with GTKWave's string variables for the bytes on a bus."""
    changes: list[tuple[int, tuple[str, str, str], str]] = []

    def pulse(variable: tuple[str, str, str], start: int, end: int, on: str, off: str) -> None:
        changes.extend([(max(start, probe.start), variable, on), (end, variable, off)])

    changes += [(probe.start, ("tasks", name, "wire"), "0") for name in _task_names(simulation)]
    changes += [(probe.start, ("pins", f"p{pin}", "wire"), "0") for pin in sorted({each[1] for each in probe.pins})]
    changes += [(tick, ("pins", f"p{pin}", "wire"), str(int(high))) for tick, pin, high in probe.pin_changes()]
    changes += [(tick, ("power", name, "real"), f"r{value:g} ") for tick, name, value in _analog(probe)]
    changes += [(probe.start, (bus, chip, "wire"), "0") for bus, chip in {(t.bus, t.chip): 0 for t in probe.transfers}]
    for start, end, name in probe.tasks:
        pulse(("tasks", name, "wire"), start, end, "1", "0")
    for each in probe.transfers:
        pulse((each.bus, each.chip, "wire"), each.start, each.end, "1", "0")
        pulse((each.bus, "data", "string"), each.start, each.end, f"s{_bytes_text(each)} ", "sidle ")

    codes = {variable: f"v{number}" for number, variable in enumerate(dict.fromkeys(each[1] for each in changes))}
    stream.write("$version maskloop $end\n$timescale 1 ns $end\n")
    for scope in dict.fromkeys(variable[0] for variable in codes):
        stream.write(f"$scope module {scope} $end\n")
        for (within, name, kind), code in codes.items():
            if within == scope:
                word = re.sub(r"^(?=\d|$)|\W", "_", name, flags=re.ASCII)
                stream.write(f"$var {kind} {64 if kind == 'real' else 1} {code} {word} $end\n")
        stream.write("$upscope $end\n")
    stream.write("$enddefinitions $end\n")
    now = None
    for tick, variable, value in sorted(changes, key=lambda change: change[0]):
        stream.write(f"#{tick}\n" * (tick != now) + f"{value}{codes[variable]}\n")
        now = tick
    stream.write(f"#{probe.end}\n" * (now != probe.end))


def _write_perfetto(stream: TextIO, simulation: Simulation, probe: Probe) -> None:
    """The Trace Event format, in microseconds."""
    rows = {name: number for number, name in enumerate(("tasks", "spi", "i2c", "flash", "events"), start=1)}
    events: list[dict[str, Any]] = [{"ph": "M", "name": "process_name", "args": {"name": "device"}}]
    events += [{"ph": "M", "name": "thread_name", "tid": tid, "args": {"name": name}} for name, tid in rows.items()]

    def span(row: str, name: str, start: int, end: int, **args: str) -> dict[str, Any]:
        return {
            "ph": "X",
            "name": name,
            "tid": rows[row],
            "ts": start / 1000,
            "dur": (end - start) / 1000,
            "args": args,
        }

    events += [span("tasks", name, start, end) for start, end, name in probe.tasks]
    events += [span(each.bus, each.chip, each.start, each.end, bytes=_bytes_text(each)) for each in probe.transfers]
    events += [
        span("events", f"{kind}: {name}", start, end, detail=detail)
        for start, end, kind, name, detail in simulation.machine.events
        if kind != "task" and start >= probe.start
    ]
    counters = [*_analog(probe), *((tick, f"pin {pin}", int(high)) for tick, pin, high in probe.pin_changes())]
    events += [{"ph": "C", "name": name, "ts": tick / 1000, "args": {"": value}} for tick, name, value in counters]
    json.dump({"traceEvents": [event | {"pid": 1} for event in events], "displayTimeUnit": "ms"}, stream)


def _write_ppk2(stream: TextIO, simulation: Simulation, probe: Probe) -> None:
    """The load's current, averaged over each sample, with the first eight tasks on the digital channels."""
    span = probe.end - probe.start
    rate = next(rate for rate in PPK2_RATES if span * rate <= MOST_PPK2_ROWS * TICKS_PER_SECOND)
    edges = np.arange(0, span + 1, TICKS_PER_SECOND // rate)
    at_cell = simulation.firmware.loads_are_at_cell
    volts = [(at_cell and level.cell_volts) or level.rail_volts for level in probe.levels]
    amps = np.array([level.watts / v if v else 0.0 for level, v in zip(probe.levels, volts, strict=True)])
    steps = np.array([probe.start, *(level.end for level in probe.levels)]) - probe.start
    charge = np.interp(edges, steps, np.append(0, np.cumsum(amps * np.diff(steps))))
    microamps = 1e6 * np.diff(charge) / np.diff(edges)

    middles, bits = probe.start + (edges[:-1] + edges[1:]) // 2, np.zeros(len(microamps), int)
    channels = {name: 1 << bit for bit, name in enumerate(_task_names(simulation)[:_DIGITAL_CHANNELS])}
    for start, end, name in probe.tasks:
        bits[slice(*middles.searchsorted([start, end]))] = channels.get(name, 0)
    states = [",".join(format(value, "08b")[::-1]) for value in range(2**_DIGITAL_CHANNELS)]
    stream.write(f"Timestamp(ms),Current(uA),{','.join(f'D{bit}' for bit in range(_DIGITAL_CHANNELS))}\n")
    rows = zip((edges[:-1] / 1e6).tolist(), microamps.tolist(), bits.tolist(), strict=True)
    stream.writelines(f"{ms:.12g},{current:.3f},{states[state]}\n" for ms, current, state in rows)


_FORMATS: dict[str, tuple[str, Callable[[TextIO, Simulation, Probe], None]]] = {
    "vcd": ("trace.vcd", _write_vcd),
    "perfetto": ("perfetto.json", _write_perfetto),
    "ppk2": ("ppk2.csv", _write_ppk2),
}
