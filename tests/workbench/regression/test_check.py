"""Conditions, baselines, JUnit, comparisons and the pytest plugin."""

import json
import subprocess
import sys
from pathlib import Path

import junitparser
import pytest
from pytest import approx
from rig import worn
from scipy import stats

from maskloop.scenarios import InputError, load, run
from maskloop.workbench import check, compare

SHORT = {"day": worn(), "duration": "1 h"}


def verdict(condition, scenario="facebit-budget", cohort=None, **changes):
    return check(load(scenario, set={"expect": [condition], **changes}), cohort=cohort).outcomes[1]


def test_no_phone(maskloop, shared):
    scenario = shared / "acceptance/no-phone.yaml"
    assert maskloop("check", scenario).status == 0
    status, out, _ = maskloop("check", scenario, "--set", "firmware.heart_rate.every=30s")
    assert status == 1 and "expected >= 8 days, got 3." in out and "task heart_rate" in out


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("lifetime >= 11.5 d", True),
        ("lifetime_s>=277h", False),
        ("lifetime ≤ 12 d", True),
        ("energy.from_cell == 75.6 mWh", True),
        ("tasks.heart_rate.duty < 1.2 %", True),
        ("tasks.heart_rate.duty < 0.01", False),
        ("tasks.heart_rate.energy > 80 J", True),
        ("power.brownouts != 0", False),
        ("warnings == 0", True),
        ("power.median_on < 1 s", False),
        ("accuracy.breath_rate.mae <= 3 /min", False),
    ],
)
def test_conditions(condition, holds):
    assert verdict(condition).passed == holds


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ("lifetime >= 8", "has no unit"),
        ("lifetime >= 8 V", "wrong unit"),
        ("lifetme >= 8 d", "Did you mean 'lifetime'"),
        ("power.brownouts == 0 s", "plain number"),
        ("tasks.sleep >= 1", "no single figure"),
        ("lifetime = 8 d", "not a condition"),
        ("1 d < lifetime < 2 d", "not a condition"),
        ("__import__('os').getpid() > 0", "not a condition"),
        ("avg(lifetime) > 1 d", "unknown aggregate"),
    ],
)
def test_a_bad_condition_is_refused_before_anything_runs(condition, words):
    with pytest.raises(InputError, match=rf"expect\.0: .*{words}"):
        load("facebit-paper", set={"expect": [condition]})


def test_a_lifetime_that_the_run_did_not_reach():
    assert verdict("lifetime >= 11 d", duration="1 d").passed and not verdict("lifetime >= 12 d", duration="1 d").passed
    assert verdict("lifetime >= 5 h", duration="10 h").passed
    assert "lasts a whole day" in verdict("lifetime >= 11 h", duration="10 h").cause
    assert verdict("lifetime >= 5 year", **{"power.cell.energy": "1 kWh"}).passed
    assert "Did you mean 'heart_rate'" in verdict("tasks.hart_rate.runs > 0").cause


def test_a_cohort_must_pass_one_by_one_unless_it_is_pooled():
    errors = [run(load("facebit-paper", seed=seed, set=SHORT)).accuracy["breath_rate"]["mae"] for seed in range(3)]
    low, middle, high = sorted(errors)
    bound = f"accuracy.breath_rate.mae <= {(middle + high) / 2} /min"
    each = verdict(bound, "facebit-paper", 3, **SHORT)
    assert not each.passed and f"1 of 3 wearers, first seed {errors.index(high)}" in each.got
    assert verdict(
        bound.replace("accuracy.breath_rate.mae", "median(accuracy.breath_rate.mae)"), "facebit-paper", 3, **SHORT
    ).passed
    assert verdict(f"p25(accuracy.breath_rate.mae) == {(low + middle) / 2} /min", "facebit-paper", 3, **SHORT).passed


def test_run_fails_on_a_broken_expectation_but_still_gives_its_result(maskloop):
    status, out, err = maskloop("run", "facebit-budget", "--set", "expect=[lifetime >= 20 d]", "--json")
    assert status == 1 and "got 11.54 days" in err
    assert json.loads(out)["expectations"] == [
        {"condition": "lifetime >= 20 d", "passed": False, "got": approx(996934)}
    ]


def test_baselines_are_made_kept_and_loosened(maskloop):
    command, worse = ["check", "facebit-budget", "--baseline", "b.json"], ["--set", "firmware.sleep=55 uW"]
    assert "--update-baseline" in maskloop(*command).err
    assert maskloop(*command, "--update-baseline").status == 0
    status, out, _ = maskloop(*command, *worse)
    assert status == 1 and "at most 50.4 uW (was 48 uW), got 55 uW" in out and "Moved most: task sleep (+" in out

    stored = json.loads(Path("b.json").read_text())
    stored["tolerances"] |= {"tasks.sleep.power": "20 %", "lifetime": None, "energy.to_load": "5 %"}
    Path("b.json").write_text(json.dumps(stored), "utf-8-sig")
    assert maskloop(*command, *worse).status == 0
    assert maskloop("check", "facebit-fit", "--baseline", "b.json", "--update-baseline").status == 0
    before = Path("b.json").read_bytes()
    assert json.loads(before)["tolerances"] == stored["tolerances"] and len(json.loads(before)["scenarios"]) == 2

    assert maskloop(*command, "--update-baseline", "--set", "expect=[lifetime > 1 year]").status == 1
    for other in (["--seed", "1"], ["--duration", "1d"], ["--cohort", "2"]):
        assert maskloop(*command, *other).status == 2
    assert Path("b.json").read_bytes() == before


