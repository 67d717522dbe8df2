"""The optimum of each objective, and where a local solver starts looking for it."""
