"""The phone's side of a firmware's payloads."""

from collections.abc import Sequence

from ...emulator.interface import Received
from ...sim.errors import InputError
from ...sim.user_code import UserCode
from .. import installed
from ..firmware_settings import Decoder, FirmwareSettings


def decoder_for(firmware: FirmwareSettings) -> Decoder:
    """The scenario's own, or else its device's, or else the default device's."""
    if firmware.decode:
        return _users_decoder(UserCode(firmware.decode, "decode"))
    own = installed.device_of(type(firmware))
    return (own and own.decode) or installed.default().decode or (lambda *_: None)


def _users_decoder(code: UserCode) -> Decoder:
    decode = code.load()

    def checked(characteristic: int, payload: bytes, now: float) -> Sequence[Received] | None:
        try:
            found = decode(characteristic, payload, now)
        except Exception as error:
            raise code.blame(error) from None
        readings = found if found is None or isinstance(found, list) else [found]
        if not all(isinstance(each, Received) for each in readings or ()):
            raise InputError(f"{code.path}: '{code.name}' must return a Received, a list of them, or None.")
        return readings

    return checked
