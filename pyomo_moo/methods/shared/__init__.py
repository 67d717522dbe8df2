"""Limits, interruption, progress, counting and the road to the solver, for all methods."""
