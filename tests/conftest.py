import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of problems with published answers."""
    if not os.environ.get("PYOMO_MOO_DATA"):
        pytest.skip("PYOMO_MOO_DATA does not name the folder of published problems")
    return Path(os.environ["PYOMO_MOO_DATA"])
