"""`help()` is enough: every public name explains its arguments and result, with an example."""

import inspect
import re
import runpy
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace

import pytest

import pyomo_moo as moo

hook = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / "docs/hooks/reference.py")))
PUBLIC = {name: hook.find(name) for name in hook.public_names()}
FUNCTIONS = {name: found for name, found in PUBLIC.items() if inspect.isfunction(found)}
CLASSES = {
    cls.__name__: cls
    for cls in [*PUBLIC.values(), *map(hook.result_class, FUNCTIONS.values())]
    if inspect.isclass(cls) and not issubclass(cls, moo.MooError)
}
METHODS = {
    f"{cls.__name__}.{name}": getattr(cls, name)
    for cls in CLASSES.values()
    for name in vars(cls)
    if (name == "__call__" or not name.startswith("_")) and inspect.isroutine(getattr(cls, name))
    if not isinstance(getattr(cls, name), cached_property)
}


def section(documented, title):
    found = re.search(
        rf"(?ms)^{title}\n-+\n(.*?)(^[\w ]+\n-+$|\Z)", inspect.getdoc(documented) or ""
    )
    return found[1] if found else ""


def entries(documented, title):
    """The names that a section explains; several may share a line."""
    lines = re.findall(r"(?m)^([\w*, ]*\w)(?: :.*)?\n    \S", section(documented, title))
    return {name.strip("* ") for line in lines for name in line.split(",")}


@pytest.mark.parametrize("name", [*FUNCTIONS, *METHODS])
def test_a_function_explains_its_arguments_and_result_with_an_example(name):
    function = (FUNCTIONS | METHODS)[name]
    signature = inspect.signature(function)
    assert entries(function, "Parameters") == set(signature.parameters) - {"self"}
    assert section(function, "Returns") or signature.return_annotation in (None, "None")
    assert ">>>" in section(function, "Examples")


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_explains_its_attributes(name):
    cls = CLASSES[name]
    properties = {k: v for k, v in vars(cls).items() if isinstance(v, property | cached_property)}
    explained = entries(cls, "Attributes") | {k for k, v in properties.items() if v.__doc__}
    members = {*inspect.get_annotations(cls), *properties}
    assert {member for member in members if not member.startswith("_")} <= explained


@pytest.mark.parametrize("name", hook.transformations())
def test_a_transformation_explains_its_options_with_an_example(name):
    cls = hook.transformations()[name]
    assert entries(cls, "Other Parameters") == set(cls.CONFIG)
    assert ">>>" in section(cls, "Examples")
