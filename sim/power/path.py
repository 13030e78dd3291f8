"""The switch-over: the capacitor supplies the rail while VBAT_OK is high, else the cell does, else nothing."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Self

from pydantic import model_validator

from ..clock import TICKS_PER_SECOND
from ..parameters import Conflict, Parameters
from ..physiology.wearer import Wearer
from .bq25570 import Bq25570
from .cell import Cell, CellSettings, Converter
from .harvesters import Harvester, OwnConverter
from .store import Storage, Store
from .supply import Supply
from .trace import Point, Trace

Source = Literal["cell", "capacitor", "nothing"]


class PowerSettings(Parameters):
    cell: CellSettings | None = None
    converter: Converter | None = None
    pmic: Bq25570 | None = None
    storage: Storage | None = None
    ac_input: OwnConverter | None = None
    """The board's path for alternating harvesters. Without one they are rectified into the charger."""
    harvesters: dict[str, Harvester] = {}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.harvesters and not (self.pmic and self.storage):
            raise Conflict(
                "harvesters need a charger and a capacitor. Add 'pmic: {part: bq25570}' and "
                "'storage: {capacitance: 3 mF}', or use a board that has them.",
                "harvesters",
            )
        if not self.cell and not (self.pmic and self.storage):
            raise Conflict("nothing powers the board. Give it a 'cell', or a 'pmic' with 'storage'.", "cell")
        if self.pmic and self.storage and self.storage.initial > self.pmic.overvoltage:
            raise Conflict(
                f"the capacitor starts above the charger's limit. Give at most {self.pmic.overvoltage:g} V.",
                ("storage", "initial"),
            )
        return self


@dataclass(slots=True)
class Spell:
    """A stretch for which the rail is up, or down, in ticks. The first has no known start."""

    start: int | None = None
    end: int | None = None


