"""Wires one scenario's wearer, power path, hardware and firmware together, and runs them."""

from collections.abc import Callable

from ...emulator.bluetooth.link import Message, Phone
from ...emulator.board import Board, Reading
from ...emulator.interface import Received
from ...emulator.machine import SLEEP, Machine, RunEnded
from ...sim.clock import TICKS_PER_SECOND, ticks
from ...sim.disturbance import Disturbance
from ...sim.errors import InputError
from ...sim.power.path import PowerPath
from ...sim.power.trace import Point
from ...sim.streams import Stream
from ...sim.units import DAY
from ..firmware_settings import Firmware
from ..reading.budget import Budget
from ..reading.image import Image
from ..reading.problems import problem
from ..reading.python import PythonFirmware
from ..reading.scenario import Scenario, settings_of, tree_of
from ..rig import Outcome, Rig
from .budget_firmware import run_budget
from .decoding import decoder_for
from .delivery import Delivery
from .faults import Injected, Targets, inject
from .firmware_life import FAR_AHEAD_S, Handover, project_from_windows, watch_fixed_run
from .folding import Plan
from .image_firmware import run_image
from .projection import Projection
from .python_firmware import run_python
from .reception import Reception
from .sampling import Sampler
from .scoring import Scorer

Progress = Callable[[float, float], None]


