"""Where pickles made by 0.1.0 look for the result of `moo.is_efficient`."""

from pyomo_moo.results.efficiency import Efficiency

__all__ = ["Efficiency"]
