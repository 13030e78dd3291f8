"""Runs a compiled image."""

from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ...emulator.machine import Machine
from ...emulator.nrf52.image import read_image
from ...emulator.nrf52.memory_map import PARTS
from ...sim.errors import InputError
from ..reading.image import Image
from ..rig import Outcome, Rig

if TYPE_CHECKING:
    from ...emulator.nrf52.soc import Soc

_USUAL_CYCLES = 1.5
"""For each instruction, on the engines that cannot count cycles."""
_LONGEST_LINE = 1000


class Terminal(NamedTuple):
    """The far end of the image's UART."""

    typed: bytes
    from_tick: int
    show: Callable[[bytes], None]


def run_image(firmware: Image, rig: Rig, terminal: Terminal | None = None) -> Outcome:
    from ...emulator.nrf52 import engines
    from ...emulator.nrf52.air import Air
    from ...emulator.nrf52.soc import Soc

    name = rig.board.core.settings.part
    if name not in PARTS:
        raise InputError(
            f"{firmware.model}: images run on the nRF52832, nRF52833 and nRF52840, not the {name}. "
            "Set hardware.mcu to one of them."
        )
    flat_cycles = firmware.soc.cycles_per_instruction or (None if firmware.engine == "embedded" else _USUAL_CYCLES)
    image = read_image(Path(firmware.model), PARTS[name])
    soc = Soc(image, firmware.soc, rig.board, rig.wearer, rig.hardware, flat_cycles, rig.shortcuts)
    soc.answer_with(packet_sent=Air(soc.host, rig.machine, rig.phone).packet_sent)
    soc.on_uart = terminal.show if terminal else _line_logger(rig.machine)
    if terminal:
        soc.send_to_uart(terminal.typed, terminal.from_tick)
    if firmware.engine == "renode":
        engines.run_on_renode(soc, firmware.renode.command, firmware.renode.quantum)
    else:
        (engines.run_on_unicorn if firmware.engine == "unicorn" else engines.run_natively)(soc)
    joules = _joules_by_function(soc)
    return Outcome(list(_warnings(soc)), details={"by_function_j": joules} if joules else {})


def _line_logger(machine: Machine) -> Callable[[bytes], None]:
    """Puts each line from the UART among the run's events."""
    pending = b""

    def log(data: bytes) -> None:
        nonlocal pending
        *lines, pending = (pending + data)[-_LONGEST_LINE:].split(b"\n")
        for line in lines:
            machine.log("log", machine.task, line.rstrip(b"\r").decode(errors="backslashreplace"))

    return log


def _joules_by_function(soc: "Soc") -> dict[str, float]:
    """The running core's energy, shared out by cycles."""
    symbols, counts, loads = soc.image.symbols, Counter[str](), soc.native.Load
    for address, count in soc.processor.cycles_by_address().items() if symbols else ():
        counts[symbols.function(address) or "(no symbol)"] += count
    joules, total = soc.host.joules[loads.RUNNING] + soc.host.joules[loads.KEPT_AWAKE_BY_FPU], counts.total()
    return {name: joules * count / total for name, count in counts.most_common() if count}


def _warnings(soc: "Soc") -> Iterator[str]:
    from ...emulator.nrf52.traps import traps

    image = soc.image
    if image.holds_softdevice:
        yield "The image holds a SoftDevice. None has been tried here, and it can make no connection."
    if image.origin:
        yield (
            f"The image begins at 0x{image.origin:X}, after a boot loader or a SoftDevice that it does not hold. "
            "It was started there, so their time and energy are missing."
        )
    if image.doubt:
        yield image.doubt
    yield from traps(soc)
    if soc.uart_input:
        yield f"The image never took the last {len(soc.uart_input)} bytes that were sent to its UART."
