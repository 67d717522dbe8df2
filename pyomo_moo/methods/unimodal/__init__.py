"""Efficient sets of unimodal objectives of one variable (Lupșa and Popovici)."""

from pyomo_moo.methods.unimodal.sets import unimodal

__all__ = ["unimodal"]
