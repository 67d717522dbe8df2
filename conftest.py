"""What examples start with: a folder that has `models/`, and in a docstring the usual imports."""

import os
import shutil
from importlib import import_module
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")

ROOT = Path(__file__).parent


@pytest.hookimpl(tryfirst=True)
def pytest_collect_file(file_path):
    # Left to itself, pytest runs a module a second time if its own package imports it.
    if file_path.suffix == ".py" and file_path.is_relative_to(ROOT / "pyomo_moo"):
        parts = file_path.relative_to(ROOT).with_suffix("").parts
        import_module(".".join(parts).removesuffix(".__init__"))


@pytest.fixture
def beside_models(tmp_path, monkeypatch):
    """A working folder that looks like the repository's root to an example."""
    from matplotlib import pyplot

    shutil.copytree(ROOT / "models", tmp_path / "models")
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    pyplot.close("all")


@pytest.fixture(autouse=True)
def _docstring_example(request):
    if isinstance(request.node, pytest.DoctestItem):
        import numpy as np
        import pandas as pd
        import pyomo.environ as pyo

        import pyomo_moo as moo

        request.getfixturevalue("doctest_namespace").update(moo=moo, np=np, pd=pd, pyo=pyo)
        request.getfixturevalue("beside_models")
