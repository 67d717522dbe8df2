"""What a column's heading says about its sense: `price (min)`, `time min`, `fuel (l, min)`."""

import re
import unicodedata
from typing import Any, NamedTuple

_LESS = r"min(?:imi[sz]ed?|\.)?|(?:less|lower|smaller|fewer) is better|[↓⬇]"
_MORE = r"max(?:imi[sz]ed?|\.)?|(?:more|higher|larger) is better|[↑⬆]"
_SENSE = rf"(?P<sense>(?P<less>{_LESS})|{_MORE})"
_OPEN, _CLOSE = r"(?P<open>[(\[{\uff08])", r"(?P<close>[)\]}\uff09])"
_UNIT = r"(?P<unit>[^()\[\]]+?)"
_BRACKETED, *_LOOSE = (
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<name>.+?) ?{_OPEN} ?{_SENSE} ?{_CLOSE}",
        rf"(?P<name>.+?) ?{_OPEN}{_UNIT} ?[,;] ?{_SENSE} ?{_CLOSE}",
        rf"(?P<name>.+?) ?{_OPEN} ?{_SENSE} ?[,;] ?{_UNIT}{_CLOSE}",
        rf"(?P<name>.+?) ?{_OPEN} ?{_SENSE} ?{_CLOSE} ?[(\[]{_UNIT}[)\]]",
        rf"(?P<name>.+?)[ _,:-]+{_SENSE} ?{_OPEN}{_UNIT}{_CLOSE}",
        # In `l/min`, `beats per min` and `wait in min`, it is a unit.
        rf"(?P<name>.*?[^ /_,:>→-])(?<![ _]per)(?<![ _]in)(?:[ _,:>→-]+|(?=[↓↑⬇⬆])){_SENSE}",
        rf"{_SENSE}[ _:]+(?P<name>.+)",
    )
)
_LONGEST = 120
_DURATION = re.compile(r"time|dura[tc]|durée|dauer|zeit|temp[so]\b|tiempo|length|wait|delay|period")
# Durations of which more is usually better.
_ENDURANCE = re.compile(
    r"life|endurance|autonom|batter|akku|laufzeit|standby|(run|up|talk|play\w*|free)[ _-]?time"
)
_UNIT_AT_END = re.compile(r" ?[(\[][^()\[\]]*[)\]]$")


class Heading(NamedTuple):
    name: str  # without the sense
    sense: str = ""  # "min" or "max"
    loose: bool = False  # the word may be a part of the name, as in `temperature min`
    minutes: bool = False  # the "min" may be the unit

    @property
    def more_may_be_better(self) -> bool:
        return self.minutes and bool(_ENDURANCE.search(folded(self.name)))

    @property
    def without_unit(self) -> str:
        return _UNIT_AT_END.sub("", self.name[:_LONGEST])


def read_heading(heading: str) -> Heading:
    short = heading if len(heading) <= _LONGEST else ""
    for pattern in (_BRACKETED, *_LOOSE):
        if found := pattern.fullmatch(heading if pattern is _BRACKETED else short):
            parts = found.groupdict()
            name, unit = parts["name"], parts.get("unit")
            timed = _DURATION.search(folded(name)) or _ENDURANCE.search(folded(name))
            has_unit = unit or _UNIT_AT_END.search(name[-_LONGEST:])
            bare = parts["sense"].lower().rstrip(".") == "min" and not has_unit
            if unit:
                name = f"{name} {parts['open']}{unit.strip()}{parts['close']}"
            sense = "min" if parts["less"] else "max"
            return Heading(name, sense, pattern is not _BRACKETED, bool(bare and timed))
    return Heading(heading)


def folded(name: Any) -> str:
    """A name without its letter case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())
