"""Skips a test whose solver is absent, or whose size-limited licence is refused or has expired."""

import shutil
import warnings
from functools import cache

import pytest

COMMERCIAL = ("gurobi", "pyomo:gurobi", "cplex", "xpress")


@cache
def refusal(solver):
    """Why `solver` cannot run here, or "". Each is asked directly, so our faults skip nothing."""
    for name, program in (("cbc", "cbc"), ("pyomo:glpk", "glpsol")):
        if solver == name and not shutil.which(program):
            return f"{program} is not installed"
    try:
        if "gurobi" in solver:
            import gurobipy

            with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
                model.optimize()
        elif "cplex" in solver:
            import cplex

            cplex.Cplex().end()
        elif "xpress" in solver:
            import xpress

            with warnings.catch_warnings(action="ignore"):
                xpress.problem()
    except Exception as error:
        return f"{solver} is absent or its licence is refused: {error}"
    return ""


def require(solver):
    if reason := refusal(solver):
        pytest.skip(reason)
