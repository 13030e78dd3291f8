"""One scenario on other wearers, or over a window of its time."""

import os
from functools import partial

from ..emulator.bluetooth.capture import OnAir
from ..emulator.machine import RunEnded
from ..emulator.probe import MOST_RECORDS, Probe
from ..scenarios import InputError, Scenario, load
from ..scenarios.reading.faults import read_moment
from ..scenarios.reading.image import Image
from ..scenarios.reading.scenario import settings_of
from ..scenarios.reading.schema import MOST_WEARERS
from ..scenarios.running.image_firmware import Tools, run_image
from ..scenarios.running.simulation import Simulation
from ..sim.clock import ticks
from ..sim.units import format_duration
from . import flags

Source = Scenario | str | os.PathLike[str]
_LOOKS_AT_VOLTAGES = 2000


def loaded(source: Source) -> Scenario:
    return source if isinstance(source, Scenario) else load(source)


def seeds_of(scenario: Scenario, cohort: int) -> range:
    if not 1 <= cohort <= MOST_WEARERS:
        raise InputError(f"--cohort: give 1 to {MOST_WEARERS} wearers, not {cohort}.")
    return range(settings_of(scenario).seed, settings_of(scenario).seed + cohort)


def cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def window(scenario: Scenario, start: str | None, duration: str, options: tuple[str, str]) -> tuple[int, int]:
    """In ticks. By default it opens when the mask first goes on, or at 0 if that is too late."""
    settings = settings_of(scenario)
    last, first = settings.duration or float("inf"), settings.make_wearer().day.first_worn
    first = first if first < last else 0.0
    with flags.blaming(options[0]):
        first = first if start is None else read_moment(str(start))
    length = flags.quantity(options[1], duration, "s", "5 min", "1 us", "100 years")
    if first >= last:
        raise InputError(f"{options[0]}: the run ends after {format_duration(last)}. Start sooner.")
    return ticks(first), ticks(min(first + length, last))


def watch(scenario: Scenario, start: int, end: int) -> tuple[Simulation, Probe]:
    """Run up to the end of the window, with every transfer and change of load inside it recorded."""
    firmware = settings_of(scenario).firmware
    simulation = Simulation(scenario, shortcuts=bool(firmware and firmware.NEEDS_MCU))
    probe = simulation.machine.probe = Probe(start, end)
    clock = simulation.machine.clock

    for look in range(_LOOKS_AT_VOLTAGES):  # an event ends a step, and so samples the capacitor in a long sleep
        clock.call_at(start + (end - start) * look // _LOOKS_AT_VOLTAGES, lambda: None)
    clock.call_at(end, _stop)
    simulation.run()
    if simulation.path.now <= start:
        raise InputError(
            f"the run ended after {format_duration(simulation.path.now / 1e9)}, before the window. Start sooner."
        )
    probe.end = simulation.path.now
    return simulation, probe


def sniff(scenario: Scenario, start: int, end: int) -> list[OnAir]:
    """Run an image up to the end of the window, and return the packets inside it."""
    simulation, packets = Simulation(scenario), []
    assert isinstance(simulation.firmware, Image)

    def keep(packet: OnAir) -> None:
        if packet.tick >= start:
            packets.append(packet)
        if len(packets) > MOST_RECORDS:
            raise InputError(f"the window holds more than {MOST_RECORDS} packets. Ask for a shorter one.")

    simulation.machine.clock.call_at(end, _stop)
    simulation.run(stand_in=partial(run_image, simulation.firmware, tools=Tools(on_packet=keep)))
    return packets


def _stop() -> None:
    raise RunEnded
