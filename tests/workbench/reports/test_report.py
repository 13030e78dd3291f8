"""report.html in a real browser, with no network."""

from pages import fits_a_phone, plotted
from pytest import approx

from maskloop.scenarios import load, run
from maskloop.workbench.recordings import inspect


def test_the_report_shows_the_result_and_its_current_zooms(open_report):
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

    assert page.locator(".modebar").count() == 0
    assert "12:00Mon" in page.locator("#supply .xtick").all_text_contents()

    def span():
        return plotted(page, "current", "chart.layout.xaxis.range[1] - chart.layout.xaxis.range[0]")

    before, area = span(), page.locator("#current .nsewdrag, #current .ewdrag").first
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    page.mouse.move(box["x"] + 0.25 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + box["height"] / 2, steps=5)
    page.mouse.up()
    assert span() == approx(before / 4, rel=0.05)
    assert fits_a_phone(page)


def test_names_stay_text_and_a_budget_without_a_cell_still_draws(open_report):
    name = "</script><img src=x onerror=alert(1)><a href='x'>&amp;"
    tasks = {name: {"power": "1 mW", "lasts": "1 s", "every": "1 min"}}
    changes = {"power.cell": None, "power.storage.initial": "4 V", "firmware.tasks": tasks}
    page = open_report(run(load("facebit-budget", duration="1 h", set=changes)))
    assert name in page.inner_text("table.figures") and "No cell" in page.inner_text("h1")
    assert name in page.locator("#current .y2tick").all_text_contents()
    assert page.locator("img, .chart .ytick a").count() == 0


def test_a_budgets_current_goes_from_a_day_down_to_one_burst(open_report):
    burst = {"current": "10 mA", "lasts": "1 ms", "every": "100 ms", "overlap": True}
    tasks = {"sense": {"current": "2 mA", "lasts": "3 s", "every": "1 min"}, "radio": burst}
    changes = {"firmware.bluetooth": None, "firmware.tasks": tasks}
    page = open_report(run(load("beacon", set=changes)))
    mean = 3e-6 * 57 / 60 + 2e-3 * 3 / 60 + 10e-3 / 100
    day = plotted(page, "current", "chart.selection")  # the event log ends within two hours
    assert (day["mean"], day["charge"]) == approx((mean, mean * 86400), rel=1e-3)
    assert plotted(page, "current", "chart.layout.yaxis.type") == "log"
    page.get_by_role("button", name="Next radio").click()
    one = plotted(page, "current", "chart.selection")  # 1.5 ms, while `sense` runs
    assert (one["charge"], one["peak"]) == approx((10e-6 + 3e-6, 12e-3), rel=1e-3)
    assert "peak 12 mA, charge 13 µC" in page.inner_text("#current-readout")
    assert "--set firmware.tasks.radio.every=200ms" in page.inner_text("#suggestions")
    assert fits_a_phone(page)


def test_firmwares_current_holds_the_charge_that_the_run_booked(open_report):
    changes = {"power.cell": {"part": "ideal", "energy": "1 Wh", "voltage": "2 V"}, "power.converter.output": "2 V"}
    result = run(load("facebit-worn", duration="10 min", set=changes))
    page = open_report(result)
    assert 2 * plotted(page, "current", "chart.selection.charge") == approx(result.energy_j["to_load"], rel=1e-3)
    assert plotted(page, "supply", "chart.data.length") == 2, "a capacitor that nothing charges is left out"


def test_a_recorded_current_gets_the_same_view(browser, tmp_path):
    rows = (f"{n / 1000},{5000 if n % 100 < 10 else 22}" for n in range(2000) if not 1000 <= n < 1500)
    (tmp_path / "a.csv").write_text("time [s],current [uA]\n" + "\n".join(rows))
    inspect(tmp_path / "a.csv", out=tmp_path / "a.html")
    with browser.new_page(offline=True) as page:
        page.goto((tmp_path / "a.html").as_uri(), timeout=0)
        seen, mean = plotted(page, "current-0", "chart.selection"), 0.1 * 5e-3 + 0.9 * 22e-6
        assert (seen["mean"], seen["charge"], seen["peak"]) == approx((mean, 1.5 * mean, 5e-3), rel=1e-3)
        assert plotted(page, "current-0", "chart.layout.yaxis.type") == "log" and fits_a_phone(page)
