import os

import pytest

import pyomo_moo as moo
from pyomo_moo.backends import glpk_thread
from tests.helpers import assert_same_points, integer_model

pytestmark = pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="only Linux pins")


def test_both_threads_get_their_cores_back():
    allowed = os.sched_getaffinity(0)
    with glpk_thread.glpk_turn() as thread, pytest.raises(KeyError), thread.on_callers_core():
        assert len(os.sched_getaffinity(0)) == 1
        assert os.sched_getaffinity(thread.native_id) == os.sched_getaffinity(0)
        raise KeyError
    assert os.sched_getaffinity(0) == os.sched_getaffinity(thread.native_id) == allowed


def test_a_system_that_forbids_pinning_solves_all_the_same(monkeypatch):
    def refuse(*arguments):
        raise PermissionError

    monkeypatch.setattr(os, "sched_setaffinity", refuse)
    model, truth = integer_model(0, 2)
    assert_same_points(moo.solve(model, solver="glpk").objectives, truth)
