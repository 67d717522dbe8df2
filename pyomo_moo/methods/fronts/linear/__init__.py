"""Fronts of linear programs."""
