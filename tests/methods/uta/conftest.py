import pandas as pd
import pytest


@pytest.fixture
def transport():
    """The textbook case of Siskos, as the arguments of `fit`."""
    table = pd.DataFrame(
        [[3, 10, 1], [4, 20, 2], [2, 20, 0], [6, 40, 0], [30, 30, 3]],
        index=["RER", "METRO1", "METRO2", "BUS", "TAXI"],
        columns=["price", "time", "comfort"],
    )
    return {
        "table": table,
        "ranking": ["RER", ("METRO1", "METRO2"), "BUS", "TAXI"],
        "senses": {"price": "min", "time": "min", "comfort": "max"},
        "breakpoints": [3, 4, 4],
        "delta": 0.05,
    }
