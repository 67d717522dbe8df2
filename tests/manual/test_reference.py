"""The reference pages name everything that is public, as the code has it."""

import inspect
import re
from operator import attrgetter
from pathlib import Path
from pkgutil import resolve_name

import pyomo.environ as pyo
import pytest
import typer

import pyomo_moo as moo
from pyomo_moo.cli import app
from pyomo_moo.cli.exits import Exit
from pyomo_moo.methods.fronts.choice import METHODS

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "reference.md").read_text("utf-8")
NAMES = [name for name in moo.__all__ if name != "uta"] + [f"uta.{n}" for n in moo.uta.__all__]
NOT_CALLED = ("Front", "Solution", "Cone")


def signature(name):
    found = inspect.signature(attrgetter(name)(moo))
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values()]
    return f"moo.{name}{inspect.Signature(bare)}".replace("'", '"')


def on_page(word):
    return re.search(rf"`{re.escape(word)}[`(]", PAGE)


@pytest.mark.parametrize("name", NAMES)
def test_every_public_name_is_there_with_its_signature(name):
    if name in NOT_CALLED or name.endswith("Error"):
        assert on_page(f"moo.{name}")
    else:
        assert f"`{signature(name)}`" in PAGE, f"docs/reference.md needs `{signature(name)}`"


@pytest.mark.parametrize("name", [*NOT_CALLED, "Projector", "uta.Utility"])
def test_every_public_member_is_there(name):
    cls = attrgetter(name)(moo)
    members = {*dir(cls), *inspect.get_annotations(cls)}
    assert [m for m in members if not m.startswith("_") and not on_page(m)] == []


def test_every_method_option_and_transformation_is_there():
    for name, path in METHODS.items():
        options = resolve_name(f"pyomo_moo.methods.fronts.{path}").defaults
        row = re.search(rf"(?m)^\| `{name}` \|.*\|(.*)\|$", PAGE)
        assert row and set(re.findall(r"`(\w+)`", row[1])) == set(options), name
    assert all(on_page(name) for name in pyo.TransformationFactory if name.startswith("moo."))


def test_every_command_flag_of_solve_and_exit_code_is_there():
    page, commands = (DOCS / "command-line.md").read_text("utf-8"), typer.main.get_command(app)
    flags = [flag for p in commands.commands["solve"].params for flag in p.opts if flag[0] == "-"]
    assert [word for word in [*commands.commands, *flags] if f"`{word}" not in page] == []
    assert all(f"| {code.value} |" in page for code in Exit)
