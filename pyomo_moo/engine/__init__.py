"""How a solve is run: limits, the race, checks, workers, checkpoints and the enclosure."""
