"""The figures on which two runs are compared. They are rates, so that lives of different length compare fairly."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from ...scenarios.reading.conditions import Document, figure
from ...sim.units import DAY, format_duration, format_si

UP, DOWN, EITHER = 1, -1, 0


class Measure(NamedTuple):
    value: float
    unit: str
    worse: int
    """The direction in which a change is a regression."""
    chance: float = 0.0
    """The standard error that comes of which moments happened to be sampled."""

    def show(self, value: float | None = None, signed: bool = False) -> str:
        value = self.value if value is None else value
        sign = "-" if value < 0 else "+" * signed
        if math.isinf(value):
            return "beyond the horizon"
        if self.unit == "s":
            return sign + format_duration(abs(value))
        if self.unit in ("J", "W", "J/d"):
            return sign + format_si(abs(value), self.unit)
        return (
            f"{sign}{100 * abs(value):.3g} %"
            if self.unit == "fraction"
            else f"{sign}{float(format(abs(value), '.3g')):g} {self.unit}".strip()
        )


def measures(document: Document) -> dict[str, Measure]:
    return dict(_measures(document)) if document["simulated_s"] else {}


def pooled(documents: Sequence[Document]) -> dict[str, Measure]:
    """The mean of each over the wearers who have it."""
    each = [measures(document) for document in documents]
    found = {name: [one[name] for one in each if name in one] for name in {name: 0 for one in each for name in one}}
    return {
        name: all_[0]._replace(
            value=fmean(m.value for m in all_), chance=math.hypot(*(m.chance for m in all_)) / len(all_)
        )
        for name, all_ in found.items()
    }


def daily_energy(documents: Sequence[Document]) -> dict[str, dict[str, float]]:
    """Joules a day by task and by part, and by whatever else the firmware's kind can tell apart."""
    totals: dict[str, dict[str, float]] = {}
    for document in documents:
        tables = {"task": {name: task["energy_j"] for name, task in document["tasks"].items()}}
        tables |= {"part": document["parts_j"] | document["losses_j"], **document.get("details", {})}
        for kind, table in tables.items():
            for name, joules in table.items():
                daily = totals.setdefault(kind.removesuffix("_j").removeprefix("by_"), {})
                daily[name] = daily.get(name, 0.0) + joules * DAY / (document["simulated_s"] or 1) / len(documents)
    return {kind: table for kind, table in totals.items() if table.keys() != {"load"}}


def _measures(document: Document) -> Iterator[tuple[str, Measure]]:
    days, power = document["simulated_s"] / DAY, document["power"]
    if (lifetime := figure(document, "lifetime")) is not None:
        yield "lifetime", Measure(lifetime, "s", DOWN)
    yield "energy.to_load", Measure(document["energy_j"]["to_load"] / days, "J/d", UP)
    yield "power.uptime", Measure(power["uptime"], "fraction", DOWN)
    yield "power.brownouts", Measure(power["brownouts"] / days, "/d", UP)
    for name, task in document["tasks"].items():
        if name == "sleep":
            if task["time_s"]:
                yield "tasks.sleep.power", Measure(task["energy_j"] / task["time_s"], "W", UP)
            continue
        yield f"tasks.{name}.runs", Measure(task["runs"] / days, "/d", EITHER, 0.5 / days)
        if task["runs"]:
            yield f"tasks.{name}.energy", Measure(task["energy_j"] / (task["runs"] + task["interrupted"]), "J", UP)
    for name, score in document["accuracy"].items():
        if tries := score["attempts"]:
            share = score["readings"] / tries
            yield f"accuracy.{name}.readings", Measure(share, "fraction", DOWN, math.sqrt(share * (1 - share) / tries))
        if (
            score["mae"] is not None and name != "wear_time"
        ):  # its error is the check period's, and `worn` covers the rest
            spread = math.sqrt(max(score["rmse"] ** 2 - score["mae"] ** 2, 0) / max(score["readings"], 1))
            yield f"accuracy.{name}.mae", Measure(score["mae"], score["unit"], UP, spread)
    if (counts := document.get("delivery")) and (taken := counts["taken"]):
        share = counts["delivered"] / taken
        yield "delivery.delivered", Measure(share, "fraction", DOWN, math.sqrt(share * (1 - share) / taken))
        for name in ("lost", "duplicated", "corrupted"):
            yield (
                f"delivery.{name}",
                Measure(counts[name] / days, "/d", UP, math.sqrt(counts[name]) / days * (name != "corrupted")),
            )
        if counts["median_delay_s"] is not None:
            yield "delivery.median_delay", Measure(counts["median_delay_s"], "s", UP)
