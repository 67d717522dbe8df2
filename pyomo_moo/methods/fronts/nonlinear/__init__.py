"""Fronts of continuous nonlinear models."""
