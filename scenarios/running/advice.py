"""A run's warnings, in plain words: what went wrong for the design, and where the model has gaps."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...emulator.chips.lsm6dsl import Lsm6dsl
from ...sim.clock import TICKS_PER_SECOND
from ...sim.power.harvesters import IvCurve
from ...sim.power.store import Store
from ...sim.units import format_duration, format_si
from .faults import fault_warnings
from .simulation import Simulation

Table = dict[str, dict[str, Any]]


def advise(run: Simulation, tasks: Table, accuracy: Table, available: dict[str, float]) -> list[str]:
    warnings = [*_about_life(run), *_about_brownouts(run, tasks)]
    if store := run.path.store:
        warnings += [*_about_harvesters(run, store, available), *_about_charging(store), *_about_limits(run, store)]
    warnings += run.outcome.warnings
    if run.board:
        warnings += [*_about_readings(run, accuracy), *_about_delivery(run), *_about_signals(run)]
    return [*warnings, *fault_warnings(run.injected, run.path.now), *run.wearer.notes, *run.machine.notes]


def _about_life(run: Simulation) -> Iterator[str]:
    cell, now = run.path.cell, run.path.now / TICKS_PER_SECOND
    if cell is None:
        return
    if run.projection.horizon and not cell.spent:
        early = f" The run stopped after {format_duration(now)}, once that was clear." if run.path.now < run.end else ""
        yield (
            f"The cell is never spent within the horizon of {format_duration(run.projection.horizon)}: "
            f"{cell.remaining:.1%} is left.{early} Raise 'horizon' to look further."
        )
    if cell.refused is not None and cell.remaining > 0.05:
        yield (
            f"The cell fell below its cut-off under a load of {format_si(cell.refused, 'W')}, with "
            f"{cell.remaining:.0%} of its charge unused. Lower the peak load, or use a cell of lower resistance."
        )
    if run.power.harvesters and run.power.cell and run.power.cell.rechargeable:
        yield "Harvest charges the capacitor only. Recharging the cell is not modelled."


def _about_brownouts(run: Simulation, tasks: Table) -> Iterator[str]:
    store, count = run.path.store, round(run.path.totals["brownouts"] - run.path.totals["cuts"])
    if store is None:
        return
    if not run.path.totals["volt_seconds"] and not run.path.cell:
        yield f"The board never started: the capacitor did not reach {store.pmic.ok_rising:g} V, and there is no cell."
    if not count:
        return
    pmic, energy = store.pmic, store.storage.energy
    cycle, full = (energy(volts) - energy(pmic.ok_falling) for volts in (pmic.ok_rising, pmic.overvoltage))
    message = (
        f"The board browned out {count} time{'s' * (count > 1)}: it draws more than is harvested, "
        "and no cell takes over. "
        f"The capacitor gives {format_si(cycle, 'J')} from {pmic.ok_rising:g} V to {pmic.ok_falling:g} V, "
        f"and {format_si(full, 'J')} when full."
    )
    name = max(tasks, key=lambda name: tasks[name]["interrupted"])
    if cut := tasks[name]["interrupted"]:
        message += (
            f" That is less than '{name}' needs: it was cut short {cut} time{'s' * (cut > 1)} and finished "
            f"{tasks[name]['runs']}. Add capacitance, widen the thresholds, or start a task only when it can finish."
        )
    yield message


def _about_harvesters(run: Simulation, store: Store, available: dict[str, float]) -> Iterator[str]:
    pmic, supply = store.pmic, store.supply
    for name, harvester in run.power.harvesters.items():
        volts, converter = supply.highest_volts[name], supply.converters[name]
        if not available[name]:
            needs = "give the day some 'light'" if harvester.follows_light else "check the day's activities and wear"
            yield f"Harvester '{name}' had nothing to harvest: {needs}."
        elif not store.harvested[name]:
            offered = f"Harvester '{name}' offered {format_si(available[name], 'J')}, but none was taken: "
            if converter:
                least = converter.min_input + converter.drop
                yield (offered + f"it reaches {format_si(volts, 'V')} and its converter needs {format_si(least, 'V')}.")
            elif volts < pmic.cold_start_voltage:
                yield offered + (
                    f"it reaches {format_si(volts, 'V')}, and the BQ25570 needs {pmic.cold_start_voltage:g} V "
                    f"to cold-start and {pmic.min_input_voltage:g} V to run. Give it a 'converter' of its own."
                )
            else:
                yield offered + (
                    f"the BQ25570 needs {format_si(pmic.cold_start_power, 'W')} to cold-start and "
                    f"{format_si(pmic.min_input_power, 'W')} to run, and holds all its harvesters at one voltage."
                )
        if not converter and volts > pmic.max_input_voltage:
            yield f"Harvester '{name}' reaches {volts:.3g} V; the BQ25570's limit is {pmic.max_input_voltage:g} V."
        if isinstance(harvester, IvCurve) and not harvester.at and any(entry.light for entry in run.settings.day):
            yield (
                f"Harvester '{name}' gives its curve day and night, whatever the light. "
                "Add 'at:' with the lux it was measured in, to make it follow the day."
            )
    for log in supply.logs.values():
        yield from log.warnings
    if supply.unrecorded_s:
        yield f"The light file has gaps: up to {format_duration(supply.unrecorded_s)} of a day's entry count as dark."


def _about_charging(store: Store) -> Iterator[str]:
    pmic, supply, tally = store.pmic, store.supply, store.tally
    if not tally["offered_s"]:
        return
    at_threshold = np.array(pmic.ok_rising)
    idle = float(store.storage.leakage_power(at_threshold) + pmic.quiescent_power(at_threshold))
    stored = sum(store.harvested.values()) - store.losses["boost"]
    leaked = store.losses["leakage"] + store.losses["quiescent"]
    if supply.best_stored <= idle:
        yield (
            f"Harvest is below leakage: at best {format_si(supply.best_stored, 'W')} reaches the capacitor. "
            f"Leakage and the charger take {format_si(idle, 'W')} at {pmic.ok_rising:g} V, so none is used."
        )
    elif stored > 0 and leaked > 0.5 * stored:
        yield f"Leakage and the charger's own draw took {min(leaked / stored, 1):.0%} of the harvest that was stored."

    leakage = float(store.storage.leakage_power(np.array(pmic.cold_start_until)))
    cold = tally["cold_s"] / tally["offered_s"]
    cause = (
        f"Below {pmic.cold_start_until:g} V the BQ25570 stores only {pmic.cold_start_efficiency:.0%} of its input: "
        f"at best {format_si(supply.best_cold, 'W')} here, against {format_si(leakage, 'W')} of leakage."
    )
    if cold > 0.999 and not tally["cold_starts"]:
        verdict = "never ends" if supply.best_cold <= leakage else "never ended in this run"
        yield f"The cold start {verdict}. {cause}"
    elif cold > 0.1:
        starts = round(tally["cold_starts"])
        yield f"Cold starts ({starts}) took {cold:.0%} of the time when there was harvest. {cause}"
    if tally["full_s"] > 0.25 * tally["offered_s"]:
        full = tally["full_s"] / tally["offered_s"]
        yield f"The capacitor was full for {full:.0%} of the time when there was harvest, so some was turned away."


def _about_limits(run: Simulation, store: Store) -> Iterator[str]:
    pmic = store.pmic
    if run.path.peak_load > pmic.max_output_current * pmic.output:
        yield (
            f"The load reaches {format_si(run.path.peak_load / pmic.output, 'A')}, above the buck's "
            f"{format_si(pmic.max_output_current, 'A')}. The model supplies it, but a real rail would collapse."
        )
    if run.path.peak_load and pmic.output > pmic.ok_falling:
        yield (
            f"The buck's {pmic.output:g} V is above ok_falling ({pmic.ok_falling:g} V). "
            "The model holds the rail, but a real one would sag with the capacitor."
        )


def _about_readings(run: Simulation, accuracy: Table) -> Iterator[str]:
    on_the_face = [value for _, _, name, value, truth, *_ in run.scorer.rows if name == "worn" and truth]
    missed = sum(value != 1 for value in on_the_face) / max(len(on_the_face), 1)
    if missed > 0.1:
        yield (
            f"Wear detection missed the face in {missed:.0%} of checks. The firmware then skips its measurements, "
            "so this lifetime is longer than that of a device that works."
        )
    for name in ("breath_rate", "heart_rate", "mask_fit"):
        if (score := accuracy.get(name)) and score["attempts"] and not score["readings"]:
            hint = " It needs an earlier entry with 'exercise: fit-calibration'." * (name == "mask_fit")
            yield f"None of the {score['attempts']} attempts at {name} gave a reading.{hint}"


def _about_delivery(run: Simulation) -> Iterator[str]:
    counts = run.delivery.summary(run.forgotten_before())
    if run.delivery.undecoded and not counts["delivered"] and (counts["taken"] or not run.outcome._bluetooth):
        yield "The phone cannot read this firmware's messages, so none counts as delivered. Give it 'firmware.decode'."
    elif counts["lost"] and run.phone and run.phone.messages:
        yield f"{counts['lost']} of {counts['taken']} readings never reached the phone."
    if counts["corrupted"]:
        yield f"The phone received {counts['corrupted']} readings that match none that the firmware took."


def _about_signals(run: Simulation) -> Iterator[str]:
    worn = [period for period in run.wearer.day.periods if period.worn]
    if not worn:
        yield "The mask is never worn: give the scenario a 'day'."
        return
    if not run.wearer.mask.recorded:
        yield f"No recording stands behind the pressure and temperature in a {run.wearer.mask.part} mask."
    if run.board and any(isinstance(chip, Lsm6dsl) and chip.sampled_motion for chip in run.board.chips.values()):
        assumed = sorted({period.entry.activity for period in worn if not period.activity.recorded})
        if assumed and not run.wearer.recorded & {"gyro", "accel"}:
            yield f"No recording stands behind the head's motion for: {', '.join(assumed)}."
