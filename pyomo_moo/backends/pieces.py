"""Where pickles made by 0.1.0 look for the derivatives inside `moo.criticality`'s result."""

from pyomo_moo.derivatives.pieces import Pieces

__all__ = ["Pieces"]
