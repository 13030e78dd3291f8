"""What users' programs and stored files rely on. The files in format_1 may grow, and never lose anything.

`python tests/test_public_surface.py` adds what is new to surface.txt.
"""

import dataclasses
import inspect
import json
from importlib import import_module
from pathlib import Path

import pytest
import typer

from maskloop.scenarios import json_schema, load, run
from maskloop.workbench import check
from maskloop.workbench.cli import app

STORED = Path(__file__).parent / "format_1"
MODULES = [
    *("scenarios", "scenarios.devices", "emulator.chips", "emulator.interface"),
    *(f"firmware_models.{name}" for name in ("facebit", "spiromask", "bme280_mask", "airbag_mask", "phymask")),
    "workbench",
    *(f"workbench.{name}" for name in ("images", "recordings", "strategies", "studies", "training")),
]


def python_names():
    for module in (import_module(f"maskloop.{name}") for name in MODULES):
        for name in module.__all__:
            thing, path = getattr(module, name), f"python {module.__name__}.{name}"
            yield path
            if inspect.isfunction(thing):
                for place, each in enumerate(inspect.signature(thing).parameters.values()):
                    yield f"{path}({each.name}=)" if each.kind is each.KEYWORD_ONLY else f"{path}({place}: {each.name})"
            elif inspect.isclass(thing):
                fields = [each.name for each in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
                yield from (f"{path}.{member}" for member in (*fields, *vars(thing)) if member[0] != "_")


def commands_and_flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        yield from (f"command {name} {flag}" for option in command.params for flag in option.opts if flag[0] == "-")


def scenario_keys(schema, known, above):
    if "$ref" in schema:
        yield from (
            scenario_keys(known[schema["$ref"].rpartition("/")[2]], known, above) if "." in schema["$ref"] else ()
        )
    for option in schema.get("anyOf", ()):
        yield from scenario_keys(option, known, above)
    for below in (schema.get("items"), schema.get("additionalProperties")):
        yield from scenario_keys(below, known, f"{above}*.") if isinstance(below, dict) else ()
    for key, below in schema.get("properties", {}).items():
        yield f"key {above}{key}"
        yield from scenario_keys(below, known, f"{above}{key}.")


def surface():
    schema = json_schema()
    return {*python_names(), *commands_and_flags(), *scenario_keys(schema, schema["$defs"], "")}


def promised():
    return set((STORED / "surface.txt").read_text().splitlines())


def test_nothing_promised_has_gone():
    assert promised() - surface() == set()


def test_nothing_becomes_public_by_accident():
    assert surface() - promised() == set()


def keys(document, above=""):
    for key, value in document.items():
        yield above + key
        if isinstance(value, dict):
            yield from keys(value, f"{above}{key}.")


def test_a_stored_scenario_still_opens_and_its_result_keeps_every_key():
    stored, now = json.loads((STORED / "result.json").read_text()), run(STORED / "resolved.yaml").to_dict()
    assert set(keys(stored)) <= set(keys(now))
    assert now["energy_j"]["to_load"] == pytest.approx(stored["energy_j"]["to_load"], rel=0.02)


def test_a_stored_baseline_still_judges():
    baseline = STORED / "baseline.json"
    assert check(STORED / "resolved.yaml", baseline=baseline).passed
    assert not check(load(STORED / "resolved.yaml", set={"hardware.idle_current": "99 uA"}), baseline=baseline).passed


if __name__ == "__main__":
    (STORED / "surface.txt").write_text("\n".join(sorted(promised() | surface())) + "\n")
