"""Sorted domains that are indexed and sliced, but never materialised."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from pyomo_moo.errors import InputError

# A longer sequence of the user's own type may be computed on demand, so it is only sampled.
_SAMPLED = 1000


def domain_size(domain: Any) -> int:
    if isinstance(domain, range):  # len() stops at the machine's word
        return domain.index(domain[-1]) + 1 if domain else 0
    return len(domain)


def read_domain(domain: Any) -> Any:
    """`domain`, once it is known to be a strictly increasing sequence."""
    if hasattr(domain, "iloc"):
        domain = domain.to_numpy()
    try:
        if isinstance(domain, str | Mapping) or getattr(domain, "ndim", 1) != 1:
            raise TypeError
        size = domain_size(domain)
        domain[:0]
    except (TypeError, LookupError, ValueError):
        raise InputError(
            f"domain must be a range or a sorted sequence, not {type(domain).__name__}. "
            "For a set or an iterator, pass sorted(domain)."
        ) from None
    if not size:
        raise InputError("domain is empty.")
    try:
        if isinstance(domain, np.ndarray):
            pairs: Any = (domain[j : j + 2] for j in np.flatnonzero(~(domain[:-1] < domain[1:])))
        elif isinstance(domain, list | tuple):
            pairs = pairwise(domain)
        else:
            pairs = pairwise(domain[j] for j in range(0, size, max(size // _SAMPLED, 1)))
        for before, after in pairs:
            if not before < after:
                raise InputError(
                    f"domain must be sorted and strictly increasing, but {before} comes before "
                    f"{after}. Pass sorted(set(domain))."
                )
    except TypeError as error:
        raise InputError(f"The points of domain cannot be ordered: {error}.") from None
    return domain
