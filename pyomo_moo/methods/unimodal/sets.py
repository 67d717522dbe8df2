"""`moo.unimodal`: Theorems 2 and 3 of Lupșa and Popovici.

Source: "Generalized unimodal multicriteria optimization". It takes objectives of one variable
that each fall strictly to one or two neighbouring minimisers, `u <= v`, and then rise strictly.
"""

from typing import Any

from pyomo_moo.arguments import check_choice
from pyomo_moo.errors import InputError
from pyomo_moo.methods.unimodal.domains import domain_size, read_domain
from pyomo_moo.methods.unimodal.profile import read_functions
from pyomo_moo.methods.unimodal.search import bisect, scan
from pyomo_moo.results.unimodal import UnimodalSets

# Steps of a continuous variable's grid by default, and where every point may be visited.
_STEPS, _VISITED_STEPS = 10**8, 10**4
_MOST_CHECKED = 10**9


def unimodal(
    functions: Any,
    domain: Any = None,
    *,
    check: bool = False,
    method: str = "bisection",
    tolerance: float | None = None,
    objectives: Any = None,
) -> UnimodalSets:
    """The efficient and the weakly efficient points of unimodal objectives.

    Args:
        functions: A list of callables, or a mapping of them by name. Each is minimised, unless
            given as `(callable, pyo.maximize)`. Or a Pyomo model with one bounded variable.
        domain: For callables, a `range` or a strictly increasing sequence.
        check: Evaluate every point, to verify that each objective is unimodal. Without it,
            only a violation among the points visited is an error.
        method: "bisection" takes O(m log n) evaluations; "scan" is the paper's O(m n) walk.
        tolerance: For a continuous variable, the grid's largest step, in the variable's units.
        objectives: For a model, as in `solve`.
    """
    search = {"bisection": bisect, "scan": scan}[
        check_choice(method, "method", ("bisection", "scan"))
    ]
    if hasattr(functions, "component_data_objects"):
        from pyomo_moo.methods.unimodal.model import read_model

        if domain is not None:
            raise InputError("A model takes no domain; its variable's bounds give it.")
        steps = _VISITED_STEPS if check or method == "scan" else _STEPS
        profiles, domain = read_model(functions, objectives, tolerance, steps)
    else:
        if tolerance is not None or objectives is not None:
            raise InputError("tolerance= and objectives= go with a model, not with callables.")
        domain = read_domain(domain)
        profiles = read_functions(functions, domain)
    size = domain_size(domain)
    if check:
        if size > _MOST_CHECKED:
            raise InputError(
                f"check=True evaluates every point, and the domain has {size:,}. "
                "Check a coarser domain first, then search this one without the check."
            )
        for profile in profiles:
            profile.verify((j, profile(j)) for j in range(size))
    least_u, least_v, greatest_u, greatest_v = search(profiles, size)
    return UnimodalSets(
        efficient=domain[min(least_v, greatest_u) : max(least_v, greatest_u) + 1],
        weakly_efficient=domain[least_u : greatest_v + 1],
        evaluations=sum(profile.evaluations for profile in profiles),
        checked=bool(check),
    )
