"""Fronts of models with integer variables, point by point."""
