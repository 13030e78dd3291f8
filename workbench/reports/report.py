"""report.html: one file, with its plotting library inside, that works offline."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from ...scenarios import Result
from ...scenarios.running.result import device_sections
from ...sim.units import format_duration
from . import charts, summary


def render(result: Result) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
    )
    sections = device_sections(result)
    cut = result.events_until_s < result.simulated_s
    return environment.get_template("report.html.jinja").render(
        result=result,
        headline=summary.headline(result),
        facts=summary.facts(result),
        problems=summary.problems(result),
        tasks=summary.tasks(result),
        accuracy=summary.accuracy(result),
        evidence=summary.evidence(result),
        events_until=format_duration(result.events_until_s) if cut else None,
        charts=charts.all_charts(result) | {each.title: each.figures for each in sections},
        sections=sections,
        parameters=result.scenario.parameters(),
        plotly=get_plotlyjs(),
    )
