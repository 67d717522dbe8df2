"""The global criticality function of Rahmo and Studniarski, and its zeros."""

from pyomo_moo.methods.criticality.function import criticality
from pyomo_moo.methods.criticality.points import critical_points

__all__ = ["critical_points", "criticality"]
