"""Two ways to the extremes of the objectives' first minimisers `u` and last minimisers `v`."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from pyomo_moo.methods.unimodal.profile import Profile


class Extremes(NamedTuple):
    """Positions in the domain."""

    least_u: int
    least_v: int
    greatest_u: int
    greatest_v: int


def bisect(profiles: Sequence[Profile], size: int) -> Extremes:
    us, vs = zip(*(_minimisers(profile, size) for profile in profiles), strict=True)
    return Extremes(min(us), min(vs), max(us), max(vs))


def _minimisers(profile: Profile, size: int) -> tuple[int, int]:
    seen = set()

    @cache
    def f(j: int) -> Any:
        seen.add(j)
        return profile(j)

    u, high = 0, size - 1
    while u < high:
        middle = (u + high) // 2
        if f(middle) > f(middle + 1):
            u = middle + 1
        else:
            high = middle
    v = u + 1 if u + 1 < size and f(u) == f(u + 1) else u
    # The ends give away a hump, and the next point a flat bottom, at little cost.
    profile.verify([(j, f(j)) for j in sorted(seen | {0, min(v + 1, size - 1), size - 1})])
    return u, v


def scan(profiles: Sequence[Profile], size: int) -> Extremes:
    """The paper's algorithm: walk in from each end until some objective stops falling."""
    least_u, least_v = _walk(profiles, 0, size - 1)
    greatest_v, greatest_u = _walk(profiles, size - 1, 0)
    near = {stop + step for stop in (least_u, greatest_v) for step in range(-2, 3)}
    visited = sorted(j for j in near | {0, size - 1} if 0 <= j < size)
    for profile in profiles:
        profile.verify((j, profile(j)) for j in visited)
    return Extremes(least_u, least_v, greatest_u, greatest_v)


def _walk(profiles: Sequence[Profile], start: int, end: int) -> tuple[int, int]:
    """Where some objective first stops falling, and where some objective first starts to rise."""
    step = 1 if end > start else -1
    here = [profile(start) for profile in profiles]
    for j in range(start, end, step):
        ahead = [profile(j + step) for profile in profiles]
        if any(now < then for now, then in zip(here, ahead, strict=True)):
            return j, j
        if any(now == then for now, then in zip(here, ahead, strict=True)):
            return j, j + step
        here = ahead
    return end, end
