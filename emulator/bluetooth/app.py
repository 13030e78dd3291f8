"""The phone as its app sees it, for one connection."""

import asyncio
from collections import defaultdict, deque
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from bumble import att, core
from bumble.gatt import Characteristic
from bumble.pairing import PairingConfig, PairingDelegate

from ...sim.errors import quote
from ..interface import Received
from .services import BATTERY_LEVEL, DEVICE_NAME, canonical

if TYPE_CHECKING:
    from .settings import PhoneSettings
    from .sightings import Sightings

_NEEDS_PAIRING = (0x05, 0x0C, 0x0F)  # too little authentication, too short a key, and no encryption
_NOTIFIES = Characteristic.Properties.NOTIFY | Characteristic.Properties.INDICATE
_LARGEST_MTU, _LONGEST_VALUE, _MOST_UNREAD = 247, 512, 10_000
_PAIRING_TIMEOUT = 30.0
_T = TypeVar("_T")


class GattError(Exception):
    """The device refused a request, did not answer it, or has no such characteristic."""


class _Keypad(PairingDelegate):
    def __init__(self, passkey: int | None) -> None:
        super().__init__(self.NO_OUTPUT_NO_INPUT if passkey is None else self.KEYBOARD_INPUT_ONLY)
        self._passkey = passkey

    async def get_number(self) -> int | None:
        return self._passkey


