"""What the solvers behind Pyomo's interfaces call their options, and what each can be asked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Family:
    name: str = ""
    no_gap: Options | None = None  # None if we cannot switch its default gap off
    always: Options = field(default_factory=dict)
    nonlinear: Options = field(default_factory=dict)
    nonlinear_precision: float = 1e-7
    absolute_gap: str = ""
    time_limit: str = ""  # for those whose interfaces ignore Pyomo's own argument
    output: str = ""  # for those that would print beyond Pyomo's reach
    careful: Options | None = None  # for a second opinion
    takes_integers: bool = True
    takes_nonlinear: bool = True
    is_global: bool = False


_FAMILIES = (
    Family("glpk", {}, takes_nonlinear=False),
    Family(
        "cbc",
        {"ratioGap": 0, "allowableGap": 0},
        absolute_gap="allowableGap",
        takes_nonlinear=False,
    ),
    Family(
        "highs",
        {"mip_rel_gap": 0, "mip_abs_gap": 0},
        absolute_gap="mip_abs_gap",
        output="output_flag",
    ),
    Family(
        "scip",
        {"limits/gap": 0},
        absolute_gap="limits/absgap",
        careful={"presolving/maxrounds": 0},
        is_global=True,
    ),
    Family(
        "gurobi",
        {"MIPGap": 0, "MIPGapAbs": 0},
        always={"OptimalityTol": 1e-9},
        nonlinear={"FeasibilityTol": 1e-8},
        nonlinear_precision=1e-6,
        absolute_gap="MIPGapAbs",
        time_limit="TimeLimit",
        careful={"Presolve": 0, "NumericFocus": 3, "IntFeasTol": 1e-9},
        is_global=True,
    ),
    Family(
        "cplex",
        {"mip_tolerances_mipgap": 0, "mip_tolerances_absmipgap": 0},
        always={"simplex_tolerances_optimality": 1e-9},
        nonlinear_precision=1e-6,
        absolute_gap="mip_tolerances_absmipgap",
        time_limit="timelimit",
        careful={"preprocessing_presolve": 0, "mip_tolerances_integrality": 0},
    ),
    Family(
        "xpress",
        {"miprelstop": 0},
        # By default it prunes whatever is within 0.01% of the incumbent, and calls that optimal.
        always={"miprelcutoff": 0, "mipaddcutoff": 0, "optimalitytol": 1e-9},
        nonlinear={"feastol": 1e-8},
        nonlinear_precision=1e-6,
        absolute_gap="mipabsstop",
        time_limit="timelimit",
        output="outputlog",
        careful={"presolve": 0, "feastol": 1e-8, "miptol": 1e-8},
    ),
    Family("mosek", {"dparam.mio_tol_rel_gap": 0}, time_limit="dparam.optimizer_max_time"),
    Family("baron", {"EpsR": 0}, is_global=True),
    *(Family(name, is_global=True) for name in ("couenne", "maingo")),
    *(
        Family(name, takes_integers=False)
        for name in ("ipopt", "conopt", "snopt", "minos", "scipy", "trustregion")
    ),
)
_GAP_WORDS = (
    *("gap", "ratio", "allow", "relstop", "absstop", "relcutoff", "addcutoff"),
    *("epsr", "epsa", "optcr", "optca"),
)
_ABSOLUTE_WORDS = ("abs", "allow", "addcutoff", "epsa", "optca")


def family_of(name: str) -> Family:
    return next((family for family in _FAMILIES if family.name in name.lower()), Family())


def own_gaps(solver: Any, options: Options) -> tuple[float, float]:
    """The relative and absolute gaps that the user has set, in the call or on the solver."""
    config = getattr(solver, "config", None)
    settings = {key: getattr(config, key, None) for key in ("rel_gap", "abs_gap", "mip_gap")}
    gaps = [0.0, 0.0]
    for key, setting in (settings | dict(options)).items():
        name = key.lower().replace("iteration", "")
        if setting is not None and any(word in name for word in _GAP_WORDS):
            absolute = any(word in name for word in _ABSOLUTE_WORDS)
            gaps[absolute] = max(gaps[absolute], abs(float(setting)))
    return gaps[0], gaps[1]


def spelling(option: str, options: Options) -> str:
    """The user's own way of writing `option`, for solvers that ignore case and underscores."""
    plain = option.lower().replace("_", "")
    return next((key for key in options if key.lower().replace("_", "") == plain), option)
