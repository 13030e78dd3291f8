"""A phone's app that subscribes to everything, and reads all that it may."""

from contextlib import suppress
from typing import Any


async def main(phone: Any) -> None:
    await phone.subscribe()
    for uuid in phone.characteristics:
        with suppress(Exception):
            await phone.read(uuid)
