"""The answer of `moo.is_efficient`."""

from dataclasses import dataclass

from pyomo_moo.results.solution import Solution


@dataclass(frozen=True, repr=False)
class Efficiency:
    """True if nothing dominates the point. `proven` is False after a local or inexact solve."""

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
