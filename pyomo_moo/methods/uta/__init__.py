"""UTA: a utility learned from a ranking, and its global maximum over a model."""
