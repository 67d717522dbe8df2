"""Runs every example in the README, the manual and the notebook, and every model."""

import json
from pathlib import Path

import pytest

from pyomo_moo.cli import main
from pyomo_moo.cli.exits import Exit
from tests.manual.pages import run_page

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# On these pages the output does not depend on the solver's path or on the clock.
EXACT = {"criticality", "first-front", "index", "nadir", "pyaugmecon", "unimodal", "uta"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, beside_models):
    outputs = run_page(page)
    if page.stem in EXACT:
        assert outputs
        for shown, printed in outputs:
            if "Size=" not in shown:  # a page may shorten what Pyomo's pprint gives
                assert shown.split() == printed.split()


@pytest.mark.parametrize("model", sorted((ROOT / "models").glob("*.py")), ids=lambda m: m.name)
def test_model(model, capfd):
    assert main(["solve", str(model), "--json"]) == Exit.OK
    assert len(json.loads(capfd.readouterr().out)["objectives"]) > 1


def test_notebook(beside_models):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(ROOT / "docs" / "tour.ipynb", as_version=4)
    nbformat.validate(notebook)
    nbclient.execute(notebook, cwd=str(beside_models), timeout=300)
    assert (beside_models / "plans.html").exists()
