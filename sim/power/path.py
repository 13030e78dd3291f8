"""Which source supplies the rail, and the ledger.

A storage capacitor supplies it while VBAT_OK is high, else the cell does, else nothing. A cell that the charger
feeds supplies it while VBAT_OK is high.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from ..clock import NEVER, TICKS_PER_SECOND, ticks
from ..physiology.wearer import Wearer
from .assembly import assemble, cell_celsius
from .loads import Load, Mix, Swings
from .meter import Meter
from .settings import PowerSettings
from .sharing import Sharing
from .store import NO_LOAD
from .trace import Point, Trace

__all__ = ["PowerPath", "PowerSettings", "Spell"]

Source = Literal["cell", "capacitor", "nothing"]


@dataclass(slots=True)
class Spell:
    """A stretch for which the rail is up, or down, in ticks. The first has no known start."""

    start: int | None = None
    end: int | None = None


class PowerPath:
    def __init__(
        self, settings: PowerSettings, wearer: Wearer, loads_are_at_cell: bool = False, lowest_rail: float | None = None
    ) -> None:
        """`loads_are_at_cell` says that loads were measured with a converter's loss in them already, and
        `lowest_rail` is what the microcontroller needs, if it is known."""
        self.cell, self.store, self.charger = assemble(settings, wearer, loads_are_at_cell, lowest_rail)
        self.harvests = bool(settings.harvesters)
        self.intake = self.store or self.charger
        self._live_store = None if not self.store or self.store.is_inert() else self.store
        self.store_suits = bool(self.store) and self.rail_from_store(self.store.full) >= (lowest_rail or 0.0)
        self._sharing: Sharing | None = None
        self._lone_cell = None if self._live_store or self.charger else self.cell
        self.swings = Swings(bool(self.cell and self.cell.bulk))
        self._day, self._worn = wearer.day, True
        self._celsius = [cell_celsius(settings.cell, period) for period in wearer.day.periods]
        self.follows_day = len(set(self._celsius)) > 1
        self._period_ends = 0 if self.follows_day else NEVER
        self.now = 0
        self.spent_at: int | None = None
        self._cuts = 0
        self.disturbed = 0
        """How many times something has happened that does not repeat, such as an injected fault."""
        self.on_change: Callable[[str], None] = lambda event: None
        self.on_turns: Callable[[int, int, int], None] = lambda on, cycle, times: None
        """Hears of turns between capacitor and cell that are folded: the capacitor's ticks, both's, and how many."""
        self.trace = Trace()
        self.totals = dict.fromkeys(("to_load", "from_capacitor", "volt_seconds", "down_s", "brownouts", "cuts"), 0.0)
        self.seconds_under: dict[Load, float] = {}
        """Kept for the mixes that are put in it."""
        self.spells: dict[tuple[bool, int], float] = defaultdict(float)
        """How often the rail stayed up, or down, for each number of ticks. The first and last spell are left out."""
        self.spell = Spell()
        self.switches = 0
        self.source: Source = self._choose_source()
        if self.cell and self.cell.spent:
            self.spent_at = 0
        self.record()

    def fold(self, turns: bool = True) -> None:
        """From now on the cell takes every load as settled. With `turns`, those that it takes with the capacitor
        under a mix are averaged, as are MPPT pauses."""
        if self.cell:
            self.cell.settles = True
            self._fold_turns(turns)

    def unfold(self) -> None:
        if self.cell:
            self.cell.unsettle()
            self._fold_turns(False)

    def _fold_turns(self, folded: bool) -> None:
        if store := self._live_store:
            self._sharing = Sharing(store) if folded else None
            store.supply.average_pauses(folded)
            store.offer = store.supply.at(self.now)

    def follow_day(self) -> None:
        """Needed before any mix that differs off the face."""
        self.follows_day, self._period_ends = True, self.now

    def advance(self, until: int, amps: float, watts: float, mix: Mix | None = None) -> int:
        """Supply a current plus a power, or else `mix`. Stops early if the rail comes up or goes down, or the cell
        is spent."""
        if mix is None or (above := mix.above) is None:
            return self._supply(until, (amps, watts) if mix is None else mix)
        lower, spell, spent_at = mix.mean[1], self.spell, self.spent_at
        turn = until - round((until - self.now) * (watts - lower) / (above.mean[1] - lower))
        end = self._supply(turn, mix)
        return self._supply(until, above) if end == turn and self.spell is spell and self.spent_at == spent_at else end

    def supply_again(self, until: int, load: tuple[float, float] | Mix) -> bool:
        """Most waits are short, on a cell alone, and at a load that it has just met. False if this is none of those."""
        cell, now = self._lone_cell, self.now
        if cell is None or until <= now or until > self._period_ends or self.source != "cell":
            return False
        seconds = (until - now) / TICKS_PER_SECOND
        if (flows := cell.draw_again(load, seconds)) is None:
            return False
        totals, self.now = self.totals, until
        totals["to_load"] += flows.served * seconds
        totals["volt_seconds"] += flows.rail * seconds
        if until >= self.trace.due:
            self.record()
        return True

    def _supply(self, until: int, load: tuple[float, float] | Mix) -> int:
        return until if not self.seconds_under and self.supply_again(until, load) else self._step_through(until, load)

    def _step_through(self, until: int, asked: tuple[float, float] | Mix) -> int:
        mix = asked if isinstance(asked, Mix) else None
        cell, store, totals, trace = self.cell, self._live_store, self.totals, self.trace
        while (now := self.now) < until:
            if now >= self._period_ends:
                self._enter_period()
            stop, source = until if until < self._period_ends else self._period_ends, self.source
            load = asked if mix is None or self._worn else mix.off_face or mix
            if self.charger:
                stop = self._recharge(stop, load)
            elif self._sharing and source == "capacitor" and isinstance(load, Mix) and self._share(stop, load):
                stop = self.now
            else:
                seconds, on_cell = math.inf, load if source == "cell" else None
                if cell and not cell.spent:
                    seconds = cell.steady_for(on_cell, (stop - now) / TICKS_PER_SECOND)
                    if cell.spent:
                        self._switch()
                        break
                    if seconds * TICKS_PER_SECOND < stop - now:
                        stop = now + (math.ceil(seconds * TICKS_PER_SECOND) or 1)
                if store:
                    stop = store.step(now, stop, load if source == "capacitor" else NO_LOAD)
                elapsed = (stop - now) / TICKS_PER_SECOND
                if cell and not cell.spent:
                    cell.draw(on_cell, seconds := seconds if seconds < elapsed else elapsed)
                    if source == "cell":
                        totals["to_load"] += cell.flows.served * seconds
                        totals["volt_seconds"] += cell.flows.rail * seconds
                if store and source == "capacitor":
                    self._book_store(load, store.supplied_s)
            self.now = stop
            if source == "nothing":
                totals["down_s"] += (stop - now) / TICKS_PER_SECOND
            elif mix and load in self.seconds_under:
                self.seconds_under[load] += (stop - now) / TICKS_PER_SECOND

            if store and (energy := store.energy):
                if energy < trace.low:
                    trace.low = energy
                if energy > trace.high:
                    trace.high = energy
            if stop >= trace.due:
                self.record()
            switched = store.ok != (source == "capacitor") if store else self.charger is not None
            if (switched or (cell and cell.spent and self.spent_at is None)) and self._switch():
                break
        return self.now

    def skip(self, duration: int) -> None:
        """Move on past time whose totals the caller has added already."""
        self.now += duration
        if self.follows_day:
            self._period_ends = self.now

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

    def give_out(self, burst: Mix) -> None:
        """The cell meets a burst that is too much for it, and that no mix holds."""
        if self.cell and not self.cell.spent:
            self.cell.note_at(self.cell.charge, self.cell.celsius, burst)
            self.cell.spent, self.cell.refused = True, (burst, 0.0)
            self._switch()

    @property
    def never_started(self) -> bool:
        """Whether the board has waited all along for its cell to be charged."""
        return self.charger is not None and self.source == "nothing" and self.spell.start is None

    @property
    def seconds_up(self) -> float:
        return self.now / TICKS_PER_SECOND - self.totals["down_s"]

    @property
    def mean_rail_volts(self) -> float:
        """While the rail was up."""
        return self.totals["volt_seconds"] / up if (up := self.seconds_up) > 0 else 0.0

    @property
    def mean_load_watts(self) -> float:
        return self.totals["to_load"] / self.now * TICKS_PER_SECOND if self.now else 0.0

    def celsius_at(self, tick: int) -> float:
        return self._celsius[self._day.at(tick / TICKS_PER_SECOND).index]

    def coldest(self, worn: bool) -> float:
        return min(
            (self._celsius[each.index] for each in self._day.periods if each.worn == worn), default=self._celsius[0]
        )

    def rail_volts(self) -> float:
        """Before any sag under load."""
        if self.cell and self.source == "cell":
            return self.cell.rail_volts
        return self.rail_from_store(self.store.energy) if self.store and self.source == "capacitor" else 0.0

    def rail_is_below(self, volts: float) -> bool:
        """Never for an ideal cell whose voltage nobody stated, nor while the rail is down."""
        if (cell := self.cell) is None or self.source != "cell":
            return 0 < self.rail_volts() < volts
        return volts > cell.rail_volts > 0 and bool(cell.settings.has_voltage or cell.regulator.converter)

    def rail_from_store(self, energy: float) -> float:
        return self.store.outlet.rail(self.store.volts(energy)) if self.store else 0.0

    def record(self) -> None:
        """Add the present state to the trace."""
        low = high = cell_left = cell_volts = math.nan
        if self.store and not self._live_store:
            low = high = 0.0
        elif store := self.store:
            low, high = min(self.trace.low, store.energy), max(self.trace.high, store.energy)
            store.lowest, store.highest = min(store.lowest, low), max(store.highest, high)
            store.highest_ever = max(store.highest_ever, high)
            low, high = store.volts(low), store.volts(high)
        if self.cell:
            cell_left, cell_volts = self.cell.remaining, self.cell.volts
        self.trace.add(Point(self.now, low, high, cell_left, cell_volts))

    def counters(self) -> list[dict[Any, float]]:
        """All that grows in step with time while a cycle repeats. A primary cell's totals follow its curve instead."""
        found: list[dict[Any, float]] = [self.totals, self.spells, self.seconds_under]
        if intake := self.intake:
            found += [intake.losses, intake.harvested, intake.tally]
        if self.charger and self.cell:
            found += [self.charger.totals, self.cell.totals, self.cell.losses, self.cell.seconds_at]
        if meter := self.meter if self.charger or not self.cell else None:
            found += [meter.totals, meter.seconds_at, meter.coulombs_at]
        return found

    @property
    def meter(self) -> Meter | None:
        """At the cell, or at the store where there is none."""
        return self.cell.meter if self.cell else self.store.meter if self.store else None

    def losses(self) -> dict[str, float]:
        losses: Counter[str] = Counter()
        if cell := self.cell:
            cell.settle()
            losses.update(cell.losses)
            lent, sunk = cell.lent()
            losses["cell_resistance"] = max(losses["cell_resistance"] - (lent - sunk), 0.0)  # pyright: ignore
            idle, leaking = losses.pop("idle"), cell.bulk.leakage / cell.idle if cell.bulk and cell.idle else 0.0
            losses.update({"bulk_leakage": idle * leaking} if cell.bulk else {})
            losses.update({"quiescent": idle * (1 - leaking)} if self.charger else {})
        losses.update(self.intake.losses if self.intake else {})
        if self.store:
            losses["buck"], losses[self.store.outlet.loss_name] = 0, losses["buck"]
        return {name: float(joules) for name, joules in losses.items()}

    def ledger(self) -> dict[str, float]:
        """Joules. Each term is counted on its own, so that their balance is a real check."""
        lost = math.fsum(self.losses().values())
        lent, sunk = self.cell.lent() if self.cell else (0.0, 0.0)
        given = self.cell.totals["given"] - lent if self.cell else 0.0
        given -= self.charger.totals["recharged"] if self.charger else 0.0
        stored = self.store.energy - self.store.initial_energy if self.store else 0.0
        return {
            "from_cell": max(given, 0.0),
            "harvested": math.fsum(self.intake.harvested.values()) if self.intake else 0.0,
            "to_load": self.totals["to_load"],
            "lost": lost,
            "stored_change": stored + max(-given, 0.0) - sunk,
        }

    def _enter_period(self) -> None:
        cycle = ticks(self._day.length)
        period = self._day.at((self.now % cycle + 0.5) / TICKS_PER_SECOND)
        self._worn, self._period_ends = period.worn, self.now - self.now % cycle + ticks(period.end)
        if self.cell:
            self.cell.warm_to(self._celsius[period.index])

    def _book_store(self, load: tuple[float, float] | Mix, seconds: float) -> None:
        assert self.store
        totals, served, (amps, watts) = self.totals, self.store.served, load.mean if isinstance(load, Mix) else load
        totals["from_capacitor"] += served
        totals["to_load"] += served
        totals["volt_seconds"] += (served - watts * seconds) / amps if amps else self.rail_volts() * seconds

    def _book_cell(self, load: tuple[float, float] | Mix | None, seconds: float) -> None:
        if load is not None and self.cell:
            self.totals["to_load"] += self.cell.flows.served * seconds
            self.totals["volt_seconds"] += self.cell.flows.rail * seconds

    def _recharge(self, stop: int, load: tuple[float, float] | Mix) -> int:
        charger, now = self.charger, self.now
        assert charger
        if not charger.offer.start <= now < charger.offer.end:
            charger.offer = charger.supply.at(now)
        stop, on_cell = min(stop, charger.offer.end), load if self.source == "cell" else None
        was_ok, seconds = charger.ok, charger.step(on_cell, (stop - now) / TICKS_PER_SECOND)
        self._book_cell(on_cell, seconds)
        if was_ok and not charger.ok and not seconds:
            return now
        return min(stop, now + (math.ceil(seconds * TICKS_PER_SECOND) or 1))

    def _share(self, stop: int, load: Mix) -> bool:
        """Moves on, if the capacitor and the cell have settled into taking turns."""
        cell, store, now = self.cell, self.store, self.now
        assert cell and store and self._sharing
        if cell.spent or not load.usual:
            return False
        if not store.offer.start <= now < store.offer.end:
            store.offer = store.supply.at(now)
        if (share := self._sharing.share(load)) is None:
            return False
        parts, amps = self._sharing.on_the_cell(load, share, cell), 0.0
        for on_cell, part in parts.items():
            if (flows := cell.settled(on_cell)) is None:
                return False
            amps += part * flows.amps
        length = min(stop, store.offer.end) - now
        if amps * length > 0.999 * cell.charge_in_step * TICKS_PER_SECOND:
            length = int(0.999 * cell.charge_in_step / amps * TICKS_PER_SECOND)
            if length < TICKS_PER_SECOND:
                return False
        if cycle := ticks(share.cycle_s):
            if not (times := length // cycle):
                return False
            length = times * cycle
            self.on_turns(round(share.of_time * cycle), cycle, times)
        seconds = length / TICKS_PER_SECOND
        for on_cell, part in parts.items():
            cell.steady_for(on_cell, seconds)
            cell.draw(on_cell, part * seconds)
            self._book_cell(on_cell, part * seconds)
        store.hold(seconds, load, share.of_time, share.energy)
        self._book_store(load, share.of_time * seconds)
        self.totals["volt_seconds"] += (parts[None] - share.of_time) * seconds * self.rail_from_store(share.energy)
        self.trace.low = min(self.trace.low, store.falling)
        self.trace.high = max(self.trace.high, store.rising if cycle else store.full)
        self.now, self.switches = now + length, self.switches + 2
        return True

    def _choose_source(self) -> Source:
        if self._cuts:
            return "nothing"
        if self.charger:
            return "cell" if self.charger.ok else "nothing"
        if self.store and self.store.ok:
            return "capacitor" if self.store_suits else "nothing"
        return "cell" if self.cell and not self.cell.spent else "nothing"

    def _switch(self) -> bool:
        """Returns whether the caller of `advance` must hear of it."""
        before, self.source = self.source, self._choose_source()
        ran_out = self.charger is not None and before == "cell" and not self.charger.ok
        just_spent = bool((ran_out or (self.cell and self.cell.spent)) and self.spent_at is None)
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
        # The end of a primary cell's life is reported as the lifetime, not as a brown-out.
        if went_down and (self._cuts or before == "capacitor" or ran_out):
            self.totals["brownouts"] += 1
            self.totals["cuts"] += bool(self._cuts)
            self.on_change("power-cut" if self._cuts else "brown-out")
        return True
