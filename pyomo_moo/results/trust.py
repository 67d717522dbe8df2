"""How far a front can be trusted, in plain words."""

from math import isnan

# From this gap on, the distance says little, and the shortfall is the figure to read.
_VAGUE_GAP = 0.5
_MUCH_SMALLER = 0.5  # below this share of the gap, the shortfall is worth a sentence too


def leads_with_shortfall(gap: float, shortfall: float) -> bool:
    return not isnan(shortfall) and not (gap < _VAGUE_GAP or gap <= shortfall)


def accuracy(gap: float, proven: bool, shortfall: float) -> list[str]:
    """The sentences on a front that is not complete, the most telling first."""
    trust, word = ("at most", "proven") if proven else ("about", "estimated")
    distance = f"Gap: {trust} {100 * gap:.3g}% of each objective's range ({word})."
    lead = (
        f"Shortfall: whatever plan is feasible, one of these is at most {100 * shortfall:.3g}% "
        "of a range worse in each objective (proven)."
    )
    if leads_with_shortfall(gap, shortfall):
        return [lead] if isnan(gap) else [lead, distance]
    if isnan(gap):
        return ["The gap to the true front is unknown."]
    return [distance, lead] if shortfall < _MUCH_SMALLER * gap else [distance]


def efficiency(efficient: int, points: int) -> list[str]:
    if efficient == points:
        return []
    if not efficient:
        return ["The plans are feasible and the best found, but none is proven efficient."]
    return [f"Proven efficient: {efficient} of them. The others are feasible, and the best found."]
