"""Our pages in a real browser, with no network."""

import os
import shutil

import pytest

from maskloop.workbench import save


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, timeout=0)


@pytest.fixture
def open_report(browser, tmp_path):
    problems, context = [], browser.new_context(offline=True, viewport={"width": 1200, "height": 900})
    context.set_default_timeout(1_800_000)  # in milliseconds, and only so that a page which never draws fails

    def open_report(result):
        save(result, tmp_path)
        page = context.new_page()
        page.on("pageerror", lambda error: problems.append(error))
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("request", lambda request: request.url.startswith("http") and problems.append(request.url))
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_function("[...document.querySelectorAll('.chart')].every(chart => chart.querySelector('svg'))")
        return page

    yield open_report
    context.close()
    assert problems == []


def plotted(page, chart, expression):
    return page.evaluate(f"(chart => {expression})(document.getElementById('{chart}'))")


def fits_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    page.reload(timeout=0)
    return page.evaluate("document.documentElement.scrollWidth") <= 390
