"""Stops Python firmware that loops without ever calling the hardware, which no count of calls can see."""

import ctypes
import linecache
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from ..sim.clock import Clock
from .findings import is_firmware, is_simulator

_LOOKS = 10
_SHORTEST_BLOCKING_S = 10.0
_SIMULATORS_SHARE = 0.01  # not 0, so that a loop which is nearly always inside a call on `hw` ends too


class Hung(BaseException):
    """Raised inside the firmware's thread, at whatever line it is on."""

    def __init__(self) -> None:
        # Python builds it in that thread as soon as an `except` sees it.
        raise_past_handlers(self)


def raise_past_handlers(error: BaseException) -> None:
    """Raise `error` again at the firmware's next line, which is its `except:` if it tries to swallow it."""

    def on_line(frame: FrameType, event: str, _: object) -> Any:
        if event == "line":
            raise error
        return on_line

    frame: FrameType | None = sys._getframe()
    while frame and frame.f_code.co_name != "_boot":
        if is_firmware(frame.f_code.co_filename):
            frame.f_trace = on_line
        frame = frame.f_back
    if frame:
        sys.settrace(lambda *_: None)


class Stillness:
    """How long the firmware has kept simulated time from passing, whatever else the machine is doing.

    Only its own processor time counts. Sleeping and blocking use none, so they are counted in looks, which a
    suspended process does not take.
    """

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._spent = self._blocked = 0.0

    def look(self, frame: FrameType | None, used: float) -> bool:
        """Whether it has hung, given where its thread is and the processor seconds used since the last look."""
        interval = self._patience / _LOOKS
        if frame is None or not _is_firmwares_work(frame):
            self._spent, self._blocked = self._spent + _SIMULATORS_SHARE * used, 0.0
        else:
            self._spent += interval if _is_sleeping(frame) else min(used, interval)
            self._blocked = self._blocked + interval if used < 1e-3 * interval else 0.0
        return self._spent >= self._patience or self._blocked >= max(self._patience, _SHORTEST_BLOCKING_S)


def _is_firmwares_work(innermost: FrameType) -> bool:
    """A library works for whoever called it, and importing one is nobody's fault."""
    frame: FrameType | None = innermost
    while frame and not is_firmware(file := frame.f_code.co_filename):
        if is_simulator(file) or file.startswith("<frozen importlib"):
            return False
        frame = frame.f_back
    return frame is not None


def _is_sleeping(frame: FrameType) -> bool:
    line = linecache.getline(frame.f_code.co_filename, frame.f_lineno)
    return "sleep(" in line.replace("hw.sleep(", "")


def _processor_clock(thread: int) -> Callable[[], float]:
    if sys.platform != "linux":
        return time.process_time
    clock = time.pthread_getcpuclockid(thread)
    return lambda: time.clock_gettime(clock)


@contextmanager
def guard_against_hangs(clock: Clock, patience: float | None) -> Iterator[None]:
    """`patience` is the seconds of its own work for which the firmware may keep simulated time still."""
    if patience is None:
        yield
        return
    firmware_thread, finished, raising = threading.get_ident(), threading.Event(), threading.Lock()
    processor_time = _processor_clock(firmware_thread)

    def watch() -> None:
        tick, used, stillness = None, 0.0, Stillness(patience)
        while not finished.wait(patience / _LOOKS):
            with raising:
                if finished.is_set():
                    return
                before, used = used, processor_time()
                if clock.tick != tick:
                    tick, stillness = clock.tick, Stillness(patience)
                elif stillness.look(sys._current_frames().get(firmware_thread), used - before):
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(firmware_thread), ctypes.py_object(Hung))

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        with raising:
            finished.set()