class PowerPath:
    """`loads_are_at_cell` says that loads were measured with a converter's loss in them already."""

    def __init__(self, settings: PowerSettings, wearer: Wearer, loads_are_at_cell: bool = False) -> None:
        self.cell = Cell(settings.cell, settings.converter, loads_are_at_cell) if settings.cell else None
        self.store = None
        if (pmic := settings.pmic) and (storage := settings.storage):
            cycle = storage.energy(pmic.ok_rising) - storage.energy(pmic.ok_falling)
            supply = Supply(settings.harvesters, pmic, settings.ac_input, wearer, cycle)
            self.store = Store(storage, pmic, supply, loads_are_at_cell)
        self._live_store = None if not self.store or self.store.is_inert() else self.store
        self.now = 0
        self.spent_at: int | None = None
        self._cuts = 0
        self.disturbed = 0
        """How many injected faults have begun or ended."""
        self.source: Source = self._choose_source()
        self.on_change: Callable[[str], None] = lambda event: None
        self.trace = Trace()
        self.peak_load = 0.0
        self.totals = dict.fromkeys(("to_load", "from_capacitor", "volt_seconds", "down_s", "brownouts", "cuts"), 0.0)
        self.spells: dict[tuple[bool, int], float] = defaultdict(float)
        """How often the rail stayed up, or down, for each number of ticks. The first and last spell are left out."""
        self.spell = Spell()
        self.switches = 0
        self.record()

    def advance(self, until: int, amps: float, watts: float) -> int:
        """Supply a current plus a power. Stops early if the rail comes up, goes down, or the cell is spent."""
        cell, store, totals, trace = self.cell, self._live_store, self.totals, self.trace
        while self.now < until:
            now, stop, source = self.now, until, self.source
            volts = cell.rail_volts if cell and source == "cell" else self.rail_volts()
            load = amps * volts + watts if volts else 0.0

            seconds = math.inf
            if cell and not cell.spent:
                seconds = cell.steady_for(load if source == "cell" else None)
                if cell.spent:
                    self._switch()
                    break
                if seconds * TICKS_PER_SECOND < stop - now:
                    stop = now + (math.ceil(seconds * TICKS_PER_SECOND) or 1)
            if store:
                stop = store.step(now, stop, load)
            self.now, elapsed = stop, (stop - now) / TICKS_PER_SECOND
            seconds = seconds if seconds < elapsed else elapsed
            if cell and not cell.spent:
                cell.draw(load if source == "cell" else None, seconds)
            if store and source == "capacitor":
                seconds = store.supplied_s
                totals["from_capacitor"] += load * seconds
                if load > self.peak_load:
                    self.peak_load = load
            elif not volts:
                totals["down_s"] += elapsed
            totals["to_load"] += load * seconds
            totals["volt_seconds"] += volts * seconds

            if store and (energy := store.energy):
                if energy < trace.low:
                    trace.low = energy
                if energy > trace.high:
                    trace.high = energy
            if stop >= trace.due:
                self.record()
            switched = store is not None and store.ok != (source == "capacitor")
            if (switched or (cell and cell.spent and self.spent_at is None)) and self._switch():
                break
        return self.now

    def cut(self, on: bool) -> None:
        """Open the rail, or close it again. The capacitor goes on charging meanwhile."""
        self._cuts += 1 if on else -1
        self.disturbed += 1
        self._switch()

    def weaken_cell(self, ohms: float, share_lost: float) -> None:
        if self.cell and not self.cell.spent:
            self.cell.weaken(ohms, share_lost)
            self.disturbed += 1
            self._switch()

    def rail_volts(self) -> float:
        if self.cell and self.source == "cell":
            return self.cell.rail_volts
        return self.store.pmic.output if self.store and self.source == "capacitor" else 0.0

    def record(self) -> None:
        """Add the present state to the trace."""
        low = high = cell_left = cell_volts = math.nan
        if store := self.store:
            low, high = min(self.trace.low, store.energy), max(self.trace.high, store.energy)
            low, high = store.volts(low), store.volts(high)
        if self.cell:
            cell_left, cell_volts = self.cell.remaining, self.cell.volts
        self.trace.add(Point(self.now, low, high, cell_left, cell_volts))

    def losses(self) -> dict[str, float]:
        if self.cell:
            self.cell.settle()
        return (self.cell.losses if self.cell else {}) | (self.store.losses if self.store else {})

    def ledger(self) -> dict[str, float]:
        """Joules. Each term is counted on its own, so that their balance is a real check."""
        lost = math.fsum(self.losses().values())
        return {
            "from_cell": self.cell.given if self.cell else 0.0,
            "harvested": math.fsum(self.store.harvested.values()) if self.store else 0.0,
            "to_load": self.totals["to_load"],
            "lost": lost,
            "stored_change": self.store.energy - self.store.initial_energy if self.store else 0.0,
        }

    def _choose_source(self) -> Source:
        if self._cuts:
            return "nothing"
        if self.store and self.store.ok:
            return "capacitor"
        return "cell" if self.cell and not self.cell.spent else "nothing"

    def _switch(self) -> bool:
        """Returns whether the caller of `advance` must hear of it."""
        before, self.source = self.source, self._choose_source()
        just_spent = bool(self.cell and self.cell.spent and self.spent_at is None)
        if just_spent:
            self.spent_at = self.now
            self.on_change("cell-spent")
        if before == self.source:
            return just_spent
        self.switches += 1
        if "nothing" not in (before, self.source):
            self.on_change(f"on-{self.source}")
            return just_spent
        went_down = self.source == "nothing"
        if self.spell.start is not None:
            self.spells[went_down, self.now - self.spell.start] += 1
        self.spell.end, self.spell = self.now, Spell(self.now)
        # The end of the cell's life is reported as the lifetime, not as a brown-out.
        if went_down and (self._cuts or before == "capacitor"):
            self.totals["brownouts"] += 1
            self.totals["cuts"] += bool(self._cuts)
            self.on_change("power-cut" if self._cuts else "brown-out")
        return True
