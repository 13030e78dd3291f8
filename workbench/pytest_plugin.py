"""Fixtures for testing firmware. Nothing of the simulator is imported until a test asks for one."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from ..scenarios import Result, Scenario
    from .regression.verdict import Check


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


@pytest.fixture(scope="module")
def check_scenario(request: pytest.FixtureRequest, load_scenario: Callable[..., "Scenario"]) -> Callable[..., "Check"]:
    """`maskloop check` as a test. Its `baseline` lies beside the test's file, and its other options are `load`'s."""
    from .regression.checking import check
    from .regression.verdict import entries

    def checked(
        source: str | Path, *, baseline: str | Path | None = None, cohort: int | None = None, **options: Any
    ) -> "Check":
        __tracebackhide__ = True
        stored = request.path.parent / baseline if baseline else None
        verdict = check(load_scenario(source, **options), cohort=cohort, baseline=stored)
        if not verdict.passed:
            raise AssertionError("\n".join([*(text for _, text in entries(verdict)), *verdict.warnings]))
        if verdict.model_changed:
            warnings.warn(verdict.warnings[0], stacklevel=2)
        return verdict

    return checked
