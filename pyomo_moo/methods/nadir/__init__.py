"""The nadir point: from the payoff table, by walls and reference points, or exactly."""

from pyomo_moo.methods.nadir.estimate import nadir

__all__ = ["nadir"]