@pytest.mark.parametrize("contents", ["{", "[]", '{"format": 2, "tolerances": {}, "scenarios": {}}', '{"seed": 0}'])
def test_a_file_that_is_no_baseline_is_left_alone(maskloop, contents):
    Path("b.json").write_text(contents)
    assert maskloop("check", "facebit-budget", "--baseline", "b.json", "--update-baseline").status == 2
    assert Path("b.json").read_text() == contents


def test_junit(maskloop):
    expect = "expect=[lifetime >= 8 d, 'tasks.a&b.runs > 0']"
    assert (
        maskloop("check", "facebit-budget", "facebit-fit", "--set", expect, "--junit", "ci/j.xml", "--workers=1").status
        == 1
    )
    suites = junitparser.JUnitXml.fromfile("ci/j.xml")
    assert [(suite.name, suite.tests, suite.failures) for suite in suites] == [
        ("facebit-budget", 3, 1),
        ("facebit-fit", 3, 1),
    ]
    assert [case.name for case in next(iter(suites)) if not case.is_passed] == ["tasks.a&b.runs > 0"]


def test_a_worker_that_dies_is_named_with_a_remedy(firmware):
    with pytest.raises(InputError, match="--workers 1"):
        check(firmware("import os; os._exit(3)"), cohort=2, workers=2)


def test_an_invariant_may_print_and_import_its_neighbours_late(maskloop):
    Path("limits.py").write_text("MOST = 0")
    Path("rules.py").write_text(
        "print('loaded')\n"
        "def invariant(after):\n"
        "    from limits import MOST\n"
        "    print('looked')\n"
        "    return after.result.delivery['duplicated'] <= MOST\n"
    )
    stretch = ["--duration", "0.01s", "--recover", "1s"]
    status, out, err = maskloop("cut-power", "facebit-paper", *stretch, "--invariant", "rules.py", "--json")
    assert status == 0 and json.loads(out)["cuts"] == err.count("looked") > 0


def test_compare_gives_the_paired_t_interval():
    def errors(version):
        results = (
            run(load("facebit-paper", seed=seed, set=SHORT | {"firmware.version": version})) for seed in range(2, 7)
        )
        return [result.accuracy["breath_rate"]["mae"] for result in results]

    a, b = (load("facebit-paper", seed=2, set=SHORT | {"firmware.version": version}) for version in ("field", "lab"))
    found = compare(a, b, cohort=5)
    difference = found.differences["accuracy.breath_rate.mae"]
    assert (difference.low, difference.high) == approx(
        stats.ttest_rel(errors("lab"), errors("field")).confidence_interval()
    )
    assert compare(a, b, cohort=5, workers=2) == found


def test_compare_as_a_command(maskloop):
    command = ["compare", "facebit-budget", "facebit-budget", "--set-b", "power.cell.energy=151.2 mWh", "--workers=1"]
    assert json.loads(maskloop(*command, "--json").out)["differences"]["lifetime"]["difference"] / 86400 == approx(
        11.5, abs=0.3
    )
    assert "11.54 days" in maskloop(*command).out
    assert "different days" in maskloop(*command, "--set-b", "day.0.to=12:00").out


def test_the_plugin_runs_scenarios_and_hypothesis_shrinks_to_the_smallest_failing_day(pytester):
    pytester.makefile(".yaml", mine="extends: facebit-paper\nduration: 1 h\nexpect: [power.uptime > 50 %]")
    pytester.makepyfile(
        """
        from hypothesis import given, settings
        from maskloop.workbench.strategies import days, faults

        quick = settings(derandomize=True, deadline=None, database=None, max_examples=25)

        @quick
        @given(days(hours=1), faults(hours=1))
        def test_any_day_and_faults_leave_the_firmware_sound(run_scenario, day, faults):
            assert not run_scenario("mine.yaml", set={"day": day, "faults": faults}, check=False).findings

        @quick
        @given(days(hours=1))
        def test_never_measures(run_scenario, day):
            assert run_scenario("mine.yaml", set={"day": day}).events.query("name == 'breath_rate' and worn").empty

        def test_expectations_count(run_scenario):
            run_scenario("mine.yaml", set={"faults": [{"kind": "power-cut", "lasts": "1 h"}]})
        """
    )
    outcome = pytester.runpytest_subprocess("-p", "no:cacheprovider")
    outcome.assert_outcomes(passed=1, failed=2)
    outcome.stdout.fnmatch_lines(
        ["*day=[[]{'from': '00:00', 'to': '00:01'}[]]*", "*expected power.uptime > 50 %, got 0 %*"]
    )


def test_the_plugin_costs_unrelated_tests_nothing():
    code = "import sys, maskloop.workbench.pytest_plugin; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "pydantic", "typer", "hypothesis", "maskloop.scenarios"} & set(loaded)
