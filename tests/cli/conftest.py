from typing import NamedTuple

import pytest

from pyomo_moo.cli import main


class Ran(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def run(capfd, tmp_path, monkeypatch):
    """Runs a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: Ran(main([str(word) for word in words]), *capfd.readouterr())
