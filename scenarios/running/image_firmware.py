"""Runs a compiled image."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ...emulator.machine import Machine
from ...emulator.nrf52.image import read_image
from ...sim.errors import InputError
from ...sim.extras import require
from ..reading.image import Image
from ..rig import Outcome, Rig

if TYPE_CHECKING:
    from ...emulator.nrf52.soc import Soc

_MOST_REGISTERS_NAMED = 24
_LONGEST_LINE = 1000


class Terminal(NamedTuple):
    """The far end of the image's UART."""

    typed: bytes
    from_tick: int
    show: Callable[[bytes], None]


def run_image(firmware: Image, rig: Rig, terminal: Terminal | None = None) -> Outcome:
    from ...emulator.nrf52.layout import make_page
    from ...emulator.nrf52.soc import Soc

    if (mcu := rig.hardware.mcu) and mcu.part != "nrf52832":
        raise InputError(
            f"{firmware.model}: images run on the nRF52832, not the {mcu.part}. Set hardware.mcu: nrf52832."
        )
    soc = Soc(read_image(Path(firmware.model)), firmware.soc, rig.board, rig.wearer, rig.phone, make_page)
    soc.on_uart = _line_logger(rig.machine)
    if terminal:
        soc.uart_input[:], soc.uart_input_from, soc.on_uart = terminal
    instructions: Mapping[int, int] = {}
    if firmware.engine == "renode":
        from ...emulator.cortex_m.renode.engine import RenodeCore

        RenodeCore(soc, firmware.renode.command, firmware.renode.quantum).run()
    else:
        require("unicorn", "emulator", "Running a compiled image")
        from ...emulator.cortex_m.embedded import EmbeddedCore

        core = EmbeddedCore(soc)
        core.run()
        instructions = core.instructions_by_address()
    joules = _joules_by_function(soc, instructions)
    return Outcome(list(_warnings(soc, rig.machine.path.now)), details={"by_function_j": joules} if joules else {})


def _line_logger(machine: Machine) -> Callable[[bytes], None]:
    """Puts each line from the UART among the run's events."""
    pending = b""

    def log(data: bytes) -> None:
        nonlocal pending
        *lines, pending = (pending + data)[-_LONGEST_LINE:].split(b"\n")
        for line in lines:
            machine.log("log", machine.task, line.rstrip(b"\r").decode(errors="backslashreplace"))

    return log


def _joules_by_function(soc: "Soc", instructions: Mapping[int, int]) -> dict[str, float]:
    """The running core's energy, shared out by instructions."""
    symbols, counts = soc.image.symbols, Counter[str]()
    for address, count in instructions.items() if symbols else ():
        counts[symbols.function(address) or "(no symbol)"] += count
    total = counts.total()
    return {name: soc.running_joules * count / total for name, count in counts.most_common() if count}


def _warnings(soc: "Soc", elapsed: int) -> Iterator[str]:
    image = soc.image
    if image.holds_softdevice:
        yield "The image holds a SoftDevice. None has been tried here, and it can make no connection."
    if image.origin:
        yield (
            f"The image begins at 0x{image.origin:X}, after a boot loader or a SoftDevice that it does not hold. "
            "It was started there, so their time and energy are missing."
        )
    for name, addresses in soc.unmodelled.items():
        named = [f"0x{address:08X}" for address in sorted(addresses)[:_MOST_REGISTERS_NAMED]]
        more = f" and {len(addresses) - len(named)} more" if len(addresses) > len(named) else ""
        yield f"Not modelled in {name}: {', '.join(named)}{more}. Such a register holds its value and does nothing."
    if soc.running_ticks and not soc.draw.ever_had_dcdc:
        yield (
            "The image never sets DCDCEN, so its core and radio run on the linear regulator, "
            f"at {soc.settings.without_dcdc:g} times the current."
        )
    if soc.running_ticks > elapsed / 2:
        yield f"The core was awake for {soc.running_ticks / elapsed:.0%} of the run. Sleep with WFI or WFE."
    if soc.uart_input:
        yield f"The image never took the last {len(soc.uart_input)} bytes that were sent to its UART."
