"""The solution that maximises a utility, and how far that can be trusted."""

from pyomo_moo.results.solution import Solution
from pyomo_moo.results.stats import Stats


class Maximum(Solution):
    """Made by `moo.uta.maximize`."""

    utility: float
    bound: float  # no feasible point has a higher utility
    proven: bool  # False if the bound holds only for a convex model, and this one may not be
    efficient: bool  # False if the step that makes the solution efficient was not completed
    reason: str | None  # why the search ended with the bound above the utility
    stats: Stats

    def _title(self) -> str:
        cause = f" The search was cut short: {self.reason}." if self.reason else ""
        lines = [f"Utility {self.utility:.6g}, bound {self.bound:.6g}.{cause}"]
        lines.append(
            "The bound is proven."
            if self.proven
            else "The bound rests on convexity, which is not verified: it holds if the feasible "
            "set is convex, maximised objectives are concave and minimised ones convex."
        )
        if not self.efficient:
            lines.append("The solution is not proven efficient.")
        return "\n".join(lines)
