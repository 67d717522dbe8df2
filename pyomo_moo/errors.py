"""The errors that users see."""


class MooError(Exception):
    """The base of every error that pyomo-moo raises."""


class InfeasibleError(MooError):
    """The model has no feasible point."""


class UnboundedError(MooError):
    """An objective can be improved without limit."""


class ModelError(MooError):
    """The method or solver cannot take this model."""


class InputError(MooError):
    """A bad argument or file."""


class SolverError(MooError):
    """The solver is missing, or failed before there was anything to return."""
