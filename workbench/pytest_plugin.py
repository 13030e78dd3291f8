"""Fixtures for testing firmware. Nothing of the simulator is imported until a test asks for one."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from ..scenarios import Result, Scenario


@pytest.fixture(scope="module")
def load_scenario(request: pytest.FixtureRequest) -> Callable[..., "Scenario"]:
    """`maskloop.scenarios.load`, which also finds a file that lies beside the test's own."""
    from ..scenarios import load

    def load_beside(source: str | Path, **options: Any) -> "Scenario":
        beside = request.path.parent / source
        return load(beside if beside.is_file() else source, **options)

    return load_beside


@pytest.fixture(scope="module")
def run_scenario(load_scenario: Callable[..., "Scenario"]) -> Callable[..., "Result"]:
    """Loads and runs a scenario. A firmware fault or a broken `expect` fails the test, unless `check` is off."""
    from ..scenarios import run
    from .reports.summary import problems

    def run_checked(source: str | Path, *, check: bool = True, **options: Any) -> "Result":
        __tracebackhide__ = True
        result = run(load_scenario(source, **options))
        if check and not result.passed:
            raise AssertionError("\n".join(f"{label}: {text}" for label, text in problems(result)))
        return result

    return run_checked
