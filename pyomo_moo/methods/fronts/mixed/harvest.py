"""From an envelope to what a search returns: points on it, its pieces, and what is proven."""

from functools import cached_property
from math import nan

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Bools, Floats, Ints
from pyomo_moo.methods.fronts.base import Findings, Point
from pyomo_moo.methods.fronts.integer.epsilon_search import EpsilonSearch
from pyomo_moo.methods.fronts.mixed.coverage import Coverage, dots, places, proven_efficient
from pyomo_moo.methods.fronts.mixed.envelope import Envelope
from pyomo_moo.methods.fronts.mixed.frame import Frame, Profile
from pyomo_moo.methods.fronts.mixed.questions import spacing_for
from pyomo_moo.results.curve import Curve
from pyomo_moo.results.indicators import spread
from pyomo_moo.results.pieces import Pieces


class Harvest:
    """`floor` is None until both ends of the front are proven."""

    def __init__(
        self,
        search: EpsilonSearch,
        envelope: Envelope,
        frame: Frame,
        floor: Profile | None,
        tolerance: float,
    ) -> None:
        self._search, self._frame, self._floor = search, frame, floor
        self._joined, self._proven = envelope.joined(frame), False
        if floor is not None:
            coverage = Coverage(envelope, floor, frame, envelope.ends[:, 0])
            self._floor = None if coverage.is_refuted else floor
            fine = frame.resolution <= tolerances.COARSEST_VERTEX
            trusted = search.run.exact and not (search.oracle.doubt or coverage.is_refuted)
            self._proven = fine and trusted and not coverage.unproven.any()
        whole = self._proven and not (tolerance and np.ptp(envelope.ends, axis=1).any())
        self._envelope = self._joined if whole else envelope
        spacing = 0.0 if whole else spacing_for(tolerance)
        self._rows, shares = dots(self._envelope, frame, spacing)
        self._y = places(self._envelope, self._rows, shares)
        self.is_thinned = len(self._y) > search.run.max_points
        self._complete = whole and not self.is_thinned

    @cached_property
    def _efficient(self) -> Bools:
        return np.ones(len(self._y), bool) if self._proven else self._are_efficient(self._y)

    def _are_efficient(self, y: Floats) -> Bools:
        search, frame = self._search, self._frame
        extreme = (frame.distance(y[:, None], search.y) <= frame.resolution).any(axis=1)
        return extreme | proven_efficient(y, search.enclosure.outside, search.on_lattice, frame)

    @cached_property
    def _chosen(self) -> Ints:
        """All points; or `max_points` well-spread ones, and efficient ones where such are near."""
        if not self.is_thinned:
            return np.arange(len(self._y))
        most = int(self._search.run.max_points)
        chosen, efficient = spread(self._y, most), np.flatnonzero(self._efficient)
        for k, row in enumerate(chosen):
            free = np.setdiff1d(efficient, np.delete(chosen, k))
            distances = self._frame.distance(self._y[free], self._y[row])
            if distances.min(initial=np.inf) <= 0.5 / most:
                chosen[k] = free[np.argmin(distances)]
        return np.sort(chosen)

    def doubtful_points(self) -> Floats:
        """Those of the returned points that are not proven efficient."""
        return self._y[self._chosen[~self._efficient[self._chosen]]]

    def findings(self) -> Findings:
        search, shown = self._search, self._shown()
        closed = self._joined.closed(self._frame)[shown]
        segments = self._joined.ends[shown]
        return Findings(
            self._points(),
            self._gap(),
            proven=self._floor is not None,
            complete=self._complete,
            failure=f"max_points of {search.run.max_points} reached" if self.is_thinned else None,
            ideal=search.ideal,
            segments=segments,
            pieces=self._pieces(shown, closed),
            final=True,
            curve=Curve.of_segments(segments, closed),
            notes=self._notes(),
        )

    def _notes(self) -> list[str]:
        if self._floor is not None and self._frame.resolution > tolerances.COARSEST_VERTEX:
            return ["The solver's rounding is coarse beside the ranges, and limits the gap."]
        if not self._proven or self.is_thinned or not np.ptp(self._joined.ends, axis=1).any():
            return []
        count = len(self._joined)
        pieces = "one straight piece" if count == 1 else f"{count} straight pieces"
        return [f"The whole front is proven to be {pieces}."]

    def _points(self) -> list[Point]:
        # One plan at a time, so that only the kept variables take up memory.
        points, values = [], self._search.settings.selection.values
        for i in self._chosen.tolist():
            plan = self._envelope.edges[self._rows[i]].plan_at(self._y[i], self._frame)
            points.append(Point(self._y[i], plan.f, values(plan.x), bool(self._efficient[i])))
        return points

    def _gap(self) -> float:
        if self._floor is None or self._complete:
            return 0.0 if self._complete else nan
        coverage = Coverage(self._envelope, self._floor, self._frame, self._y[self._chosen])
        return min(max(float(coverage.gaps.max()), self._frame.resolution), 1.0)

    def _shown(self) -> Ints:
        """The pieces whose integer decisions some returned point has."""
        settings = {self._envelope.edges[i].setting for i in self._rows[self._chosen].tolist()}
        shown = [not self.is_thinned or edge.setting in settings for edge in self._joined.edges]
        return np.flatnonzero(shown)

    def _pieces(self, shown: Ints, closed: Bools) -> Pieces:
        edges = [self._joined.edges[i] for i in shown.tolist()]
        kept = self._search.settings.selection.values
        numbers: dict[bytes, int] = {}
        return Pieces(
            ends=np.array([(edge.left.f, edge.right.f) for edge in edges]) + 0.0,
            closed=closed,
            setting=np.array([numbers.setdefault(edge.setting, len(numbers)) for edge in edges]),
            proven=self._proven_pieces()[shown],
            values=np.array([(kept(edge.left.x), kept(edge.right.x)) for edge in edges]),
        ).in_order()

    def _proven_pieces(self) -> Bools:
        ends = self._joined.ends
        if self._proven or self._floor is None:
            return np.full(len(ends), self._proven)
        unproven = Coverage(self._joined, self._floor, self._frame, ends[:, 0]).unproven
        return ~unproven[::2] & self._are_efficient(ends.mean(axis=1))
