"""A user's scored EEG: a table of files and their people, with the marks in EDF+ annotations or text."""

from collections.abc import Iterator
from pathlib import Path

from pydantic import ValidationError

from ....firmware_models.phymask.micro_events import SLOWEST_HZ
from ....firmware_models.phymask.staging import EPOCH_S
from ....sim.errors import InputError, quote
from ....sim.recordings.annotations import read_annotations
from ....sim.recordings.recording import load_recording
from ...running.labels import ListedFile, Row, read_labels
from .algorithms import ALGORITHMS
from .cohort import Labelled
from .replay import annotated_stages, even_samples


def recorded(name: str, table: Path) -> tuple[list[str], Iterator[Labelled]]:
    """The people, and their recordings one at a time."""
    rows = read_labels(table)
    people = sorted({row.person for row in rows})
    if len(people) < 2:
        raise InputError(f"{table}: it names one person, and scoring on unseen people needs two or more. Add another.")
    return people, (_labelled(name, row) for row in rows)


def _labelled(name: str, row: Row) -> Labelled:
    algorithm, cells = ALGORITHMS[f"phymask.{name}"], row.cells
    given = {key: cells[key] for key in ("column", "time", "rate") if cells.get(key)}
    file, labels = (row.table.parent / cells.get(key, "").replace("\\", "/") for key in ("file", "labels"))
    try:
        options = ListedFile.model_validate({"file": file, **given})
        eeg, rate = even_samples(load_recording(options), algorithm, [])
        marks = read_annotations(ListedFile(file=labels) if cells.get("labels") else options).of(algorithm.marks)
    except ValidationError:
        raise row.error(f"{quote(given.get('rate'))} is not a rate. Write it like '200 Hz'.") from None
    except InputError as error:
        raise row.error(str(error)) from None
    seconds = eeg.shape[1] / rate
    if rate < SLOWEST_HZ or seconds < EPOCH_S:
        raise row.error(
            f"{file.name} is too short or too slow. Give {EPOCH_S} s or more, at {SLOWEST_HZ:g} Hz or more."
        )
    if name == "stages":
        return Labelled(row.person, eeg, rate, None, annotated_stages(marks, int(seconds / EPOCH_S + 1e-6)))
    if not marks[0][:, 1].all():
        raise row.error("some of its annotations have no duration. Give each event its length.")
    return Labelled(row.person, eeg, rate, None, marks[0][marks[0][:, 0] < seconds])
