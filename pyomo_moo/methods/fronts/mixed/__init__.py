"""Two-objective fronts that have both holes and continuous pieces."""
