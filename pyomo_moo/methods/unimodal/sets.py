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
    """Find every efficient point of objectives of one variable that each have a single valley.

    Parameters
    ----------
    functions : list, mapping or ConcreteModel
        Callables, in a list or by name. Each is minimised, unless given as
        `(callable, pyo.maximize)`. Or a model with one free variable that has finite bounds.
    domain : range or sequence, optional
        For callables: the strictly increasing values of the variable.
    check : bool
        Evaluate every point, up to 10^9 of them, to verify that each objective is unimodal.
        Without it, a violation is seen only among the points visited.
    method : {"bisection", "scan"}
        For m objectives on n points, "bisection" takes O(m log n) evaluations, and "scan" O(m n).
    tolerance : float, optional
        For a continuous variable: the largest step of the grid that replaces it, in its own
        units. By default there are 10^8 steps, or 10^4 with `check` or the scan.
    objectives : list or mapping, optional
        For a model: as for `moo.solve`.

    Returns
    -------
    UnimodalSets
        The efficient and the weakly efficient points.

    Raises
    ------
    ModelError
        If an objective is seen not to be unimodal.

    Examples
    --------
    >>> sets = moo.unimodal([lambda x: abs(2 * x - 7), lambda x: (x - 500) ** 2], range(10**12))
    >>> sets.efficient, sets.weakly_efficient
    (range(4, 501), range(3, 501))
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
