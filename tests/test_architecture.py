import ast
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["sim", "emulator", "firmware_models", "scenarios", "workbench"]


def imports(layer):
    """Each of our own modules that the layer imports, with the file that does."""
    for path in (ROOT / layer).rglob("*.py"):
        package = path.relative_to(ROOT).parts[:-1]
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = [*package[: len(package) - node.level + 1], *filter(None, (node.module or "").split("."))]
                yield from ((path, [*base, alias.name]) for alias in node.names)
            elif isinstance(node, ast.Import | ast.ImportFrom):
                names = [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
                assert not {name.split(".")[0] for name in names} & {"maskloop", *LAYERS}, f"{path}: not relative"


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_towards_the_physical_world(layer):
    found = list(imports(layer))
    assert found
    assert [(path, module) for path, module in found if LAYERS.index(module[0]) > LAYERS.index(layer)] == []


def test_firmware_sees_only_the_hardware_interface():
    outside = {tuple(module[:2]) for _, module in imports("firmware_models") if module[0] != "firmware_models"}
    assert outside == {("emulator", "interface")}


def loaded_by(module, then="pass"):
    code = f"import sys, {module} as module; {then}; print(*sys.modules)"
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()


def test_firmware_cannot_reach_the_truth_even_indirectly():
    assert not [name for name in loaded_by("maskloop.firmware_models.facebit.firmware") if "maskloop.sim" in name]


def test_the_command_line_starts_without_the_heavy_libraries():
    assert not {"numpy", "scipy", "pandas", "pint", "plotly"} & set(loaded_by("maskloop.workbench.cli"))


def test_the_bundled_scenarios_load_without_pint_or_scipy():
    loaded = loaded_by("maskloop.scenarios", "[module.load(name) for name in module.bundled()['scenarios']]")
    assert not {"pint", "scipy", "pandas"} & set(loaded)


def test_every_package_is_in_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = [path.parent.relative_to(ROOT) for layer in LAYERS for path in (ROOT / layer).rglob("__init__.py")]
    assert sorted(listed) == sorted("maskloop." + ".".join(folder.parts) for folder in folders)
