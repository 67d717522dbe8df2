"""Modelling to generate alternatives: plans that are nearly as good, and very different."""
