"""Rough fronts with a proven shortfall, for integer models whose solves are slow."""
