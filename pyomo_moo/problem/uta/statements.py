"""Rankings and pairwise statements, read into one form and checked for cycles."""

from collections.abc import Mapping, Sequence
from graphlib import TopologicalSorter
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.errors import InputError

_GROUP = tuple | list | set | frozenset


class Statement(NamedTuple):
    """Row `first` of the table is preferred to row `second` if `strict`, and else tied with it."""

    first: int
    second: int
    strict: bool

    def labelled(self, labels: Sequence[Any]) -> tuple[Any, str, Any]:
        return labels[self.first], ">" if self.strict else "~", labels[self.second]


class _Rows:
    def __init__(self, labels: Sequence[Any]) -> None:
        self._rows = {label: row for row, label in enumerate(labels)}

    def __contains__(self, label: Any) -> bool:
        try:
            return label in self._rows
        except TypeError:
            return False

    def find(self, label: Any, argument: str) -> int:
        if label in self:
            return self._rows[label]
        known = ", ".join(repr(name) for name in list(self._rows)[:8])
        advice = f"Its labels are {known}{', ...' if len(self._rows) > 8 else ''}."
        if isinstance(label, str) and label in (">", "<", "~"):
            advice = "Pass pairwise statements as statements=."
        raise InputError(f"{argument} names {label!r}, which is not a row of the table. {advice}")


def read_statements(ranking: Any, statements: Any, labels: Sequence[Any]) -> list[Statement]:
    """A ranking gives a statement for each pair of neighbours; the others follow from those."""
    rows, found = _Rows(labels), []
    if ranking is not None:
        places = sorted(_places(ranking, rows), key=lambda entry: entry[::-1])
        seen: set[int] = set()
        for row, _ in places:
            if row in seen:
                raise InputError(f"ranking holds {labels[row]!r} more than once.")
            seen.add(row)
        found += [Statement(a, b, upper != lower) for (a, upper), (b, lower) in pairwise(places)]
    if statements is not None:
        if isinstance(statements, str | Mapping) or not hasattr(statements, "__iter__"):
            raise InputError(f"statements must be a list of (a, '>', b), not {statements!r}.")
        found += [_pairwise(entry, rows) for entry in statements]
    found = [s for s in dict.fromkeys(found) if s.strict or s.first != s.second]
    if not found:
        raise InputError("There is nothing to fit: rank two or more rows, or give statements=.")
    _refuse_cycles(found, labels)
    return found


def _places(ranking: Any, rows: _Rows) -> list[tuple[int, float]]:
    if isinstance(ranking, Mapping | pd.Series):
        for label, rank in ranking.items():
            if isinstance(rank, bool) or not isinstance(rank, Real) or not np.isfinite(float(rank)):
                raise InputError(
                    f"The rank of {label!r} is {'missing' if pd.isna(rank) is True else repr(rank)}"
                    ". Give a number (1 is best), or leave the row out of the ranking."
                )
        return [(rows.find(label, "ranking"), float(rank)) for label, rank in ranking.items()]
    unordered = isinstance(ranking, str | set | frozenset | pd.DataFrame)
    if unordered or not hasattr(ranking, "__iter__"):
        raise InputError(
            "ranking must be a Series or mapping of ranks, or a best-first list of labels, "
            f"not a {type(ranking).__name__}."
        )
    return [
        (rows.find(label, "ranking"), place)
        for place, entry in enumerate(ranking)
        for label in (entry if isinstance(entry, _GROUP) and entry not in rows else [entry])
    ]


def _pairwise(entry: Any, rows: _Rows) -> Statement:
    if not isinstance(entry, tuple | list) or len(entry) != 3 or entry[1] not in (">", "<", "~"):
        raise InputError(
            f"statements holds {entry!r}; write (a, '>', b) for a preference or (a, '~', b) "
            "for a tie."
        )
    first, second = rows.find(entry[0], "statements"), rows.find(entry[2], "statements")
    if entry[1] == "<" or (entry[1] == "~" and first > second):
        first, second = second, first
    return Statement(first, second, entry[1] != "~")


def _graph(statements: Sequence[Statement]) -> sparse.csr_array:
    """An arc leads from each row to those stated to be no better."""
    arcs = [s[:2] for s in statements] + [(s.second, s.first) for s in statements if not s.strict]
    tails, heads = np.array(arcs, np.int32).T
    return sparse.csr_array((np.ones(len(arcs)), (tails, heads)), (np.max(arcs) + 1,) * 2)


def _refuse_cycles(statements: Sequence[Statement], labels: Sequence[Any]) -> None:
    graph = _graph(statements)
    _, group = csgraph.connected_components(graph, connection="strong")
    for first, second, strict in statements:
        if strict and group[first] == group[second]:
            _, before = csgraph.breadth_first_order(graph, second)
            path = [first]
            while path[-1] != second:
                path.append(int(before[path[-1]]))
            cycle = repr(labels[first]) + "".join(
                f" {'>' if (a, b, True) in statements else '~'} {labels[b]!r}"
                for a, b in pairwise([first, *reversed(path)])
            )
            raise InputError(f"The preferences form a cycle: {cycle}. Withdraw one of these.")


def longest_chain(statements: Sequence[Statement]) -> list[Statement]:
    """The most strict preferences that follow one another, best first."""
    _, group = csgraph.connected_components(_graph(statements), connection="strong")
    above: dict[int, list[Statement]] = {g: [] for g in group}
    for statement in statements:
        if statement.strict:
            above[group[statement.second]].append(statement)
    chains: dict[int, list[Statement]] = {}
    order = TopologicalSorter({g: [group[s.first] for s in into] for g, into in above.items()})
    for g in order.static_order():
        chains[g] = max(([*chains[group[s.first]], s] for s in above[g]), key=len, default=[])
    return max(chains.values(), key=len)


def kendall_tau(statements: Sequence[Statement], utilities: Floats) -> float:
    """Kendall's tau-b, over the pairs whose order the statements settle."""
    no_worse = np.isfinite(csgraph.shortest_path(_graph(statements), "D", unweighted=True))
    first, second = np.nonzero(np.triu(no_worse | no_worse.T, 1))
    stated = no_worse[first, second].astype(int) - no_worse[second, first]
    differences = utilities[first] - utilities[second]
    fitted = np.sign(differences) * (np.abs(differences) > tolerances.UTILITY_TIE)
    pairs = np.count_nonzero(stated) * np.count_nonzero(fitted)
    return float(stated @ fitted / np.sqrt(pairs)) if pairs else np.nan
