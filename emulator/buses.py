"""Pins, SPI, I²C and audio. A transfer takes its time on the wire, with the core awake."""

from collections.abc import Callable, Sequence

import numpy as np

from ..sim.clock import NEVER, TICKS_PER_SECOND, ticks
from ..sim.parameters import Parameters
from .chips.base import Chip, Pin
from .chips.microphone import Microphone
from .chips.pin_parts import PinLoad
from .core import Core
from .interface import Nack
from .machine import PowerLoss
from .probe import Transfer

_LONGEST_RECORDING_S = 600.0


class Pins(Parameters):
    def in_order(self) -> tuple[int, ...]:
        return tuple(value for _, value in self)


class SpiPins(Pins):
    sck: Pin
    mosi: Pin
    miso: Pin


class I2cPins(Pins):
    scl: Pin
    sda: Pin


class PdmPins(Pins):
    clk: Pin
    din: Pin


class BusPins(Parameters):
    """An image reaches a bus's chips only through these pins. On a bus that is left out, any pins will do."""

    spi: SpiPins | None = None
    i2c: I2cPins | None = None
    pdm: PdmPins | None = None


class Gpio:
    def __init__(self, core: Core, chips: Sequence[Chip]) -> None:
        self._core, self._machine, self._clock, self._chips = core, core.machine, core.machine.clock, chips
        self._gated: dict[int | None, list[Chip]] = {}
        for chip in chips:
            self._gated.setdefault(chip.wiring.power, []).append(chip)
        self._driven_by = {chip.signal_pin: chip for chip in chips}
        self._loads = [chip for chip in chips if isinstance(chip, PinLoad)]
        self.loaded = {load.settings.pin for load in self._loads}
        self.raised_at: dict[int, int] = {}
        """For each output that is high, since when."""

    def write(self, pin: int, high: bool) -> None:
        self._core.glance()
        high, raised_at = bool(high), self.raised_at
        if high is not (pin in raised_at):
            if high:
                raised_at[pin] = self._clock.tick
            else:
                del raised_at[pin]
            for chip in self._gated.get(pin, ()):
                chip.set_power(high)
            if probe := self._machine.probe:
                probe.add_pin(self._clock.tick, pin, high)
        if pin in self.loaded:
            self.switch_loads(pin, high, not high)

    def switch_loads(self, pin: int, share_high: float, share_low: float) -> None:
        """The shares of the time for which the pin is driven each way."""
        for load in self._loads:
            if load.settings.pin == pin:
                load.switch(share_high, share_low)

    def read(self, pin: int) -> bool:
        self._core.glance()
        chip = self._driven_by.get(pin)
        if chip is None:
            return pin in self.raised_at
        return chip.powered and (chip.interrupt_at() <= self._machine.clock.tick) != chip.interrupt_active_low()

    def wait(self, pin: int, high: bool = True, *, timeout: float) -> bool:
        if self.read(pin) != high:
            chip = self._driven_by.get(pin)
            at = NEVER
            if chip and chip.powered:
                at = chip.interrupt_at() if high != chip.interrupt_active_low() else chip.interrupt_ends_at()
            self._core.spend(min(at - self._machine.clock.tick, self._core.duration(timeout)), 0.0)
        return self.read(pin) == high

    def release(self, rail_up: bool) -> None:
        """What a reset does: every output falls, and only ungated chips stay on."""
        for pin in list(self.raised_at):
            self.write(pin, False)
        for load in self._loads:
            load.switch(0, 0)
        for chip in self._chips:
            chip.set_power(rail_up and chip.wiring.power is None)


