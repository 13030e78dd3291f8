"""Why a figure is as it is, in words: what moved most, and an example reading or message."""

from collections.abc import Sequence

import numpy as np

from ...scenarios.reading.conditions import Condition, Document
from ...sim.errors import quote, suggest
from ...sim.units import DAY, format_clock, format_duration, format_si
from .measures import Measure, daily_energy, parts_of
from .paired_runs import PairedRuns
from .pairing import Pairs

_FATES = {
    "lost": "{metric} of {value:.4g}, taken {when}, never reached the phone",
    "pending": "{metric} of {value:.4g}, taken {when}, was still waiting at the end",
    "duplicated": "{metric} of {value:.4g} reached the phone a second time {when}",
    "corrupted": "the phone got {metric} of {value:.4g} {when}{stamp}, which matches no reading taken",
}


def of_absence(condition: Condition, document: Document) -> str:
    section, *rest = condition.figure.keys
    if section == "lifetime_s":
        return "A lifetime needs a cell, and a run that empties it or lasts a whole day."
    if rest and isinstance(present := document.get(section), dict) and rest[0] not in present:
        return f"The run has no {quote(rest[0])}. {suggest(rest[0], present) if present else ''}".strip()
    return "The run gave nothing to work it out from."


def of_figure(name: str, new: Sequence[Document], paired: PairedRuns | None) -> str | None:
    section, subject, figure = parts_of(name)
    if section == "delivery":
        lines = [_of_delivery(new), _message(figure, new)]
    elif section == "accuracy":
        pairs = paired.attempts.get(subject) if paired else None
        lines = [_of_metric(subject, new), pairs and _reading(pairs, subject, figure, new)]
    elif section == "scores":
        lines = []
    else:
        lines = [_of_energy(new, paired.old if paired else None), paired and _of_schedule(subject, paired)]
    return "\n".join(filter(None, lines)) or None


def _when(seconds: float, seed: int) -> str:
    day, clock = divmod(seconds, DAY)
    return f"at {format_clock(int(clock))}{f' on day {day + 1:.0f}' if day else ''} for seed {seed}"


def _of_energy(new: Sequence[Document], old: Sequence[Document] | None) -> str | None:
    now, before = daily_energy(new), daily_energy(old) if old else {}
    clauses = []
    for kind, joules in now.items():
        was = before.get(kind, {})
        moved = {name: joules.get(name, 0.0) - was.get(name, 0.0) for name in {*joules, *was}}
        name = max(sorted(moved), key=lambda each: abs(moved[each]), default="")
        if name and abs(moved[name]) > 1e-6 * sum(joules.values()):
            amount = f"{'+' * (moved[name] > 0)}{format_si(moved[name], 'J')} a day"
            clauses.append(f"{kind} {name} ({amount if old else format(moved[name] / sum(joules.values()), '.0%')})")
    return f"{'Moved most' if old else 'Takes most'}: {', '.join(clauses)}." if clauses else None


def _of_schedule(task: str, paired: PairedRuns) -> str | None:
    if periods := paired.periods.get(task):
        return f"It ran every {format_duration(periods[0])}, and now every {format_duration(periods[1])}."
    if (pairs := paired.tasks.get(task)) is None or not pairs.old["instants"].any():
        return None
    old, new = pairs.old, pairs.new
    if 20 * (~pairs.both).sum() > len(pairs.both):
        side, word = (old, "no longer") if old["instants"].sum() > new["instants"].sum() else (new, "now also")
        alone = np.flatnonzero(~pairs.both & (side["instants"] > 0))
        row = int(alone[len(alone) // 2])
        return f"For example, it {word} runs {_when(side['t_s'][row], pairs.seed[row])}."
    row = _telling(np.where(pairs.both, new["time_s"] - old["time_s"], np.nan))
    if row is None or abs(new["time_s"][row] - old["time_s"][row]) < 0.02 * old["time_s"][row]:
        return None
    now, before = (format_duration(side["time_s"][row]) for side in (new, old))
    return f"For example, {_when(new['t_s'][row], pairs.seed[row])} it took {now}, where it took {before}."


def _telling(changes: np.ndarray) -> int | None:
    """The row that splits the summed change in halves, so that it is neither a freak nor an untouched one."""
    changes = np.nan_to_num(changes)
    sizes = np.maximum(changes * (np.sign(changes.sum()) or 1), 0)
    order = sizes.argsort(kind="stable")
    return int(order[np.searchsorted(sizes[order].cumsum(), sizes.sum() / 2)]) if sizes.any() else None


def _of_metric(metric: str, documents: Sequence[Document]) -> str:
    scores = [score for each in documents if (score := each["accuracy"].get(metric))]
    attempts, readings, values = (sum(score[name] for score in scores) for name in ("attempts", "readings", "values"))
    errors = sum(score["bias"] * score["values"] for score in scores if score["values"])
    bias = f", with a bias of {errors / values:+.3g} {scores[0]['unit']}" if values else ""
    return f"{metric} gave {readings} readings in {attempts} attempts{bias}."


def _reading(pairs: Pairs, metric: str, figure: str, documents: Sequence[Document]) -> str | None:
    old, new = pairs.old, pairs.new
    changes = new["values"] - old["values"] if figure in ("readings", "values") else pairs.error_changes()
    if (row := _telling(changes * np.sign(new["signed"]) if figure == "mae" else changes)) is None:
        return None
    unit = next((each["accuracy"][metric]["unit"] for each in documents if metric in each["accuracy"]), "")

    def shown(side: dict[str, np.ndarray], column: str) -> str:
        if not (count := int(side["values"][row])):
            return "nothing"
        text = Measure(side[column][row] / count, "" if unit == "fraction" else unit, 0).show()
        return text + f" (the mean of {count})" * (count > 1 and column == "value")

    known = new if new["values"][row] else old
    truth = f" The truth was {shown(known, 'truth')}." * (figure != "mean" and bool(old["truth"].any()))
    when = _when(known["t_s"][row], pairs.seed[row])
    return f"For example, {when} it read {shown(new, 'value')}, where it read {shown(old, 'value')}.{truth}"


def _of_delivery(documents: Sequence[Document]) -> str:
    names = ("taken", "delivered", "lost", "pending", "duplicated", "corrupted")
    counts = {name: sum((each["delivery"] or {}).get(name, 0) for each in documents) for name in names}
    return f"Readings: {', '.join(f'{count} {name}' for name, count in counts.items())}."


def _message(figure: str, documents: Sequence[Document]) -> str | None:
    for fate in (figure,) if figure in _FATES else ("corrupted", "lost", "pending") * (figure == "delivered"):
        for document in documents:
            if example := document["record"]["examples"].get(fate):
                stamped = example.get("taken_at_s")
                stamp = "" if stamped is None else f", said to be {example['t_s'] - stamped:.0f} s old"
                when = _when(example["t_s"], document["seed"])
                return f"For example, {_FATES[fate].format(**example, when=when, stamp=stamp)}."
    return None
