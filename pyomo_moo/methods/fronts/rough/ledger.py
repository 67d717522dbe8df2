"""Which kind of solve has lately tightened the enclosure most for its time."""

from collections.abc import Sequence

_MEMORY = 0.85  # what is left of a kind's record after each of its solves
_LEAST_SHARE = 0.06  # of all the time, for each kind, so that a record can recover


class Ledger:
    def __init__(self, kinds: Sequence[str]) -> None:
        self._spent = dict.fromkeys(kinds, 0.0)
        self._seconds = dict.fromkeys(kinds, 1e-9)
        self._gain = dict.fromkeys(kinds, 0.0)

    def ranking(self) -> list[str]:
        """Those that have had too little time, and then the most profitable."""
        least = _LEAST_SHARE * sum(self._spent.values())
        return sorted(
            self._spent,
            key=lambda kind: (self._spent[kind] > least, -self._gain[kind] / self._seconds[kind]),
        )

    def record(self, kind: str, gain: float, seconds: float) -> None:
        self._spent[kind] += seconds
        self._gain[kind] = _MEMORY * self._gain[kind] + gain
        self._seconds[kind] = _MEMORY * self._seconds[kind] + seconds