class _Bus:
    def __init__(self, core: Core, name: str, bits_a_byte: int, hertz: float) -> None:
        self._core, self._machine, self._clock, self._name = core, core.machine, core.machine.clock, name
        self._setup, self._per_byte = ticks(core.settings.transfer_setup), max(ticks(bits_a_byte / hertz), 1)

    def _clock_out(self, chip: Chip | None, data: bytes, duration: int, deliver: Callable[[bytes], object]) -> None:
        """Spend the time of a write. If power fails part way, a memory keeps the bytes that it had by then."""
        first_byte_at = self._clock.tick + duration - len(data) * self._per_byte
        try:
            self._core.attend(duration)
        except PowerLoss:
            if chip and chip.NONVOLATILE and (sent := (self._clock.tick - 1 - first_byte_at) // self._per_byte) > 0:
                deliver(data[:sent])
            raise

    def _record(self, start: int, target: Chip | str, written: bytes, read: bytes | None) -> None:
        if probe := self._machine.probe:
            stores = isinstance(target, Chip) and target.NONVOLATILE and not read
            name = target.name if isinstance(target, Chip) else target
            probe.add_transfer(
                Transfer(start, self._clock.tick, self._name, name, written, read, self._per_byte * stores)
            )


class SpiBus(_Bus):
    def __init__(self, core: Core, chips: Sequence[Chip], blocks: bool = True) -> None:
        super().__init__(core, "spi", 8, core.settings.spi_frequency)
        self._blocks, self._hertz = blocks, core.settings.spi_frequency
        self._chips = {chip.wiring.select: chip for chip in chips if chip.wiring.bus == "spi"}

    def transfer(self, select: int, write: bytes, read: int = 0) -> bytes:
        machine, start, chip, write = self._machine, self._clock.tick, self._chips.get(select), bytes(write)
        if machine.unwinding:
            machine.check_alive()
        duration = self._setup + (len(write) + read) * self._per_byte
        if chip is None or not chip.answers():
            return self._unanswered(chip, select, write, read, duration)
        if (reply := chip.spi_transaction(write, bytes(read))) is None:
            reply = self._step_by_step(chip, write + bytes(read), duration)[len(write) :]
        else:
            self._core.attend(duration)
        if machine.probe:
            self._record(start, chip, write, reply)
        return reply

    def _unanswered(self, chip: Chip | None, select: int, write: bytes, read: int, duration: int) -> bytes:
        start, reply = self._clock.tick, bytes(read)
        if chip is None:
            self._machine.notes[f"The firmware used SPI select pin {select}, where the board has no chip."] = None
        self._core.attend(duration)
        self._record(start, chip or f"pin {select}", write, None)
        return reply

    def _step_by_step(self, chip: Chip, data: bytes, duration: int) -> bytes:
        chip.spi_select(self._hertz)
        if chip.NONVOLATILE:
            self._clock_out(chip, data, duration, chip.spi_exchange)
            reply = chip.spi_exchange(data)
        else:
            reply = chip.spi_exchange(data)
            self._core.attend(duration)
        chip.spi_deselect()
        return reply

    def sample(self, select: int, read: int, *, period: float, count: int, awake: float = 0.0) -> bytes:
        self._machine.check_alive()
        on_the_wire, start, probe = self._setup + read * self._per_byte, self._clock.tick, self._machine.probe
        length, chip = max(self._core.duration(period), on_the_wire), self._chips.get(select)
        in_blocks = getattr(chip, "spi_sample", None) if self._blocks and count > 0 else None
        watched = probe is not None and probe.covers(start, start + length * count)
        if in_blocks and not watched and chip and chip.answers_until(start + length * count):
            self._core.spend(length * count, awake + (1 - awake) * on_the_wire / length)
            return in_blocks(start + length * np.arange(count), read)
        replies = []
        for _ in range(count):
            replies.append(self.transfer(select, b"", read))
            self._core.spend(length - on_the_wire, awake)
        return b"".join(replies)


class AudioBus:
    """PDM or I²S into memory, which needs no help from the core."""

    def __init__(self, core: Core, chips: Sequence[Chip]) -> None:
        self._core = core
        self._microphone = next((chip for chip in chips if isinstance(chip, Microphone)), None)

    def record(self, rate: int, seconds: float, *, awake: float = 0.0) -> bytes:
        core, microphone = self._core, self._microphone
        core.glance()
        slowest, fastest = microphone.settings.rates if microphone else (1, 192_000)
        if rate != int(rate) or not slowest <= rate <= fastest:
            raise ValueError(f"the microphone takes a whole rate from {slowest:g} Hz to {fastest:g} Hz, not {rate:g}")
        if not 0 <= seconds <= _LONGEST_RECORDING_S:
            raise ValueError(f"record from 0 s to {_LONGEST_RECORDING_S:g} s at a time, not {seconds:g} s")
        first, count = -(-core.machine.clock.tick * int(rate) // TICKS_PER_SECOND), round(seconds * rate)
        if microphone is None:
            core.machine.notes["The firmware recorded audio, but the board has no microphone."] = None
        if microphone is None or not count or not microphone.answers():
            core.spend(core.duration(seconds), awake)
            return bytes(2 * count)
        microphone.set_clock(True)
        try:
            core.spend(core.duration(seconds), awake)
        finally:
            microphone.set_clock(False)
        return microphone.counts(first, count, int(rate)).tobytes()


class I2cBus(_Bus):
    def __init__(self, core: Core, chips: Sequence[Chip], blocks: bool) -> None:
        super().__init__(core, "i2c", 9, core.settings.i2c_frequency)
        self._blocks = blocks
        self._chips = {chip.wiring.address: chip for chip in chips if chip.wiring.bus == "i2c"}

    def transfer(self, address: int, write: bytes = b"", read: int = 0) -> bytes:
        self._machine.check_alive()
        start, write, chip = self._clock.tick, bytes(write), self._chips.get(address)
        reply = self._exchange(chip if chip and chip.answers() else None, write, read)
        self._record(start, chip or f"0x{address:02X}", write, reply)
        if reply is None:
            raise Nack(f"no acknowledge from I2C address 0x{address:02X}")
        return reply

    def sample(
        self, address: int, command: bytes, read: int, *, wait: float, period: float, count: int, awake: float = 0.0
    ) -> bytes:
        sending, pause = self._duration(len(command)), self._core.duration(wait)
        on_the_wire = sending + self._duration(read)
        length = max(self._core.duration(period), on_the_wire + pause)
        chip, clock, probe = self._chips.get(address), self._clock, self._machine.probe
        watched = probe is not None and probe.covers(clock.tick, clock.tick + length * count)
        if self._blocks and not watched and count > 0 and chip and chip.answers_until(clock.tick + length * count):
            sent_at = clock.tick + sending + length * np.arange(count)
            if block := chip.i2c_sample(bytes(command), read, sent_at, pause):
                data, converting = block
                idle = chip.current()
                self._machine.set_current(chip.name, idle + (chip.converting_current() - idle) * converting / length)
                self._core.spend(length * count, awake + (1 - awake) * on_the_wire / length)
                chip.update_current()
                return data
        replies = []
        for _ in range(count):
            due = clock.tick + length
            self.transfer(address, command)
            self._core.spend(pause, awake)
            replies.append(self.transfer(address, read=read))
            self._core.spend(due - clock.tick, awake)
        return b"".join(replies)

    def _exchange(self, chip: Chip | None, write: bytes, read: int) -> bytes | None:
        if chip is None:
            self._core.attend(self._duration(0))
            return None
        if write or not read:
            self._clock_out(chip, write, self._duration(len(write)), chip.i2c_write)
            if not chip.i2c_write(write):
                return None
        if not read:
            return b""
        self._core.attend(chip.i2c_stretch())
        reply = chip.i2c_read(read)
        self._core.attend(self._duration(0 if reply is None else read))
        return reply if reply is None else bytes(reply[:read]).ljust(read, b"\xff")

    def _duration(self, data_bytes: int) -> int:
        return self._setup + (1 + data_bytes) * self._per_byte
