"""What plots and the report say about a front, for a reader who has not met one."""

from __future__ import annotations

from math import ceil, floor, isnan, log10
from typing import TYPE_CHECKING

from pyomo_moo.results import trust
from pyomo_moo.results.details import details

if TYPE_CHECKING:
    from pyomo_moo.results.front import Front

KNEE = "knee: the best compromise"
UNEXPLORED = "better plans may lie here"
OPEN_END = "open end: another plan is better"
CHANGE = "integer decisions change"
_EFFICIENT = "no other is better in one objective and as good in the rest"


def labels(front: Front) -> list[str]:
    return [f"{name} ({sense})" for name, sense in front.senses.items()]


def doubt(front: Front) -> str:
    """For a point that is not proven efficient."""
    return "only locally efficient" if front.local else "not proven efficient"


def title(front: Front) -> str:
    text = f"{front.status.capitalize()} front, {len(front):,} point{'s' * (len(front) != 1)}"
    extras = ", unbounded" * bool(len(front.directions)) + ", local optima" * front.local
    if front.status == "complete":
        return text + extras
    if trust.leads_with_shortfall(front.gap, front.shortfall):
        lead = f"For any plan, one of these is at most {_at_most(front.shortfall)} of a range worse"
        return f"{lead}\n{text}{extras}"
    if isnan(front.gap):
        return text + ", gap unknown" + extras
    gap = f"at most {_at_most(front.gap)}" if front.proven else f"about {100 * front.gap:.2g}%"
    return f"{text}, gap {gap}{extras}"


def _at_most(share: float) -> str:
    """Two digits, rounded up so that the bound stays true."""
    if not 0 < share < float("inf"):
        return f"{100 * share:g}%"
    step = 10.0 ** (floor(log10(100 * share)) - 1)
    return f"{ceil(100 * share / step - 1e-6) * step:g}%"


def explanation(front: Front, lines: bool, blends: bool) -> list[str]:
    """How to read the report. It draws `lines` between points, and may offer `blends`."""
    if front.efficient.all():
        text = [f"Each point is a plan that is efficient: {_EFFICIENT}."]
    elif front.local:
        text = ["Each point is a plan that no nearby plan beats. A very different one might."]
    else:
        text = [
            "Each point is a feasible plan. A filled one is proven efficient: "
            f"{_EFFICIENT}. A hollow one is the best that was found."
        ]
    if front.status == "complete":
        text.append("The search has covered all of the best trade-offs.")
    elif front.status == "partial":
        text.append("The search ended early, so some of the best trade-offs may be missing.")
    return [" ".join(text + _between(front, lines, blends)), *_measures(front)]


def _between(front: Front, lines: bool, blends: bool) -> list[str]:
    text = []
    if blends:
        place = "line" if lines else "face"
        text.append(f"Each place on a {place} is a plan too: a blend of the plans at its corners.")
    elif lines:
        text.append("Lines show the trade-offs between the points.")
    elif details(front).order is not None and len(front) > 1:
        text.append("Blends of the plans are feasible too, and those of neighbours may be as good.")
    return text + ["Dashed lines go on without end."] * bool(len(front.directions))


def _measures(front: Front) -> list[str]:
    if front.status == "complete":
        return []
    text = []
    if not isnan(front.shortfall):
        amounts = ", ".join(
            f"{_amount(front.shortfall * size)} in {name}" for name, size in front.ranges.items()
        )
        text.append(
            "The shortfall says how much better a missing plan can be. Whatever plan is feasible, "
            f"one shown here is at most {_at_most(front.shortfall)} of each objective's range "
            f"worse: about {amounts}. A range runs from the proven best bound to the worst value "
            "shown."
        )
    if not isnan(front.gap):
        text.append(
            "The gap says how far away a missing part of the front can be, as a share of each "
            "objective's range. Such a plan may be different without being much better."
        )
    return text


def _amount(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e15 else f"{value:.3g}"
