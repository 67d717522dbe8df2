"""The auxiliary models, one a file, as Pyomo transformations."""
