"""A run's warnings, in plain words: what went wrong for the design, and where the model has gaps."""

from collections.abc import Iterator
from typing import Any

from ...emulator.chips.lsm6dsl import Lsm6dsl
from ..reading.unused import unused_keys
from .faults import fault_warnings
from .harvest_advice import about_harvest
from .simulation import Simulation
from .supply_advice import about_supply

Table = dict[str, dict[str, Any]]


def advise(
    run: Simulation, tasks: Table, accuracy: Table, available: dict[str, float], power: dict[str, Any]
) -> list[str]:
    warnings = [*about_supply(run, tasks, power), *about_harvest(run, available), *unused_keys(run.tree, run.settings)]
    warnings += [*run.projection.warnings, *run.outcome.warnings]
    if run.board:
        warnings += [*_about_readings(run, accuracy), *_about_delivery(run), *_about_signals(run)]
    return [*warnings, *fault_warnings(run.injected, run.path.now), *run.wearer.notes, *run.machine.notes]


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
        if run.machine.senses:
            yield "The mask is never worn: give the scenario a 'day'."
        return
    if not run.wearer.mask.recorded:
        yield f"No recording stands behind the pressure and temperature in a {run.wearer.mask.part} mask."
    if run.board and any(isinstance(chip, Lsm6dsl) and chip.sampled_motion for chip in run.board.chips.values()):
        assumed = sorted({period.entry.activity for period in worn if not period.activity.recorded})
        if assumed and not run.wearer.recorded & {"gyro", "accel"}:
            yield f"No recording stands behind the head's motion for: {', '.join(assumed)}."
