"""A table from a device's paper, beside what the board really delivers."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...scenarios import installed
from ..runs import Source, loaded
from . import tables
from .runner import FORMAT, Folder

if TYPE_CHECKING:
    from pandas import DataFrame

_TABLE4 = "facebit-table4"


def table4(scenario: Source = _TABLE4, *, out: Folder | None = None) -> "DataFrame":
    """FaceBit's table 4, with a row for each harvester and activity.

    For each use of the energy there are three columns, in times a day: `paper.`, `lossless.` and `delivered.`.

    Args:
        scenario: It gives the board and the tasks' costs.
        out: A folder for its tables.

    Example:
        >>> table4()["harvester"]  # doctest: +SKIP
    """
    from pandas import DataFrame

    scenario = loaded(scenario)
    table = DataFrame(installed.study(_TABLE4)(scenario))
    if out is not None:
        tables.save(Path(out), "table4", document(table), table, {"resolved.yaml": scenario.to_yaml()})
    return table


def document(table: "DataFrame") -> dict[str, Any]:
    return {"format": FORMAT, "rows": table.to_dict("records")}
