import itertools
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo

METHODS = ["bisection", "scan"]


def by_definition(table):
    """The efficient and the weakly efficient columns."""
    points = np.asarray(table).T
    efficient = [not ((points <= p).all(1) & (points < p).any(1)).any() for p in points]
    weakly = [not (points < p).all(1).any() for p in points]
    return np.flatnonzero(efficient).tolist(), np.flatnonzero(weakly).tolist()


def meets_definition_1(f):
    n = len(f)
    return any(
        f[u] == f[v]
        and all(f[x] > f[y] for x, y in itertools.combinations(range(u + 1), 2))
        and all(f[x] < f[y] for x, y in itertools.combinations(range(v, n), 2))
        for u in range(n)
        for v in range(u, min(u + 2, n))
    )


def valley(n, u, v, rng):
    left = np.cumsum(rng.integers(1, 4, u))[::-1]
    return [*left, *[0] * (v - u + 1), *np.cumsum(rng.integers(1, 4, n - 1 - v))]


def minimisers(n):
    return [(u, v) for u in range(n) for v in range(u, min(u + 2, n))]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n", range(1, 6))
def test_every_placing_of_three_minima_agrees_with_the_definitions(n, method):
    rng = np.random.default_rng(n)
    for placing in itertools.product(minimisers(n), repeat=3):
        table = [valley(n, u, v, rng) for u, v in placing]
        sets = moo.unimodal([row.__getitem__ for row in table], range(n), method=method)
        assert (list(sets.efficient), list(sets.weakly_efficient)) == by_definition(table)


@pytest.mark.parametrize("method", METHODS)
def test_random_problems_on_uneven_domains_with_mixed_senses(method):
    rng = np.random.default_rng(0)
    for _ in range(200):
        n = int(rng.integers(1, 60))
        domain = np.cumsum(rng.random(n) + 0.01).tolist()
        table = [valley(n, *rng.choice(minimisers(n)), rng) for _ in range(rng.integers(2, 6))]
        functions = {}
        for k, row in enumerate(table):
            sign = rng.choice([1, -1])
            lookup = dict(zip(domain, sign * np.array(row), strict=True)).__getitem__
            functions[k] = (lookup, pyo.minimize if sign > 0 else pyo.maximize)
        sets = moo.unimodal(functions, domain, method=method, check=True)
        efficient, weakly = by_definition(table)
        assert sets.efficient == [domain[j] for j in efficient]
        assert sets.weakly_efficient == [domain[j] for j in weakly]


def test_the_ideal_case_with_the_papers_two_point_minimum():
    sets = moo.unimodal([lambda x: abs(x * x - x), lambda x: (2 * x - 1) ** 2], range(-9, 9))
    assert sets.efficient == sets.weakly_efficient == range(2)


@pytest.mark.parametrize("n", [10**12, 10**30])
def test_a_huge_range_takes_logarithmically_many_evaluations(n):
    calls = []
    a, b = n // 3, n // 2

    def first(x):
        calls.append(x)
        return abs(2 * (x - a) - 1)

    sets = moo.unimodal([first, lambda x: (x - b) ** 2], range(n))
    assert sets.efficient == range(a + 1, b + 1)
    assert sets.weakly_efficient == range(a, b + 1)
    assert len(calls) == len(set(calls)) <= 2 * math.log2(n) + 5
    assert sets.evaluations <= 2 * (2 * math.log2(n) + 5)
    assert "assumed" in repr(sets)
    with pytest.raises(moo.InputError, match="every point"):
        moo.unimodal([first, first], range(n), check=True)


@pytest.mark.parametrize("kind", [list, tuple, np.array, pd.Index, pd.Series])
def test_the_sets_are_slices_of_the_domain(kind):
    domain = kind([1, 2, 5, 10, 20, 50])
    sets = moo.unimodal([lambda x: abs(x - 2), lambda x: Fraction(int(x) - 15) ** 2], domain)
    assert list(sets.efficient) == [2, 5, 10]
    assert list(sets.weakly_efficient) == [2, 5, 10, 20]
    assert kind is pd.Series or type(sets.efficient) is type(domain)


def test_the_check_accepts_exactly_what_the_definition_does():
    for n in range(1, 6):
        for row in itertools.product(range(4), repeat=n):
            try:
                accepted = moo.unimodal([abs, row.__getitem__], range(n), check=True).checked
            except moo.ModelError:
                accepted = False
            assert accepted == meets_definition_1(row)


def test_bisection_fails_exactly_when_what_it_saw_is_not_unimodal():
    for row in itertools.product(range(3), repeat=7):
        seen = {}
        try:
            moo.unimodal([abs, lambda j, s=seen, r=row: s.setdefault(j, r[j])], range(7))
            accepted = True
        except moo.ModelError:
            accepted = False
        assert accepted == meets_definition_1([seen[j] for j in sorted(seen)])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([5, 3, 4, 1, 2], r"f\(11\) = 3, f\(12\) = 4, f\(13\) = 1.*LU2.*seen at 13"),
        ([2, 1, 4, 4, 5], r"f\(11\) = 1, f\(12\) = 4, f\(13\) = 4.*LU3.*seen at 11"),
        ([2, 1, 1, 1, 5], r"f\(11\) = 1, f\(12\) = 1, f\(13\) = 1.*LU4"),
        ([0, 1, 2, 1, 0], r"f\(10\) = 0, f\(11\) = 1, f\(14\) = 0.*LU4"),
    ],
)
def test_a_violation_names_the_objective_the_points_and_the_rule(row, message):
    with pytest.raises(moo.ModelError, match=f"'ragged'.*{message}"):
        moo.unimodal({"fine": abs, "ragged": lambda x: row[x - 10]}, range(10, 15), check=True)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("function", [lambda x: 7, lambda x: -((x - 300) ** 2)])
def test_a_plateau_or_a_hump_is_an_error_without_the_check(function, method):
    with pytest.raises(moo.ModelError, match=r"functions\[1\]"):
        moo.unimodal([abs, function], range(1000), method=method)


@pytest.mark.parametrize(
    ("functions", "domain", "message"),
    [
        ([abs, abs], [], "empty"),
        ([abs, abs], None, "range or a sorted sequence"),
        ([abs, abs], {1, 2}, "range or a sorted sequence"),
        ([abs, abs], iter([1, 2]), "range or a sorted sequence"),
        ([abs, abs], pyo.RangeSet(3), "range or a sorted sequence"),
        ([abs, abs], np.eye(2), "range or a sorted sequence"),
        ([abs, abs], [1, 3, 2], "3 comes before 2"),
        ([abs, abs], np.array([1, 1]), "1 comes before 1"),
        ([abs, abs], range(10**12, 0, -1), "comes before"),
        ([abs, abs], [1, None], "cannot be ordered"),
        ([], range(3), "list or mapping"),
        (abs, range(3), "list or mapping"),
        ([abs, 3], range(3), "must be a callable"),
        ([abs, (abs, "up")], range(3), "sense"),
        ([abs, lambda x: math.nan], range(3), "not a real number"),
        ([abs, str], range(3), "not a real number"),
        ([abs, lambda x: 1 / x], range(3), "cannot be evaluated at 0"),
    ],
)
def test_bad_arguments_are_named(functions, domain, message):
    with pytest.raises(moo.InputError, match=message):
        moo.unimodal(functions, domain)
