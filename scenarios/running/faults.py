"""Puts a scenario's faults into its world."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from ...emulator.bluetooth.link import Phone
from ...emulator.board import Board
from ...emulator.machine import Machine
from ...sim.disturbance import Disturbance
from ...sim.physiology.wearer import Wearer
from ..reading import faults


class Targets(NamedTuple):
    machine: Machine
    wearer: Wearer
    board: Board | None
    phone: Phone | None
    end: int


class Injected(NamedTuple):
    fault: faults.Fault
    spells: Disturbance
    took_hold: bool


def inject(fault: faults.Fault, spells: Disturbance, targets: Targets) -> bool:
    """Returns whether this run has anything for it to act on."""
    path, board, phone = targets.machine.path, targets.board, targets.phone
    match fault:
        case faults.PowerCut():
            _at_edges(targets, spells, partial(path.cut, True), partial(path.cut, False))
        case faults.WeakCell():
            begin, end = (fault.resistance, fault.loses), (-fault.resistance, 0.0)
            _at_edges(targets, spells, partial(path.weaken_cell, *begin), partial(path.weaken_cell, *end))
            return bool(path.cell)
        case faults.PhoneAway() if board and phone:
            phone.absences.append(spells)
        case faults.PacketLoss() if board and phone:
            phone.losses.append(spells)
        case faults.BusNack() if board:
            board.chips[fault.chip].nacks.append(spells)
        case faults.StuckSensor() if board:
            board.chips[fault.chip].stuck.append(spells)
        case faults.DriftingSensor() if board:
            board.chips[fault.chip].drifts.append(spells)
        case faults.ClockDrift() if board:
            board.core.drift_by(spells)
        case faults.MaskLeak() if board:
            targets.wearer.mask_air.leaks.append(spells)
        case _:
            return False
    return True


def _at_edges(targets: Targets, spells: Disturbance, begin: Callable[[], None], end: Callable[[], None]) -> None:
    for start, stop in zip(spells.starts, spells.ends, strict=True):
        targets.machine.clock.call_at(start, begin)
        if stop < targets.end:
            targets.machine.clock.call_at(stop, end)


def fault_warnings(injected: Sequence[Injected], now: int) -> Iterator[str]:
    for row, (fault, spells, took_hold) in enumerate(injected):
        if not took_hold:
            yield f"Fault {row} ({fault.kind}) has nothing to act on in this scenario."
        elif not spells.starts or spells.starts[0] >= now:
            yield f"Fault {row} ({fault.kind}) never struck before the run ended."
