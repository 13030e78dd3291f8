"""The JSON Schema, as an independent validator reads it, and the pages made from it."""

import json
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator
from ruamel.yaml import YAML

from maskloop.scenarios import bundled, json_schema
from maskloop.scenarios.reading import catalogue, tree
from maskloop.scenarios.reading.reference import markdown

ROOT = Path(__file__).parents[3]
BUNDLED = sorted(ROOT.glob("scenarios/**/scenarios/*.yaml"))
FILES = [*BUNDLED, *ROOT.glob("tests/*/*.yaml"), *ROOT.parent.glob("shared/acceptance/*.yaml")]


@pytest.fixture(scope="module")
def validator():
    Draft202012Validator.check_schema(schema := json_schema())
    return Draft202012Validator(schema)


def test_the_sound_files_hold_every_bundled_scenario():
    assert {path.stem for path in BUNDLED} == set(bundled()["scenarios"])


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_the_schema_accepts_sound_files(validator, path):
    assert [error.json_path for error in validator.iter_errors(YAML(typ="safe").load(path))] == []


@pytest.mark.parametrize(
    "text",
    [
        "durration: 1 d",
        "power: {storage: {capacitance: 3}}",
        "day: [{form: '09:00'}]",
        "firmware: {heart_rate: {evry: 1 s}}",
    ],
)
def test_the_schema_refuses_mistakes(validator, text):
    assert not validator.is_valid(YAML(typ="safe").load(text))


def test_the_published_pages_are_current():
    assert (ROOT / "docs/reference.md").read_text("utf-8") == markdown(), "run `make reference`"
    assert json.loads((ROOT / "docs/scenario.schema.json").read_text("utf-8")) == json_schema()


@pytest.mark.parametrize(
    "path", sorted((Path(catalogue.__file__).parent / "presets").glob("*.yaml")), ids=lambda p: p.stem
)
def test_presets_read_one_by_one_are_those_of_the_whole_file(path):
    assert dict(catalogue.presets(path.stem)) == tree.read(path, f"{path.stem} presets", bundled=True).mapping
