"""The solvers, one a file, behind the protocol in `protocol`."""

from pyomo_moo.backends.linear import LinearBackend
from pyomo_moo.backends.protocol import Backend, Outcome, Query, Status

__all__ = ["Backend", "LinearBackend", "Outcome", "Query", "Status"]
