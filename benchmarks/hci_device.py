"""A heart-rate strap made of Zephyr's controller, on the emulated chip, and a bumble host on its UART."""

import asyncio
import struct
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from pathlib import Path
from random import Random
from typing import Any

from bumble import gatt, hci
from bumble.device import AdvertisingType, Device, DeviceConfiguration
from bumble.host import Host
from bumble.pairing import PairingConfig, PairingDelegate
from bumble.transport.common import PacketParser

from maskloop.emulator.bluetooth.host import seeded
from maskloop.emulator.bluetooth.simulated_loop import SimulatedLoop
from maskloop.scenarios import Result, load
from maskloop.scenarios.running.image_firmware import Tools, run_image
from maskloop.scenarios.running.result import collect
from maskloop.scenarios.running.simulation import Simulation
from maskloop.sim.clock import ticks

BARE_CHIP = Path(__file__).with_name("bare-chip.yaml")
ZEPHYR = str(files("zephyr_4_4_0_hci_uart_nrf52dk_default") / "firmware.hex")
ECHO = "f0000001-0451-4000-b000-000000000000"
"""Takes a write of any length, and notifies it back."""
UARTE_STOP_RECEIVING, UARTE_SHORTS, UARTE_NO_INTERRUPTS, UARTE_ENABLE = 0x40002004, 0x40002200, 0x40002308, 0x40002500


class _Display(PairingDelegate):
    def __init__(self, passkey: int | None) -> None:
        super().__init__(self.NO_OUTPUT_NO_INPUT if passkey is None else self.DISPLAY_OUTPUT_ONLY)
        self._passkey = passkey

    async def generate_passkey(self) -> int:
        return self._passkey or 0


class Strap:
    """With `unplugs_at` its UART is switched off then, so that the controller alone draws current."""

    def __init__(
        self,
        soc: Any,
        *,
        advertises_every: float = 0.1,
        advertisement: bytes = b"\x06\x09strap",
        connectable: bool = True,
        secret: bool = False,
        passkey: int | None = None,
        unplugs_at: float | None = None,
        notifies_every: float | None = 1.0,
        on_connection: Callable[[Any], Any] | None = None,
    ) -> None:
        self._soc, self._clock, self._random = soc, soc.machine.clock, Random(1)
        self._advertising = {
            "advertising_type": AdvertisingType.UNDIRECTED_CONNECTABLE_SCANNABLE
            if connectable
            else AdvertisingType.UNDIRECTED,
            "advertising_data": advertisement,
            "advertising_interval_min": 1000 * advertises_every,
            "advertising_interval_max": 1000 * advertises_every,
        }
        self._secret, self._passkey, self._notifies_every = secret, passkey, notifies_every
        self._on_connection, self._alarm, self._plugged = on_connection, None, True
        self._loop = SimulatedLoop(lambda: self._clock.tick)
        self._clock.call_at(ticks(0.3), lambda: self._run(lambda: self._loop.create_task(self._live())))
        if unplugs_at:
            self._clock.call_at(ticks(unplugs_at), lambda: setattr(soc, "on_any_request", self._unplug))

    def on_packet(self, packet: bytes) -> None:
        self._soc.send_to_uart(packet)

    def _run(self, first: Callable[[], object] | None = None) -> None:
        if self._plugged:
            with seeded(self._random):
                self._loop.run(first)
            if (tick := self._loop.next_timer()) and tick != self._alarm:
                self._alarm = tick
                self._clock.call_at(tick, self._run)

    def _unplug(self) -> None:
        soc = self._soc
        if not soc.host.awake:
            soc.on_any_request, self._plugged = None, False
            for register, value in ((UARTE_NO_INTERRUPTS, 2**32 - 1), (UARTE_SHORTS, 0), (UARTE_STOP_RECEIVING, 1)):
                soc.native.soc_write(soc.handle, register, 4, value)
            soc.native.soc_write(soc.handle, UARTE_ENABLE, 4, 0)

    async def _live(self) -> None:
        host = Host()
        host.set_packet_sink(self)
        parser = PacketParser(host)
        self._soc.on_uart = lambda data: self._run(partial(parser.feed_data, data))
        device = Device(config=DeviceConfiguration("strap", hci.Address("C0:11:22:33:44:55"), irk=bytes(16)), host=host)
        identity = PairingConfig.AddressType.RANDOM
        pairing = PairingConfig(True, self._passkey is not None, True, _Display(self._passkey), identity)
        device.pairing_config_factory = lambda _: pairing
        rate = self._add_services(device)
        if self._on_connection:
            device.on("connection", lambda connection: self._loop.create_task(self._on_connection(connection)))
        await device.power_on()
        await device.start_advertising(auto_restart=True, **self._advertising)
        while self._notifies_every:
            await asyncio.sleep(self._notifies_every)
            await device.notify_subscribers(rate, struct.pack("<BB", 6, 72))

    def _add_services(self, device: Device) -> gatt.Characteristic:
        may, can = gatt.Characteristic.Permissions, gatt.Characteristic.Properties
        guard = may.READ_REQUIRES_ENCRYPTION if self._secret else may.READABLE
        rate = gatt.Characteristic("2A37", can.NOTIFY, may.READABLE, b"")
        level = gatt.Characteristic("2A19", can.READ, may.READABLE | guard, bytes([93]))
        echo = gatt.Characteristic(ECHO, can.READ | can.WRITE | can.NOTIFY, may.READABLE | may.WRITEABLE, b"")
        echo.on("write", lambda _, value: self._loop.create_task(device.notify_subscribers(echo, value)))
        device.add_services([gatt.Service("180D", [rate]), gatt.Service("180F", [level]), gatt.Service(ECHO, [echo])])
        return rate


def run_strap(duration: str, strap: dict | None = None, on_packet: Any = None, seed: int = 0, **changes: Any) -> Result:
    scenario = load(BARE_CHIP, duration=duration, seed=seed, set={"firmware": {"model": ZEPHYR}} | changes)
    simulation = Simulation(scenario, projects=True)
    tools = Tools(on_packet=on_packet, attach=partial(Strap, **strap or {}))
    simulation.run(stand_in=lambda rig: run_image(simulation.firmware, rig, tools))
    return collect(scenario, simulation)
