"""The manual builds, and its reference pages show everything that is public."""

import html
import re
import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer

from pyomo_moo.cli import app
from pyomo_moo.cli.exits import Exit
from pyomo_moo.methods.fronts.choice import METHODS

DOCS = Path(__file__).parents[2] / "docs"
hook = SimpleNamespace(**runpy.run_path(str(DOCS / "hooks" / "reference.py")))


def test_the_manual_builds_without_a_warning_and_shows_every_public_name(tmp_path):
    pytest.importorskip("mkdocstrings")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", str(tmp_path)]
    built = subprocess.run(command, cwd=DOCS.parent, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    page = (tmp_path / "reference" / "index.html").read_text("utf-8")
    headings = {
        html.unescape(re.sub(r"<[^>]*>|&para;", "", heading)).split()[0]
        for heading in re.findall(r"(?s)<h3.*?</h3>", page)
    }
    assert {*hook.public_names(), *hook.transformations(), "Nadir", "Criticality"} <= headings
    assert all(f"<code>{name}</code>" in page for name in METHODS)


def test_a_public_name_that_the_page_does_not_place_is_shown_at_its_end():
    page = SimpleNamespace(file=SimpleNamespace(src_uri="reference.md"))
    placed, others = hook.on_page_markdown("::: moo.solve\n", page).split("## Other names")
    assert "heading: moo.solve\n" in placed and "heading: moo.solve\n" not in others
    assert "heading: moo.uta.fit\n" in others


def test_every_command_flag_of_solve_and_exit_code_is_there():
    page, commands = (DOCS / "command-line.md").read_text("utf-8"), typer.main.get_command(app)
    flags = [flag for p in commands.commands["solve"].params for flag in p.opts if flag[0] == "-"]
    assert [word for word in [*commands.commands, *flags] if f"`{word}" not in page] == []
    assert all(f"| {code.value} |" in page for code in Exit)
