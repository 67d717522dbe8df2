"""Fixed MPS, whose fields stand in set columns, and whose names may therefore hold blanks."""

import re
from collections.abc import Iterator

from pyomo_moo.formats.records import Records

_FIELDS = tuple(slice(*ends) for ends in ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)))
_WIDTH = 72  # the columns beyond once numbered the punched cards
_LAYOUT = re.compile(r" .{2} .{8} {2}.{8} {2}.{12} {3}.{8} {2}.{12} *")
_COMMENT = re.compile(r"^(.{14}|.{39})\$.*")


class FixedRecords(Records):
    """Cuts the data lines at the set columns. `fits` stays true while all of them allow that."""

    fits = True

    def __iter__(self) -> Iterator[list[str]]:
        section, column = "", ""
        for words in super().__iter__():
            if words[0].startswith("*") or not self.raw[0].isspace():
                section = section if words[0].startswith("*") else words[0].upper()
                yield words
            elif section in ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "LAZYCONS", "USERCUTS"):
                fields = self._cut()
                if section == "COLUMNS":  # a blank name repeats the one above
                    column = fields[1] = fields[1] or column
                if filled := [field for field in fields if field]:
                    yield filled
            else:
                yield words

    def _cut(self) -> list[str]:
        line = _COMMENT.sub(r"\1", self.raw[:_WIDTH]).ljust(_WIDTH)
        if "\t" in line or not _LAYOUT.fullmatch(line):
            self.fits = False
            raise self.error("the fields are not in the columns of fixed MPS.")
        return [line[columns].strip() for columns in _FIELDS]
