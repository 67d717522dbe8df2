"""The answer of `moo.is_efficient`."""

from dataclasses import dataclass

from pyomo_moo.results.solution import Solution


@dataclass(frozen=True, repr=False)
class Efficiency:
    """The answer of `moo.is_efficient`. It is true if no plan was found that dominates the point.

    Attributes
    ----------
    dominated_by : Solution or None
        A plan that is better in one objective and as good in the others, if one was found.
    proven : bool
        Whether the answer is certain. It is not if a local, inexact or unfinished solve found
        no better plan.
    """

    dominated_by: Solution | None
    proven: bool

    def __bool__(self) -> bool:
        return self.dominated_by is None

    def __repr__(self) -> str:
        if self.dominated_by is not None:
            return f"Dominated by this {self.dominated_by!r}"
        return (
            "Efficient." if self.proven else "Efficient as far as the solver can tell (not proven)."
        )