class Simulation:
    def __init__(
        self, scenario: Scenario, *, shortcuts: bool = True, projects: bool = False, rough: bool = False
    ) -> None:
        """Without `shortcuts`, nothing is skipped or sampled in blocks. The tests compare the two.

        If it `projects`, a costly run may end early, and a second one in windows give its lifetime.
        A budget that folding leaves in doubt is wired afresh and run more closely, unless it may be `rough`.
        """
        self._scenario, self._projects, self._may_stop_early = scenario, projects, True
        self._rough, self.ran_closer = rough, False
        self._closer: Plan | None = None
        settings = self.settings = settings_of(scenario)
        if settings.firmware is None:
            raise problem(tree_of(scenario), "there is no 'firmware' to run. Add one, or 'extends: facebit-paper'.", ())
        if settings.power is None:
            raise problem(tree_of(scenario), "nothing powers the board. Add 'power: {cell: {part: cr2032}}'.", ())
        if settings.duration is None and settings.power.cell is None:
            message = "there is no cell to empty. Give a duration, like 'duration: 1 d' or --duration 1d."
            raise problem(tree_of(scenario), message, ("duration",), ("power", "cell"))
        self.firmware, self.power, self.shortcuts = settings.firmware, settings.power, shortcuts
        self._wire()

    def _wire(self) -> None:
        settings = self.settings
        self._spells: list[Disturbance] = []
        self._handover: Handover | None = None
        self.wearer = settings.make_wearer()
        self.path = self._make_path()
        self.machine = Machine(self.path, settings.duration is None, self.firmware.MOST_EVENTS)
        horizon = None if settings.duration else settings.horizon or self.firmware.HORIZON
        self.projection = Projection(self.machine, horizon)
        self.end = ticks(settings.duration or horizon or 0)
        self.scorer = Scorer(self.wearer, self.firmware.metrics(settings.day))
        self.phone = Phone(settings.phone, self.machine.clock, settings.seed, self._receive) if settings.phone else None
        self.board: Board | None = None
        self.machine.tolerated = self.firmware.tolerates
        self.delivery = Delivery(self.firmware.delivers)
        self._decode, self.tree = decoder_for(self.firmware), tree_of(self._scenario)
        self.injected: list[Injected] = []
        self.outcome = Outcome()
        self.stood_in = False

    def run(self, progress: Progress | None = None, stand_in: Callable[[Rig], Outcome | None] | None = None) -> None:
        """`stand_in` runs in place of the scenario's firmware."""
        self.stood_in = stand_in is not None
        if progress:
            self.path.trace.on_point = lambda point: progress(point.tick / TICKS_PER_SECOND, self._share_done(point))
        self._watch_for_a_lifetime()
        self.path.trace.expect(ticks(self.settings.duration or 0))
        self.machine.clock.call_at(self.end, _end_run)
        self.outcome = (stand_in(self.build_rig()) if stand_in else self._run_firmware()) or Outcome()
        if self._closer and not self._rough:
            self._wire()
            self.ran_closer = True
            self.run(progress)
            return
        self.path.record()
        if self.path.never_started and not self.settings.duration:
            self.path.spent_at = 0
        if self.machine.ended_early or any(finding.fatal for finding in self.machine.findings.values()):
            self.projection.abandon()
        elif self._handover and self._handover.happened:
            self._sample_the_life(stand_in)
        else:
            self.projection.at_end()

    def _watch_for_a_lifetime(self) -> None:
        settings, projection, firmware = self.settings, self.projection, self.firmware
        is_image, days = isinstance(firmware, Image), self.wearer.day.days
        if settings.projection is None or self.path.cell is None:
            return
        if settings.duration:
            projection.plan(self.end, days if settings.day else int(is_image))
            if is_image and self._projects:
                watch_fixed_run(projection, self.machine, self.end, self._cycle, self._make_path)
        elif projection.horizon and not isinstance(firmware, Budget):
            if self._projects:
                always = settings.projection.always
                self._handover = Handover(self.machine, projection.horizon, is_image, firmware.slowest_period, always)
            elif self._may_stop_early:
                projection.watch_for_endless_life(firmware.slowest_period, days)

    def _cycle(self) -> float:
        """The seconds in which the firmware's world repeats, or 0 if it is always the same."""
        if self.machine.senses and self.settings.day:
            return self.wearer.day.length
        return DAY if self.phone and self.phone.settings.in_range else 0.0

    def _make_path(self) -> PowerPath:
        lowest_rail = mcu.supply[0] if (mcu := self.settings.hardware.mcu) else None
        return PowerPath(self.power, self.wearer, self.firmware.loads_are_at_cell, lowest_rail)

    def _sample_the_life(self, stand_in: Callable[[Rig], Outcome | None] | None) -> None:
        """In a simulation of its own, so that the result's tables cover one unbroken stretch."""
        assert self.settings.projection
        other = Simulation(self._scenario, shortcuts=self.shortcuts)
        other._may_stop_early = False
        if not (self.path.harvests or self.settings.faults):
            other.end = max(other.end, ticks(FAR_AHEAD_S))
        other.machine.cut_events(0)
        other.path.fold()
        window = max(self.settings.projection.window or 0, 4 * self.firmware.slowest_period) or None
        sampler, start = Sampler(other.machine, other.wearer.day, other._spells, window), other.projection.mark()
        other.run(stand_in=stand_in)
        spent_at = other.path.spent_at
        life = other.projection.life_from(start) if spent_at is None else spent_at / TICKS_PER_SECOND
        project_from_windows(self.projection, sampler, other.machine, life)

    def _run_firmware(self) -> Outcome | None:
        match firmware := self.firmware:
            case Budget():
                self._inject_faults()
                world = self.settings.hardware.mcu, self.machine, self.wearer.day
                outcome, self._closer = run_budget(
                    firmware, *world, self.projection, self.end, self.shortcuts, self._closer
                )
                return outcome
            case Image():
                return run_image(firmware, self.build_rig())
            case PythonFirmware():
                return run_python(firmware, self.build_rig())
        assert isinstance(firmware, Firmware)
        return firmware.run(self.build_rig())

    def build_rig(self) -> Rig:
        """The microcontroller with its chips, phone and scorer, for any firmware but a budget."""
        if self.phone and self.phone.settings.in_range is not None:
            self._spells.append(self.phone.settings.out_of_range(self.end))
            self.phone.absences.append(self._spells[-1])
        hardware, scorer = self.settings.hardware, self.scorer
        self.board = Board(hardware, self.machine, self.wearer, self.phone, self._take, self.shortcuts)
        self._inject_faults()
        rig = Rig(
            self.board,
            self.wearer,
            self.phone,
            hardware=hardware,
            day=self.settings.day,
            end=self.end,
            shortcuts=self.shortcuts,
            score=scorer.add,
            rows=scorer.rows,
            lifetime=self._lifetime,
        )
        if self.phone:
            reception = Reception(
                self.machine, self.phone, scorer, self.delivery, self._decode if self.firmware.decode else None
            )
            rig.receive, rig.receive_value = reception.take, reception.decode
        return rig

    def _lifetime(self) -> float | None:
        return self.projection.lifetime or (None if self.path.spent_at is None else self.path.now / TICKS_PER_SECOND)

    def task_names(self) -> list[str]:
        return list(dict.fromkeys([SLEEP, *self.firmware.task_names(), *self.machine.task_ticks]))

    def forgotten_before(self) -> float:
        """A device that stores nothing has lost whatever it had not sent when it last reset."""
        stores = self.board and any(memory.strip(memory[:1]) for memory in self.board.memories().values())
        was_reset = (
            self.path.now if self.path.source == "nothing" and self.path.spent_at is None else self.machine.booted_at
        )
        return 0.0 if stores else was_reset / TICKS_PER_SECOND

    def _inject_faults(self) -> None:
        targets = Targets(self.machine, self.wearer, self.board, self.phone, self.end)
        for row, fault in enumerate(self.settings.faults):
            random = Stream(self.settings.seed, f"faults/{row}")
            try:
                spells = fault.spells(random, self.end, fault.size(self.settings.hardware))
            except InputError as error:
                raise problem(self.tree, str(error), ("faults", row)) from None
            self._spells.append(spells)
            self.injected.append(Injected(fault, spells, inject(fault, spells, targets)))
            if fault.kind == "weak-cell":
                self.projection.cell_settles_at = max([self.projection.cell_settles_at, *spells.starts])
            self.delivery.clock_drifts |= fault.kind == "clock-drift"

    def _take(self, reading: Reading) -> None:
        self.scorer.add(reading)
        self.delivery.take(reading)

    def _receive(self, message: Message) -> None:
        now = message.tick / TICKS_PER_SECOND
        found = self._decode(message.characteristic, message.payload, now)
        if found is None:
            self.delivery.undecoded += 1
            self.machine.log("phone", f"characteristic {message.characteristic}", message.payload.hex())
        for received in [found] if isinstance(found, Received) else found or ():
            self.delivery.receive(received, now)
            value = "failed" if received.value is None else f"{received.value:g}"
            when = "" if received.taken_at is None else f", taken at {received.taken_at:.0f} s"
            self.machine.log("phone", received.metric, value + when)

    def _share_done(self, point: Point) -> float:
        by_time = point.tick / self.end
        return by_time if self.settings.duration else max(by_time, 1 - point.cell_left)


def _end_run() -> None:
    raise RunEnded
