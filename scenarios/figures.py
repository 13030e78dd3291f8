"""Charts as plotly.js figures, for the report and for a device's own part of it."""

from typing import Any, NamedTuple

import numpy as np

Figure = dict[str, Any]
BLUE, ORANGE = "#0072b2", "#d55e00"


class Section(NamedTuple):
    title: str
    figures: dict[str, Figure]
    """By the id of their element."""
    note: str = ""
    full_width: bool = False


def chart(title: str, data: list[Figure], height: int = 320, **layout: Any) -> Figure:
    base = {
        "title": {"text": title, "x": 0, "xref": "paper", "font": {"size": 15}},
        "height": height,
        "margin": {"l": 60, "r": 60, "t": 50, "b": 50},
        "legend": {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"},
    }
    return {"data": data, "layout": base | layout}


def titled_axis(title: str, **more: Any) -> Figure:
    return {"title": {"text": title}, "automargin": True, **more}


def by_the_clock(unit_s: float, **more: Any) -> Figure:
    """Layout for an x axis in clock times and weekdays. Its values count from the run's start, in `unit_s` seconds."""
    return {"xaxis": titled_axis("", zeroline=False, **more), "meta": {"clock": unit_s}}


def rounded(column: Any, digits: int = 6) -> list[float | None]:
    return [None if value != value else value for value in np.round(np.asarray(column, float), digits).tolist()]
