"""The errors that users see."""


class MooError(Exception):
    """The base of every error that pyomo-moo raises.

    Examples
    --------
    >>> try:
    ...     moo.read_model("missing.py")
    ... except moo.MooError as error:
    ...     print(type(error).__name__)
    InputError
    """


class InfeasibleError(MooError):
    """The model has no feasible point.

    Examples
    --------
    >>> model = moo.read_model("models/diet.py")
    >>> model.cheap = pyo.Constraint(expr=model.price.expr <= 0.1)
    >>> moo.solve(model)
    Traceback (most recent call last):
    pyomo_moo.errors.InfeasibleError: ...
    """


class UnboundedError(MooError):
    """An objective can be improved without limit.

    Examples
    --------
    >>> model = moo.read_model("models/diet.py")
    >>> model.stock = pyo.Var()
    >>> model.wealth = pyo.Objective(expr=model.stock, sense=pyo.maximize)
    >>> moo.solve(model)
    Traceback (most recent call last):
    pyomo_moo.errors.UnboundedError: ...
    """


class ModelError(MooError):
    """The method or the solver cannot take this model. The message says what is in the way.

    Examples
    --------
    >>> moo.solve(moo.read_model("models/diet.py"), "spline")
    Traceback (most recent call last):
    pyomo_moo.errors.ModelError: method='spline' cannot take this linear model ...
    """


class InputError(MooError):
    """An argument or a file is bad. The message names it.

    Examples
    --------
    >>> moo.solve(moo.read_model("models/diet.py"), time_limit=-1)
    Traceback (most recent call last):
    pyomo_moo.errors.InputError: time_limit ...
    """


class SolverError(MooError):
    """The solver is missing, or failed before there was anything to return.

    A failure after the first point gives a partial front instead.

    Examples
    --------
    >>> from pyomo_moo.backends import Backend, Outcome, Status
    >>> class Broken(Backend):
    ...     def solve(self, query):
    ...         return Outcome(Status.FAILED, message="no licence")
    >>> moo.solve(moo.read_model("models/diet.py"), solver=Broken)
    Traceback (most recent call last):
    pyomo_moo.errors.SolverError: ...no licence...
    """
