"""An image with a terminal on its UART."""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ...emulator.nrf52.image import read_image
from ...scenarios import InputError, Result, load
from ...scenarios.reading.image import Image
from ...scenarios.reading.layers import IMAGE_SUFFIXES
from ...scenarios.running.image_firmware import Terminal, run_image
from ...scenarios.running.result import collect
from ...scenarios.running.simulation import Simulation
from ...sim.clock import ticks
from .. import flags


@dataclass(frozen=True)
class Boot:
    uart: bytes
    result: Result


def boot(
    image: str | os.PathLike[str],
    *,
    duration: str = "2 s",
    send: bytes = b"",
    send_at: str | None = None,
    scenario: str | os.PathLike[str] = "facebit-worn",
    set: Mapping[str, object] | None = None,
    seed: int | None = None,
    on_uart: Callable[[bytes], None] | None = None,
) -> Boot:
    """Run an image in a scenario's world, and return what it wrote to its UART. `on_uart` sees that as it comes.

    `send` goes to the UART from `send_at`: by default 0.5 s, or half way through a shorter run.
    """
    if Path(image).suffix.lower() not in IMAGE_SUFFIXES:
        raise InputError(f"{image}: an image's name ends in one of {', '.join(IMAGE_SUFFIXES)}. Rename it.")
    read_image(Path(image))
    seconds = seconds_in("--duration", duration, "1 ms")
    start = min(0.5, seconds / 2) if send_at is None else seconds_in("--send-at", send_at, "0 s")
    changes = {"firmware.model": json.dumps(os.fspath(image), ensure_ascii=False), "expect": [], **(set or {})}
    loaded, received = load(scenario, set=changes, seed=seed, duration=duration), bytearray()

    def show(data: bytes) -> None:
        received.extend(data)
        if on_uart:
            on_uart(data)

    simulation = Simulation(loaded)
    if not isinstance(simulation.firmware, Image):
        raise InputError("--set firmware.model: boot runs the image that it is given. Leave this out.")
    simulation.run(stand_in=partial(run_image, simulation.firmware, terminal=Terminal(bytes(send), ticks(start), show)))
    return Boot(bytes(received), collect(loaded, simulation))


def seconds_in(option: str, text: str, least: str) -> float:
    return flags.quantity(option, text, "s", "2 s", least, "100 years")
