"""What the docstrings' examples start with: the usual imports, and a folder that has `models/`."""

import os
import shutil
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(autouse=True)
def _docstring_example(request):
    if not isinstance(request.node, pytest.DoctestItem):
        yield
        return
    import numpy as np
    import pandas as pd
    import pyomo.environ as pyo
    from matplotlib import pyplot

    import pyomo_moo as moo

    request.getfixturevalue("doctest_namespace").update(moo=moo, np=np, pd=pd, pyo=pyo)
    folder = request.getfixturevalue("tmp_path")
    shutil.copytree(Path(__file__).parent / "models", folder / "models")
    request.getfixturevalue("monkeypatch").chdir(folder)
    yield
    pyplot.close("all")