class App:
    """What `phone.app`'s function is given. A UUID is text, like "2a37" or one of 128 bits, and times are seconds."""

    def __init__(
        self,
        connection: Any,
        settings: "PhoneSettings",
        seen: "Sightings",
        drained: Callable[[], Awaitable[None]],
        hang_up: Callable[[float], None],
    ) -> None:
        self._connection, self._client, self._settings, self._seen = connection, connection.gatt_client, settings, seen
        self._drained, self._hang_up = drained, hang_up
        self._characteristics: list[tuple[str, Any]] = []
        self._subscribed: set[int] = set()
        self._unread: dict[str, deque[bytes]] = defaultdict(partial(deque, maxlen=_MOST_UNREAD))
        self._arrival, self._pairing = asyncio.Event(), asyncio.Lock()

    @property
    def now(self) -> float:
        """Since the run began."""
        return self._seen.now

    @property
    def characteristics(self) -> list[str]:
        """The UUIDs of all that the device has."""
        return [uuid for uuid, _ in self._characteristics]

    async def sleep(self, seconds: float) -> None:
        await asyncio.sleep(seconds)

    async def read(self, uuid: str) -> bytes:
        value = bytes(await self._request("read", uuid, self._find(uuid).read_value))
        self._seen.read(canonical(uuid), value)
        return value

    async def write(self, uuid: str, value: bytes) -> None:
        """With a response, if the characteristic takes one."""
        if not isinstance(value, bytes | bytearray) or len(value) > _LONGEST_VALUE:
            raise GattError(f"write takes up to {_LONGEST_VALUE} bytes, like b'on' or bytes([1])")
        found, properties = self._find(uuid), Characteristic.Properties
        answered = bool(found.properties & properties.WRITE or not found.properties & properties.WRITE_WITHOUT_RESPONSE)
        await self._request("write", uuid, partial(found.write_value, bytes(value), answered))
        await self._drained()

    async def subscribe(self, uuid: str | None = None) -> None:
        """To one characteristic's notifications or indications, or with no `uuid` to those of all."""
        if uuid is not None and not self._find(uuid).properties & _NOTIFIES:
            raise GattError(f"{uuid} neither notifies nor indicates")
        for name, each in self._characteristics:
            wanted = uuid is None or name == canonical(uuid)
            if wanted and each.properties & _NOTIFIES and each.handle not in self._subscribed:
                try:
                    await self._request("subscribe to", name, partial(each.subscribe, self._listener(name, each)))
                    self._subscribed.add(each.handle)
                except GattError as error:
                    if uuid is not None:
                        raise
                    self._seen.warn(f"The phone {error}.")

    async def notification(self, uuid: str, timeout: float | None = None) -> bytes | None:
        """The oldest that has not been taken, or else the next. None after `timeout`. It subscribes if need be."""
        await self.subscribe(uuid)
        unread = self._unread[canonical(uuid)]
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout):
                while not unread:
                    self._arrival.clear()
                    await self._arrival.wait()
        return unread.popleft() if unread else None

    async def pair(self, passkey: int | None = None) -> None:
        """Pair and bond, unless the link is encrypted already. `passkey` is typed in if the device asks for one."""
        passkey, connection = self._settings.passkey if passkey is None else passkey, self._connection
        identity = PairingConfig.AddressType.RANDOM
        config = PairingConfig(mitm=passkey is not None, delegate=_Keypad(passkey), identity_address_type=identity)
        async with self._pairing:
            if not connection.is_encrypted:
                connection.device.pairing_config_factory = lambda _: config
                try:
                    await asyncio.wait_for(connection.pair(), _PAIRING_TIMEOUT)
                except (core.BaseBumbleError, TimeoutError) as error:
                    cause = getattr(error, "error_name", "") or "no answer"
                    raise GattError(f"could not pair ({cause}). If it needs a passkey, set phone.passkey") from None
                self._seen.log("paired")

    async def disconnect(self, stay_away: float = 0.0) -> None:
        """End the connection, and this call of the app. The phone connects again after `stay_away`."""
        await self._drained()
        self._hang_up(stay_away)
        await asyncio.get_running_loop().create_future()

    def report(self, metric: str, value: float) -> None:
        """A reading that the app has decoded, to be scored against the wearer's truth."""
        self._seen.on_reading(Received(str(metric), float(value)))

    def log(self, text: str) -> None:
        """Put a line among the run's events."""
        self._seen.log("app", str(text))

    async def _prepare(self) -> None:
        """What a phone's system does before any app: encrypt with a known device, and discover all that it has."""
        await self._resume_bond()
        await self._request("agree on", "an MTU", partial(self._client.request_mtu, _LARGEST_MTU), optional=True)
        for service in await self._request("discover", "its services", self._client.discover_services):
            self._seen.services[_name(service.uuid)] = None
            for each in await self._request("discover", _name(service.uuid), service.discover_characteristics):
                self._characteristics.append((_name(each.uuid), each))
        if self._settings.pairs:
            await self._pair_or_warn()

    async def _look_around(self) -> None:
        """The app that a scenario gets if it names none."""
        await self.subscribe()
        for uuid in (DEVICE_NAME, BATTERY_LEVEL):
            with suppress(GattError):
                await self.read(uuid)

    async def _resume_bond(self) -> None:
        connection, peer = self._connection, str(self._connection.peer_address)
        async with self._pairing:
            if await connection.device.keystore.get(peer):
                try:
                    await connection.encrypt()
                    self._seen.log("encrypted", "with the keys of their bond")
                except core.BaseBumbleError:
                    await connection.device.keystore.delete(peer)
                    self._seen.warn("The image lost the keys of its bond. A real phone must then be told to forget it.")

    async def _pair_or_warn(self) -> None:
        try:
            await self.pair()
        except GattError as error:
            self._seen.warn(f"The phone {error}.")

    async def _request(self, verb: str, what: str, send: Callable[[], Awaitable[_T]], optional: bool = False) -> Any:
        """A phone pairs when it is told that it must, and asks again."""
        try:
            try:
                return await send()
            except core.ProtocolError as error:
                if error.error_code not in _NEEDS_PAIRING or self._settings.pairs is False:
                    raise
            await self.pair()
            return await send()
        except core.BaseBumbleError as error:
            if optional:
                return None
            refused = isinstance(error, att.ATT_Error | core.ProtocolError)
            raise GattError(f"could not {verb} {what} ({error.error_name if refused else 'no answer'})") from None

    def _find(self, uuid: str) -> Any:
        for name, each in self._characteristics:
            if name == canonical(uuid):
                return each
        raise GattError(f"the device has no characteristic {quote(uuid)}. It has {', '.join(self.characteristics)}")

    def _listener(self, uuid: str, characteristic: Any) -> Callable[[bytes], None]:
        def arrived(value: bytes) -> None:
            self._unread[uuid].append(bytes(value))
            self._arrival.set()
            self._seen.notified(uuid, bytes(value))

        return vars(characteristic).setdefault("listener", arrived)  # a second try must not add a second


def _name(uuid: Any) -> str:
    return canonical(uuid.to_bytes(force_128=True)[::-1].hex())
