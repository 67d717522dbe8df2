"""The Ipopt inside CasADi's wheel."""

import weakref
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, redirect_stderr, redirect_stdout
from functools import cached_property
from io import StringIO
from typing import Any

import casadi
import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.backends.interior_point import Ending, InteriorPoint
from pyomo_moo.derivatives.nlp import Case
from pyomo_moo.derivatives.symbolic import Compiled

_SETTINGS = {
    "print_time": False,
    "show_eval_warnings": False,
    "error_on_fail": False,
    "inputs_check": False,
    "calc_lam_p": False,
    "no_nlp_grad": True,
}


class _Watch(casadi.Callback):
    """Stops Ipopt between two iterations. Its inputs are empty, so a call is cheap."""

    def __init__(self, backend: InteriorPoint) -> None:
        super().__init__()
        self._backend = weakref.proxy(backend)
        self.construct("watch", {})

    def get_n_in(self) -> int:
        return casadi.nlpsol_n_out()

    def get_sparsity_in(self, i: int) -> Any:
        return casadi.Sparsity(0, 0)

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arguments: Any, results: Any) -> int:
        np.frombuffer(results[0])[0] = self._backend.must_stop()
        return 0


@contextmanager
def _silence() -> Iterator[None]:
    """Ipopt answers a bad option with pages of text."""
    with redirect_stdout(StringIO()), redirect_stderr(StringIO()):
        yield


class Ipopt(InteriorPoint):
    name = engine = "ipopt"

    @cached_property
    def _watch(self) -> _Watch:
        return _Watch(self)

    def prepare(self, options: dict[str, Any]) -> Compiled:
        nlp = self.nlp
        x, p = nlp.graph.x, nlp.graph.p
        f, g = nlp.values.function(x, p)
        settings = _SETTINGS | {
            "ipopt": options,
            "iteration_callback": self._watch,
            "grad_f": nlp.gradient.function,
            "jac_g": nlp.jacobian.function,
            "hess_lag": nlp.hessian.function,
        }
        try:
            with _silence() if self.options else nullcontext():
                solver = casadi.nlpsol("ipopt", "ipopt", {"x": x, "p": p, "f": f, "g": g}, settings)
                return Compiled(solver)
        except (RuntimeError, NotImplementedError) as error:
            raise ValueError(str(error)) from error

    def run(self, solver: Compiled, case: Case, multipliers: Floats) -> Ending:
        x, _, _, of_columns, of_rows, _ = solver(
            *vars(case).values(), *np.split(multipliers, [len(case.start)])
        )
        return Ending(solver.buffer.stats()["return_status"], x, np.append(of_columns, of_rows))
