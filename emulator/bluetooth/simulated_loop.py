"""An asyncio event loop whose clock is the simulation's. It runs only when told to, and never waits."""

import asyncio
import contextvars
import heapq
import itertools
from collections import deque
from collections.abc import Callable, Coroutine
from typing import Any

from ...sim.clock import TICKS_PER_SECOND, ticks
from ...sim.errors import InputError

_MOST_CALLS_AT_ONCE = 50_000


class _Call:
    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...], context: Any) -> None:
        self.function, self.arguments, self.context = function, arguments, context or contextvars.copy_context()
        self._cancelled = False

    def cancel(self) -> None:
        self._cancelled = True

    def cancelled(self) -> bool:
        return self._cancelled


class SimulatedLoop(asyncio.AbstractEventLoop):
    def __init__(self, now: Callable[[], int]) -> None:
        self._now, self._order = now, itertools.count()
        self._ready: deque[_Call] = deque()
        self._timers: list[tuple[int, int, _Call]] = []
        self._tasks: dict[asyncio.Task[Any], None] = {}

    def run(self, first: Callable[[], object] | None = None) -> None:
        """Call `first`, then all that is due, until nothing more can happen at this tick."""
        if first:
            self.call_soon(first)
        while self._timers and self._timers[0][0] <= self._now():
            self._ready.append(heapq.heappop(self._timers)[2])
        outer = asyncio._get_running_loop()  # a notebook has one
        asyncio._set_running_loop(self)
        try:
            for _ in range(_MOST_CALLS_AT_ONCE):
                if not self._ready:
                    return
                if not (call := self._ready.popleft()).cancelled():
                    call.context.run(call.function, *call.arguments)
        finally:
            asyncio._set_running_loop(outer)
        self._ready.clear()
        raise InputError("phone.app: it loops without letting time pass. Add 'await phone.sleep(1)' to the loop.")

    def next_timer(self) -> int | None:
        while self._timers and self._timers[0][2].cancelled():
            heapq.heappop(self._timers)
        return self._timers[0][0] if self._timers else None

    def close(self) -> None:
        for task in list(self._tasks):
            task.cancel()
        self.run()

    def time(self) -> float:
        return self._now() / TICKS_PER_SECOND

    def call_soon(self, callback: Any, *args: Any, context: Any = None) -> Any:
        self._ready.append(call := _Call(callback, args, context))
        return call

    def call_later(self, delay: float, callback: Any, *args: Any, context: Any = None) -> Any:
        call, tick = _Call(callback, args, context), self._now() + max(ticks(min(delay, 4e9)), 1)
        heapq.heappush(self._timers, (tick, next(self._order), call))
        return call

    def call_at(self, when: float, callback: Any, *args: Any, context: Any = None) -> Any:
        return self.call_later(when - self.time(), callback, *args, context=context)

    def create_future(self) -> asyncio.Future[Any]:
        return asyncio.Future(loop=self)

    def create_task(self, coro: Coroutine[Any, Any, Any], **options: Any) -> asyncio.Task[Any]:  # pyright: ignore
        task = asyncio.Task(coro, loop=self, **{key: value for key, value in options.items() if value is not None})
        self._tasks[task] = None
        task.add_done_callback(self._tasks.pop)
        return task

    def call_exception_handler(self, context: dict[str, Any]) -> None:
        """A dropped link leaves failed requests that nobody waits for."""

    def get_debug(self) -> bool:
        return False

    def is_running(self) -> bool:
        return True

    def is_closed(self) -> bool:
        return False
