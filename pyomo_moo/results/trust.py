"""How far a front can be trusted, in plain words."""

from math import isnan

# From this gap on, the distance says little, and the shortfall is the figure to read.
_VAGUE_GAP = 0.5


def leads_with_shortfall(gap: float, shortfall: float) -> bool:
    return not isnan(shortfall) and not (gap < _VAGUE_GAP or gap <= shortfall)


def accuracy(gap: float, proven: bool, shortfall: float) -> list[str]:
    """The sentences on a front that is not complete, the most telling first."""
    trust, word = ("at most", "proven") if proven else ("about", "estimated")
    distance = f"Gap: {trust} {100 * gap:.3g}% of each objective's range ({word})."
    if not leads_with_shortfall(gap, shortfall):
        return ["The gap to the true front is unknown." if isnan(gap) else distance]
    lead = (
        f"Shortfall: whatever plan is feasible, one of these is at most {100 * shortfall:.3g}% "
        "of a range worse in each objective (proven)."
    )
    return [lead] if isnan(gap) else [lead, distance]


def efficiency(efficient: int, points: int) -> list[str]:
    if efficient == points:
        return []
    if not efficient:
        return ["The plans are feasible and the best found, but none is proven efficient."]
    return [f"Proven efficient: {efficient} of them. The others are feasible, and the best found."]
