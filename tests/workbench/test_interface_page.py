import doctest
import inspect
from pathlib import Path

import pytest

from maskloop.scenarios import load, run
from maskloop.workbench.interface_page import MODULES, functions, markdown


def test_the_page_is_up_to_date():
    assert (Path(__file__).parents[2] / "docs/python.md").read_text("utf-8") == markdown(), "run `make reference`"


@pytest.mark.parametrize("function", [f for module in MODULES for f in functions(module)], ids=lambda f: f.__name__)
def test_a_function_names_each_parameter_and_its_example_holds(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(function)
    assert [name for name in inspect.signature(function).parameters if f"\n    {name}: " not in text] == []
    names = {"load": load, "run": run, function.__name__: function}
    test = doctest.DocTestParser().get_doctest(text, names, function.__name__, None, 0)
    assert test.examples and not doctest.DocTestRunner().run(test).failed
