"""The PPI, which starts tasks on events with no help from the core, and the event generators."""

from functools import partial
from typing import ClassVar

from .peripheral import Peripheral, bits_in, set_or_clear, words

_CHEN, _CHANNELS, _GROUPS, _FORKS = 0x500, 0x510, 0x800, 0x910
_RADIO, _TIMER0, _RTC0, _CCM = 0x4000_1000, 0x4000_8000, 0x4000_B000, 0x4000_F000
_FIXED_CHANNELS = (
    (_TIMER0 + 0x140, _RADIO + 0x00),
    (_TIMER0 + 0x140, _RADIO + 0x04),
    (_TIMER0 + 0x144, _RADIO + 0x10),
    (_RADIO + 0x128, _CCM + 0x00),
    (_RADIO + 0x100, _CCM + 0x00),
    (_RADIO + 0x104, _CCM + 0x04),
    (_RADIO + 0x104, _TIMER0 + 0x44),
    (_RADIO + 0x10C, _TIMER0 + 0x48),
    (_RTC0 + 0x140, _RADIO + 0x00),
    (_RTC0 + 0x140, _RADIO + 0x04),
    (_RTC0 + 0x140, _TIMER0 + 0x0C),
    (_RTC0 + 0x140, _TIMER0 + 0x00),
)
"""The event and the task of channels 20 to 31."""


class Ppi(Peripheral):
    STORED: ClassVar = dict.fromkeys((*words(_CHANNELS, 40), *words(_GROUPS, 6), *words(_FORKS, 32)), 0)

    def set_up(self) -> None:
        self._enabled = 0
        self.readers = {offset: lambda: self._enabled for offset in words(_CHEN, 3)}
        self.writers = {offset: partial(self._enable, offset - _CHEN) for offset in words(_CHEN, 3)}
        self.tasks = {offset: partial(self._switch_group, *divmod(offset, 8)) for offset in words(0, 12)}

    def changed(self, offset: int) -> None:
        values, routes = self.values, {}
        for channel in bits_in(self._enabled):
            at = _CHANNELS + 8 * channel
            event, task = (values[at], values[at + 4]) if channel < 20 else _FIXED_CHANNELS[channel - 20]
            routes.setdefault(event, []).extend(filter(_is_a_task, (task, values[_FORKS + 4 * channel])))
        self.soc.routes = routes

    def _enable(self, offset: int, value: int) -> None:
        self._enabled = set_or_clear(self._enabled, offset, value)
        self.changed(_CHEN)

    def _switch_group(self, group: int, offset: int) -> None:
        self._enable(4 + offset, self.values[_GROUPS + 4 * group])


def _is_a_task(address: int) -> bool:
    return address & 0xFFFC_0F00 == 0x4000_0000


class EventGenerator(Peripheral):
    EVENTS: ClassVar = set(words(0x100, 16))

    def set_up(self) -> None:
        self.tasks = {offset: partial(self.signal, 0x100 + offset) for offset in words(0, 16)}
