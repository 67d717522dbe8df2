"""Pyomo expressions as CasADi functions, with their derivatives."""
