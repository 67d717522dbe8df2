"""`pyomo-moo solvers`."""

from __future__ import annotations

import shutil
from importlib.util import find_spec
from typing import TYPE_CHECKING

from pyomo_moo.cli import options
from pyomo_moo.cli.output import print_json, print_note, print_table, print_text

if TYPE_CHECKING:
    from pyomo_moo.results.stats import Stats

# Reached through Pyomo: what each takes, its program or Python package, and how to get it.
_THROUGH_PYOMO = {
    "cbc": ("LP, MILP", "cbc", "apt install coinor-cbc"),
    "pyomo:glpk": ("LP, MILP", "glpsol", "apt install glpk-utils"),
    "pyomo:ipopt": ("NLP", "ipopt", "conda install -c conda-forge ipopt"),
    "cplex": ("LP, MILP, QP, MIQP", "cplex", "pip install cplex, and a licence"),
    "xpress": ("LP, MILP, QP, MIQP", "xpress", "pip install xpress, and a licence"),
}
_LONG_SECONDS, _QUICK_SOLVE_SECONDS = 5, 1


def solvers(as_json: options.Json = False) -> None:
    """List the solvers that are installed, and how to get the rest."""
    import pandas as pd

    from pyomo_moo.backends.registry import BACKENDS

    rows = [(name, e.takes, "in process", e.installed, e.install) for name, e in BACKENDS.items()]
    for name, (takes, needs, install) in _THROUGH_PYOMO.items():
        found = shutil.which(needs) or ("licence" in install and find_spec(needs))
        rows.append((name, takes, "through Pyomo", bool(found), install))
    table = pd.DataFrame(rows, columns=["solver", "takes", "runs", "installed", "to install"])
    table.loc[table["installed"], "to install"] = ""
    if as_json:
        print_json(table)
        return
    print_table(table, index=False)
    print_text("\nAny other solver that Pyomo knows works too, by its Pyomo name.")


def suggest_extra(solver: str, stats: Stats) -> None:
    """Many quick MILPs are where GLPK's small overhead wins by the most."""
    many_quick = _LONG_SECONDS < stats.solver_seconds < _QUICK_SOLVE_SECONDS * stats.solves
    integer = stats.method in ("epsilon_constraint", "search_region")
    if solver == "auto" and integer and many_quick and not find_spec("swiglpk"):
        print_note(
            "Tip: fronts like this are often several times faster after `pip install swiglpk`."
        )
