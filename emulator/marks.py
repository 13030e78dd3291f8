"""Tasks and readings as compiled firmware gives them, in an emulator or over a serial line."""

import math
import struct
from collections.abc import Callable

from .board import Board
from .machine import SLEEP, Machine

LONGEST_NAME = 40
_MOST_TASKS = 200
_TASK_PORT = 30
_READING = struct.Struct("<IfIII")
"""The metric's name, its value, the milliseconds since its window's start and end, and whether it shares an attempt."""


def mark_task(machine: Machine, name: str) -> None:
    """End the present task and begin this one. With no name, sleep follows."""
    name = name or SLEEP
    _check_name(machine, name)
    if name not in machine.task_ticks and len(machine.task_ticks) >= _MOST_TASKS:
        machine.find("bad-report", f"it named more than {_MOST_TASKS} tasks", fatal=True)
    if name != SLEEP or machine.task != SLEEP:
        machine.begin(name)


def report(board: Board, metric: str, value: float, start_ms_ago: int, end_ms_ago: int, same_attempt: int) -> None:
    """A value that is not a number marks a failed attempt."""
    machine, now = board.core.machine, board.now
    _check_name(machine, metric)
    try:
        start, end = now - start_ms_ago / 1000, now - end_ms_ago / 1000
        board.report(metric, None if math.isnan(value) else value, start=start, end=end, same_attempt=same_attempt != 0)
    except ValueError:
        message = f"it reported {metric} as {value:g}, about the time from {start_ms_ago} ms to {end_ms_ago} ms ago"
        machine.find("bad-report", message)


def _check_name(machine: Machine, name: str) -> None:
    if not (0 < len(name) <= LONGEST_NAME and name.isprintable() and "\ufffd" not in name):
        message = f"it gave the name {name[:LONGEST_NAME]!r}. A name has 1 to {LONGEST_NAME} printable characters"
        machine.find("bad-report", message, fatal=True)


def take_from_trace(board: Board, port: int, address: int, read: Callable[[int, int], bytes | None]) -> None:
    """A store to one of the ITM's two marking ports, each of which takes an address."""
    machine = board.core.machine

    def bytes_at(address: int, *counts: int) -> bytes:
        data = next(filter(None, (read(address, count) for count in counts)), b"")
        if not data:
            message = f"it marked a task or a reading with 0x{address:08X}, which is no address in flash or RAM"
            machine.find("bad-report", message, fatal=True)
        return data

    def name_at(address: int) -> str:
        return bytes_at(address, *range(LONGEST_NAME + 1, 0, -1)).partition(b"\0")[0].decode(errors="replace")

    if port == _TASK_PORT:
        mark_task(machine, name_at(address) if address else "")
    else:
        name, *fields = _READING.unpack(bytes_at(address, _READING.size))
        report(board, name_at(name), *fields)
