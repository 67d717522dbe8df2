"""Runs every example in the README, the manual and the notebook, and every model."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
from matplotlib import pyplot

from pyomo_moo.cli import main
from pyomo_moo.cli.exits import Exit

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?ms)^```(\w*)\n(.*?)^```$")
PLACEHOLDER = re.compile(r"\b[A-Z_]{4,}\b")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "models", tmp_path / "models")
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    pyplot.close("all")


def commands(block):
    """The block's `pyomo-moo` lines, but for those with a placeholder such as MODEL."""
    for line in block.replace("\\\n", " ").splitlines():
        found = re.match(r"(?:\$ )?(?:\S*/)?pyomo-moo ([^|>#]*)", line)
        if found and not PLACEHOLDER.search(found[1]):
            yield shlex.split(found[1])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, folder):
    """Python blocks share a namespace, and run in order with the commands of shell blocks."""
    text, names = page.read_text("utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        if block[1] == "python":
            padding = "\n" * text.count("\n", 0, block.start(2))  # tracebacks show the page's line
            exec(compile(padding + block[2], str(page), "exec"), names)
        elif block[1] in ("sh", "bash", "shell", "console"):
            for words in commands(block[2]):
                assert main(words) in (Exit.OK, Exit.PARTIAL), shlex.join(words)


def test_the_first_front_prints_what_its_page_shows(folder, capsys):
    page = ROOT / "docs" / "first-front.md"
    test_page(page, folder)
    shown = [text for kind, text in BLOCK.findall(page.read_text("utf-8")) if kind == "text"]
    assert capsys.readouterr().out == "".join(shown)


@pytest.mark.parametrize("model", sorted((ROOT / "models").glob("*.py")), ids=lambda m: m.name)
def test_model(model, capfd):
    assert main(["solve", str(model), "--json"]) == Exit.OK
    assert len(json.loads(capfd.readouterr().out)["objectives"]) > 1


def test_notebook(folder):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(ROOT / "docs" / "tour.ipynb", as_version=4)
    nbformat.validate(notebook)
    nbclient.execute(notebook, cwd=str(folder), timeout=300)
    assert (folder / "plans.html").exists()
