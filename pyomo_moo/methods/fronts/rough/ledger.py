"""Which kind of solve has lately tightened the enclosure most for its time."""

from collections.abc import Mapping

_MEMORY = 0.8  # what is left of a kind's record after each of its solves


class Ledger:
    def __init__(self, kinds: Mapping[str, float]) -> None:
        """Each kind has a least share of all the time, so that its record can recover."""
        self._shares = kinds
        self._spent = dict.fromkeys(kinds, 0.0)
        self._recent = dict.fromkeys(kinds, 1e-9)
        self._gain = dict.fromkeys(kinds, 0.0)

    def ranking(self) -> list[str]:
        """Those that have had too little time, and then the most profitable."""
        total = sum(self._spent.values())
        return sorted(
            self._spent,
            key=lambda kind: (
                self._spent[kind] > self._shares[kind] * total,
                -self._gain[kind] / self._recent[kind],
            ),
        )

    def record(self, kind: str, gain: float, seconds: float) -> None:
        self._spent[kind] += seconds
        self._gain[kind] = _MEMORY * self._gain[kind] + gain
        self._recent[kind] = _MEMORY * self._recent[kind] + seconds
