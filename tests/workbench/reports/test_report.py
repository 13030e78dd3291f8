"""report.html in a real browser, with no network."""

from pages import plotted
from pytest import approx

from maskloop.scenarios import load, run


def test_the_report_shows_the_result_and_its_timeline_zooms(open_report):
    result = run(load("facebit-solar", duration="1 d"))
    page = open_report(result)
    assert f"{result.projected_lifetime_s / 86400:.4g} days" in page.inner_text("h1")
    assert result.warnings[0] in page.inner_text(".warnings")
    assert plotted(page, "supply", "chart.data[0].y.at(-1)") == approx(100 * result.power["cell_left"], abs=0.001)
    assert plotted(page, "supply", "Math.max(...chart.data[3].y)") == 5
    assert sum(plotted(page, "by-task", "chart.data[0].x")) == approx(result.energy_j["to_load"])
    for metric in ("breath_rate", "heart_rate"):
        score = result.accuracy[metric]
        assert page.locator(f"#{metric}-time .scatterlayer .point").count() == 2 * score["values"]
        assert plotted(page, f"{metric}-agreement", "chart.data[1].y[0]") == approx(score["bias"])

    def span():
        return plotted(page, "timeline", "chart.layout.xaxis.range[1] - chart.layout.xaxis.range[0]")

    before, area = span(), page.locator("#timeline .nsewdrag, #timeline .ewdrag").first
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    page.mouse.move(box["x"] + 0.25 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + box["height"] / 2, steps=5)
    page.mouse.up()
    assert span() == approx(before / 4, rel=0.05)


def test_names_stay_text_and_a_budget_without_a_cell_still_draws(open_report):
    name = "</script><img src=x onerror=alert(1)><a href='x'>&amp;"
    tasks = {name: {"power": "1 mW", "lasts": "1 s", "every": "1 min"}}
    changes = {"power.cell": None, "power.storage.initial": "4 V", "firmware.tasks": tasks}
    page = open_report(run(load("facebit-budget", duration="1 h", set=changes)))
    assert name in page.inner_text("table.figures") and "No cell" in page.inner_text("h1")
    assert name in page.locator("#timeline .ytick").all_text_contents()
    assert page.locator("img, .chart .ytick a").count() == 0
