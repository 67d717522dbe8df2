"""Which senses, reversed, would explain a ranking that does not fit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.engine.run import Run
from pyomo_moo.methods.uta.polytope import Polytope
from pyomo_moo.problem.uta.alternatives import Evidence

_MOST_TRIES = 64
_MOST_CELLS = 100_000  # over all tries, each of which builds an LP of the whole table
_MOST_FOUND = 3


def explaining_reversals(
    run: Run, evidence: Evidence, doubted: Sequence[str], delta: float | None = None
) -> list[tuple[str, ...]]:
    """The smallest sets of `doubted` criteria found whose reversal lets the ranking fit."""
    agreement = {name: _agreement(evidence, name) for name in doubted}
    tries = min(_MOST_TRIES, max(_MOST_CELLS // evidence.table.size, 2))
    candidates = list(islice(_subsets(sorted(doubted, key=agreement.__getitem__)), tries))
    opposed = tuple(name for name in doubted if agreement[name] < 0)
    if opposed and set(opposed) not in map(set, candidates):
        candidates.append(opposed)
    found: list[tuple[str, ...]] = []
    for names in candidates:
        if len(found) == _MOST_FOUND or (found and len(names) > len(found[0])):
            break
        grids = {name: grid[:: -1 if name in names else 1] for name, grid in evidence.grids.items()}
        widest = Polytope(run, replace(evidence, grids=grids), "uta").widest_delta()
        if widest >= (delta or tolerances.UTILITY_DELTA):
            found.append(names)
    return found


def _subsets(names: list[str]) -> Iterator[tuple[str, ...]]:
    for size in range(1, len(names) + 1):
        yield from combinations(names, size)


def _agreement(evidence: Evidence, name: str) -> float:
    """How many more of the preferences go with the criterion's sense than against it."""
    values, grid = evidence.table[name].to_numpy(), evidence.grids[name]
    steps = [
        values[first] - values[second] for first, second, strict in evidence.statements if strict
    ]
    return float(np.sign(steps).sum() * np.sign(grid[-1] - grid[0]))
