"""What a recording holds."""

from collections import deque
from datetime import datetime, timedelta
from typing import Any

from ...sim.errors import quote
from ...sim.recordings.source import Source
from ...sim.recordings.survey import Survey, Tally
from ...sim.recordings.tables.columns import ROW_NUMBERS, SETTINGS
from .arguments import Columns, File, given_file, output_path

_MOST_GAPS_LISTED = 100
_MOST_COLUMNS_NAMED = 12


def inspect(
    file: File,
    *,
    columns: Columns = None,
    unit: str | None = None,
    time: str | None = None,
    rate: str | None = None,
    dates: str | None = None,
    shunt: str | None = None,
    out: File | None = None,
) -> dict[str, Any]:
    """A file's channels, duration, true rate and gaps, as `maskloop inspect --json` prints them.

    Currents are in amperes, and all else in the file's own unit.

    Args:
        file: The recording: a table, or an instrument's own file.
        columns: The columns to read, if not all that suit.
        unit: The values' unit, like 'uA', where the file does not give it.
        time: The column that holds the time, or 'none'.
        rate: The sample rate, like '100 Hz', where the file has no times.
        dates: 'day-first' or 'month-first', for dates like 01/02/2024.
        shunt: A resistance, like '10 ohm', that turns the voltage across it into a current.
        out: An HTML file to plot it in.

    Example:
        >>> inspect("board.ppk2", out="board.html")["duration_s"]  # doctest: +SKIP
    """
    source = Source(given_file(file, columns, unit, time, rate, dates, shunt))
    plot = None if out is None else output_path(out, (".html", ".htm"), "the plot is a web page", source.path)
    survey = Survey(source)
    deque(survey.blocks(sketch=plot is not None), maxlen=0)
    if not survey.tallies:
        raise source.error("found no column of numbers. It needs one beside its times.")
    if survey.start is None and source.format != "IV curve":
        source.warn(f"it has no times, so its duration is unknown. {source.options.how_to_give_times('52 Hz')}")
    _warn_of_columns_left_out(source)
    if source.sweep:
        source.warn("it holds voltage sweeps, so the mean of voltage times current is not the harvested power.")
    if unitless := [name for name, tally in survey.tallies.items() if tally.unit is None]:
        which = repr(unitless[0][:60]) if len(unitless) == 1 else f"{len(unitless)} channels"
        source.warn(f"it gives no unit for {which}. Add one with --unit, choosing channels with --columns.")
    if plot:
        from .plot import save_plot

        save_plot(survey, plot)
    return {
        "format": 1,
        "file_format": source.format,
        "starts_at": _starts_at(survey),
        "duration_s": survey.duration,
        "stated_rate_hz": source.stated_rate,
        "supply_v": source.volts,
        "channels": {name: _channel(tally, survey.start or 0.0) for name, tally in survey.tallies.items()},
        "annotations": {text: len(marks) for text, marks in source.events.items()},
        "columns_left_out": source.left_out,
        "warnings": list(source.notes),
    }


def _warn_of_columns_left_out(source: Source) -> None:
    harmless = (SETTINGS, ROW_NUMBERS, "times") if source.options.sets_times_aside else (SETTINGS, ROW_NUMBERS)
    lost = [f"{quote(name)} ({holds})" for name, holds in source.left_out.items() if holds not in harmless]
    if lost:
        more = f" and {len(lost) - _MOST_COLUMNS_NAMED} more" * (len(lost) > _MOST_COLUMNS_NAMED)
        source.warn(f"not read as channels: {', '.join(lost[:_MOST_COLUMNS_NAMED])}{more}.")


def _starts_at(survey: Survey) -> str | None:
    midnight, start = survey.source.midnight, survey.start
    if midnight is None or start is None or not -6e10 < midnight + start < 2e11:
        return None
    return (datetime(1970, 1, 1) + timedelta(seconds=round(midnight + start, 3))).isoformat()


def _channel(tally: Tally, start: float) -> dict[str, Any]:
    timing = tally.timing
    gaps = zip(timing.gap_starts[:_MOST_GAPS_LISTED], timing.gap_lengths, strict=False) if timing else ()
    return {
        "unit": tally.unit,
        "samples": tally.samples,
        "mean": tally.mean,
        "mean_over_time": tally.mean_over_time,
        "min": tally.low,
        "max": tally.high,
        "unusable": tally.unusable,
        "rate_hz": timing.rate if timing else None,
        "gap_count": timing.gap_count if timing else None,
        "gap_s": timing.gap_s if timing else None,
        "gaps": [{"t_s": before - start, "length_s": length} for before, length in gaps],
        "backward_steps": timing.backward if timing else None,
    }
