"""Ipopt's options for each kind of attempt."""

from typing import Any

from pyomo_moo import tolerances

_COLD = {
    "print_level": 0,
    "sb": "yes",
    "tol": tolerances.NLP,
    "compl_inf_tol": tolerances.NLP,  # unlike `tol`, it is not loosened by Ipopt's scaling
    "acceptable_tol": 1e3 * tolerances.NLP,
    "acceptable_iter": 5,
    "acceptable_constr_viol_tol": 1e-4,
    "acceptable_compl_inf_tol": 1e-4,
    "bound_relax_factor": 0.0,  # a root or a logarithm is undefined just beyond its bound
    "max_iter": 1000,
    "mu_init": 1e-2,
}
SETTINGS: dict[str, dict[str, Any]] = {
    "cold": _COLD,
    "brief": _COLD | {"max_iter": 30},
    # For a start that is nearly optimal, and may lie in a narrow valley.
    "near": _COLD
    | {"mu_init": 1e-5, "max_iter": 60}
    | dict.fromkeys(("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac"), 1e-5),
    "warm": _COLD
    | {"warm_start_init_point": "yes", "mu_init": 1e-6, "max_iter": 100}
    | {
        f"warm_start_{name}": 1e-9
        for name in (
            *("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac"),
            "mult_bound_push",
        )
    },
    # For feasible sets without an interior, and for noise that the usual tolerance drowns in.
    "rescue": _COLD
    | {
        "mu_strategy": "adaptive",
        "bound_relax_factor": tolerances.NLP,
        "honor_original_bounds": "yes",
        "tol": 1e2 * tolerances.NLP,
        "compl_inf_tol": 1e-6,
        "acceptable_tol": 1e4 * tolerances.NLP,
    },
}
SETTINGS["sharpen"] = SETTINGS["warm"] | {"max_iter": 12, "mu_init": 1e-9}
# A bounded objective is a dense row, on which MUMPS's default analysis is slower than linear.
DENSE_ROWS = {"mumps_pivot_order": 6, "mumps_permuting_scaling": 0}
