"""A run's warnings about its harvesters, and about what the charger made of them."""

from collections.abc import Iterator

import numpy as np

from ...sim.power.harvesters import Harvester, IvCurve, Solar
from ...sim.power.panel import TRAITS
from ...sim.power.store import Intake, Store
from ...sim.units import format_duration, format_si
from .simulation import Simulation

_FAR_FROM_RATING = 20
_INDOORS, _IN_THE_SUN = 2000, 30_000  # lux


def about_harvest(run: Simulation, available: dict[str, float]) -> Iterator[str]:
    if intake := run.path.intake:
        yield from _about_harvesters(run, intake, available)
    if store := run.path.store:
        yield from _about_charging(store)


def _about_harvesters(run: Simulation, intake: Intake, available: dict[str, float]) -> Iterator[str]:
    pmic, supply = intake.pmic, intake.supply
    for name, harvester in run.power.harvesters.items():
        volts, converter = supply.highest_volts[name], supply.converters[name]
        if not available[name]:
            needs = "give the day some 'light'" if harvester.follows_light else "check the day's activities and wear"
            yield f"Harvester '{name}' had nothing to harvest: {needs}."
        elif not intake.harvested[name]:
            offered = f"Harvester '{name}' offered {format_si(available[name], 'J')}, but none was taken: "
            if converter:
                least = converter.min_input + converter.drop
                yield (offered + f"it reaches {format_si(volts, 'V')} and its converter needs {format_si(least, 'V')}.")
            elif volts <= pmic.cold_start_voltage:
                yield offered + (
                    f"its open-circuit voltage reaches {format_si(volts, 'V')}, and the {pmic.name} needs current at "
                    f"{pmic.cold_start_voltage:g} V to cold-start and at {pmic.min_input_voltage:g} V to run. "
                    "Raise its voltage, or give it a 'converter' of its own."
                )
            else:
                yield offered + (
                    f"the {pmic.name} needs {format_si(pmic.cold_start_power, 'W')} to cold-start and "
                    f"{format_si(pmic.min_input_power, 'W')} to run, and holds all its harvesters at one voltage."
                )
        if not converter and volts > pmic.max_input_voltage:
            yield f"Harvester '{name}' reaches {volts:.3g} V; the {pmic.name}'s limit is {pmic.max_input_voltage:g} V."
        if available[name]:
            yield from _about_panel(name, harvester, run)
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

    leakage = float(store.storage.leakage_power(np.array(pmic.cold_start_until - pmic.cold_start_diode)))
    leakage *= pmic.cold_start_until / (pmic.cold_start_until - pmic.cold_start_diode)  # it is fed through the diode
    cold = tally["cold_s"] / tally["offered_s"]
    cause = (
        f"Below {pmic.cold_start_until:g} V the {pmic.name} stores only {pmic.cold_start_efficiency:.0%} of its input: "
        f"at best {format_si(supply.best_cold, 'W')} here, against {format_si(leakage, 'W')} of leakage."
    )
    if not supply.best_cold and max(supply.highest_volts.values()) <= pmic.cold_start_voltage:
        cause = f"No harvester gives any current at the {pmic.cold_start_voltage:g} V that it needs."
    if cold > 0.999 and not tally["cold_starts"]:
        verdict = "never ends" if supply.best_cold <= leakage else "never ended in this run"
        yield f"The cold start {verdict}. {cause}"
    elif cold > 0.1:
        starts = round(tally["cold_starts"])
        yield f"Cold starts ({starts}) took {cold:.0%} of the time when there was harvest. {cause}"
    if tally["full_s"] > 0.25 * tally["offered_s"]:
        full = tally["full_s"] / tally["offered_s"]
        yield f"The capacitor was full for {full:.0%} of the time when there was harvest, so some was turned away."


def _about_panel(name: str, panel: Harvester, run: Simulation) -> Iterator[str]:
    """Where its harvest rests on a guess. The light that counts is that in which most of it comes."""
    assert run.path.intake
    lux = run.path.intake.supply.usual_lux()
    if isinstance(panel, IvCurve) and panel.at and 0 < lux * _FAR_FROM_RATING < panel.at:
        yield (
            f"Harvester '{name}' keeps the voltages of {panel.at:g} lux at {lux:.0f} lux, which flatters it. "
            "Give it as 'kind: solar', or measure its curve in that light."
        )
    if not isinstance(panel, Solar) or panel.is_bare_diode:
        return
    if not panel.max_power:
        yield (
            f"Panel '{name}' has no 'max_power', so it is taken to peak at {TRAITS[panel.technology].fill_factor:.0%} "
            "of open_circuit times short_circuit. Real panels range from 40 to 80 %."
        )
    if not panel.technology and panel.rated_at >= _IN_THE_SUN and panel.rated_under != "lamp" and lux < _INDOORS:
        yield (
            f"Panel '{name}' is rated in the sun and used indoors, where a crystalline one gives under half as much "
            "for each lux. Give its 'technology'."
        )
    if lux > _FAR_FROM_RATING * panel.rated_at:
        yield (
            f"Panel '{name}' is rated at {panel.rated_at:g} lux and harvests at about {lux:.0f} lux, where its "
            "resistance may hold it back by more than is assumed. Rate it nearer that light."
        )
