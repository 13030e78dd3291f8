"""The encryption of a connection: Bluetooth Core Specification, volume 6, part E."""

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives import ciphers
from cryptography.hazmat.primitives.ciphers import algorithms, modes
from cryptography.hazmat.primitives.ciphers.aead import AESCCM

_CHECK_BYTES = 4


class Cipher:
    """Its arguments are least significant byte first, as they go on air."""

    def __init__(self, long_term_key: bytes, diversifier: bytes, vector: bytes) -> None:
        block = ciphers.Cipher(algorithms.AES(long_term_key[::-1]), modes.ECB()).encryptor()
        self._ccm, self._vector = AESCCM(block.update(diversifier[::-1]), _CHECK_BYTES), vector
        self._sent = self._received = 0

    def seal(self, kind: int, payload: bytes) -> bytes:
        self._sent += 1
        return self._ccm.encrypt(self._nonce(self._sent - 1, from_phone=True), payload, bytes([kind]))

    def open(self, header: int, payload: bytes) -> bytes | None:
        """None if its check fails."""
        self._received += 1
        return self._decrypt(self._received - 1, False, header, payload)

    def overhear(self, from_phone: bool, header: int, payload: bytes) -> bytes | None:
        """The clear text of a packet on air, which may be the next or a repeat."""
        count = self._sent if from_phone else self._received
        tries = (self._decrypt(each, from_phone, header, payload) for each in (count, max(count - 1, 0)))
        return next(filter(None, tries), None)

    def _decrypt(self, count: int, from_phone: bool, header: int, payload: bytes) -> bytes | None:
        try:
            return self._ccm.decrypt(self._nonce(count, from_phone), payload, bytes([header & 0xE3]))
        except InvalidTag:
            return None

    def _nonce(self, count: int, from_phone: bool) -> bytes:
        return (count | from_phone << 39).to_bytes(5, "little") + self._vector
