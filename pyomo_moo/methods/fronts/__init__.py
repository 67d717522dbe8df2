"""The front algorithms, one a file, and the choice among them."""

from pyomo_moo.methods.fronts.solve import solve

__all__ = ["solve"]
