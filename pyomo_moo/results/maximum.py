"""The solution that maximises a utility, and how far that can be trusted."""

from pyomo_moo.results.solution import Solution
from pyomo_moo.results.stats import Stats


class Maximum(Solution):
    """The `Solution` of greatest utility. Made by `moo.uta.maximize`.

    Attributes
    ----------
    objectives : Series
        The objectives' values.
    utility : float
        The utility of this solution.
    bound : float
        No feasible point has a higher utility.
    proven : bool
        False if the solver's optima are only local. `bound` is then the top of the utility's scale.
    efficient : bool
        A flat marginal lets a maximiser be dominated, so a last step improves it. False if that
        step was cut short, or the solver was allowed a gap, or its optima are only local.
    reason : str or None
        Why the search ended with `bound` above `utility`, such as `time_limit`.
    stats : Stats
        What the run cost.
    """

    utility: float
    bound: float
    proven: bool
    efficient: bool
    reason: str | None
    stats: Stats

    def _title(self) -> str:
        cause = f" The search was cut short: {self.reason}." if self.reason else ""
        lines = [
            f"Utility {self.utility:.6g}, bound {self.bound:.6g}.{cause}",
            "The bound is proven.",
        ]
        if not self.proven:
            lines = [
                f"Utility {self.utility:.6g}, the best found.{cause}",
                "The model is not known to be convex, so a better solution may exist.",
            ]
        if not self.efficient:
            lines.append("The solution is not proven efficient.")
        return "\n".join(lines)
