"""The values in an `.xlsx` workbook.

openpyxl builds every style, and pads each row out to its last empty cell, so that a small file
can cost it minutes and gigabytes. This reads the XML as a stream, and keeps only values.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers import expat

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel
from openpyxl.utils.escape import unescape

from pyomo_moo.errors import InputError
from pyomo_moo.formats import limits
from pyomo_moo.formats.text import check_size, check_unpacked, read_bytes

_MOST_STYLES = 2**16  # Excel's own limit
_MOST_STYLE_TAGS = 2**21
_LOCAL_DATES = {*range(27, 37), *range(50, 59)}  # built-in formats of East Asian editions
_COLUMN = re.compile(r"[A-Za-z]{1,3}")

Start = Callable[[str, dict[str, str]], None]
TakeRow = Callable[[int, dict[int, Any]], None]  # a row's number, and its values by column from 0


class Sheet(NamedTuple):
    title: str
    visible: bool
    part: str


class _EnoughError(Exception):
    """The rest of the part is not needed."""


class Workbook:
    """Raises whatever zipfile and expat raise on a damaged file."""

    def __init__(self, path: Path) -> None:
        self._path, self._marks = path, 0
        self._archive = zipfile.ZipFile(io.BytesIO(read_bytes(path, limits.FILE_BYTES)))
        check_unpacked(path, sum(member.file_size for member in self._archive.infolist()))
        book = self._parts(self._relations(""), "officeDocument")[0]
        relations, tags = self._relations(book), self._tags(book, "sheet", "workbookPr")
        self.sheets = [
            Sheet(tag["name"], tag.get("state", "visible") == "visible", relations[tag["id"]][1])
            for tag in tags
            if "sheetId" in tag and relations.get(tag["id"], [""])[0] == "worksheet"
        ]
        from_1904 = any(tag.get("date1904") in ("1", "true") for tag in tags)
        self._epoch = MAC_EPOCH if from_1904 else WINDOWS_EPOCH
        self._strings: list[str] = []
        self._dates: dict[str, bool] = {}  # the styles of dates; True for a duration
        for part in self._parts(relations, "sharedStrings"):
            self._read_strings(part)
        for part in self._parts(relations, "styles"):
            self._read_styles(part)

    def _content(self, part: str) -> bytes:
        content = self._archive.read(part)
        self._marks += content.count(b"<") + content.count(b"=")
        check_size(self._path, self._marks, limits.XML_MARKS, "XML tags and attributes")
        return content

    def _scan(self, content: bytes, start: Start, end: Any = None, text: Any = None) -> None:
        def refuse(*_: Any) -> None:
            raise InputError(f"{self._path} declares a DOCTYPE, which no workbook does.")

        parser = expat.ParserCreate()
        parser.buffer_text, parser.StartDoctypeDeclHandler = True, refuse
        parser.StartElementHandler = lambda tag, attributes: start(_local(tag), attributes)
        if end:
            parser.EndElementHandler = lambda tag: end(_local(tag))
            parser.CharacterDataHandler = text
        with suppress(_EnoughError):
            parser.Parse(content, True)

    def _tags(self, part: str, *names: str) -> list[dict[str, str]]:
        found = []

        def start(tag: str, attributes: dict[str, str]) -> None:
            if tag in names and attributes:
                found.append({_local(key): value for key, value in attributes.items()})

        self._scan(self._content(part), start)
        return found

    def _relations(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that `part` refers to."""
        folder, name = posixpath.split(part)
        return {
            tag["Id"]: (
                posixpath.basename(tag["Type"]),
                posixpath.normpath(posixpath.join(folder, tag["Target"])).lstrip("/"),
            )
            for tag in self._tags(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
        }

    def _parts(self, relations: dict[str, tuple[str, str]], kind: str) -> list[str]:
        present = set(self._archive.namelist())
        return [part for its, part in relations.values() if its == kind and part in present][:1]

    def _read_strings(self, part: str) -> None:
        text = _Text()

        def end(tag: str) -> None:
            text.end(tag)
            if tag == "si":
                self._strings.append(unescape(text.take()))

        self._scan(self._content(part), text.start, end, text.add)

    def _read_styles(self, part: str) -> None:
        """A date is a number with a style, and must not pass for a number."""
        formats = {str(key): code for key, code in BUILTIN_FORMATS.items()}
        formats |= dict.fromkeys(map(str, _LOCAL_DATES), "yyyy-mm-dd")
        used: list[str] = []
        tags, section = 0, ""

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal tags, section
            tags += 1 + len(attributes)
            check_size(self._path, tags, _MOST_STYLE_TAGS, "XML tags and attributes in its styles")
            if tag in ("cellStyles", "dxfs") or len(used) == _MOST_STYLES:
                raise _EnoughError
            if tag == "numFmt":
                formats[attributes["numFmtId"]] = attributes["formatCode"][:255]
            elif tag in ("cellXfs", "cellStyleXfs"):
                section = tag
            elif tag == "xf" and section == "cellXfs":
                used.append(attributes.get("numFmtId", "0"))

        content = self._archive.read(part)
        check_size(self._path, content.count(b"="), limits.XML_MARKS, "XML tags and attributes")
        self._scan(content, start)
        dates = {key for key in set(used) if is_date_format(formats.get(key))}
        for style, key in enumerate(used):
            if key in dates:
                self._dates[str(style)] = is_timedelta_format(formats[key])

    def read(self, sheet: Sheet, take_row: TakeRow) -> None:
        text, values = _Text(), {}
        row, column, cell = 0, 0, {}

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal row, column, cell
            if tag == "c":
                place, cell = _COLUMN.match(attributes.get("r", "")), attributes
                column = column_index_from_string(place[0]) if place else column + 1
            elif tag == "row":
                row, column = int(attributes.get("r", row + 1)), 0
            else:
                text.start(tag, attributes)

        def end(tag: str) -> None:
            if tag == "c":
                if content := text.take():
                    values[column - 1] = self._value(content, cell)
            elif tag != "row":
                text.end(tag)
            elif values:
                take_row(row, values)
                values.clear()

        self._scan(self._content(sheet.part), start, end, text.add)

    def _value(self, content: str, cell: dict[str, str]) -> Any:
        kind = cell.get("t", "n")
        if kind == "s":
            return self._strings[abs(int(content))]
        if kind not in ("n", "b"):
            return unescape(content)
        if (duration := self._dates.get(cell.get("s", "0"))) is None:
            return float(content)
        try:
            return str(from_excel(float(content), self._epoch, timedelta=duration))
        except (OverflowError, ValueError):
            return "#VALUE!"


class _Text:
    """Collects the text of a cell or a shared string, without formulas and reading aids."""

    def __init__(self) -> None:
        self._pieces: list[str] = []
        self._wanted = self._phonetic = False

    def start(self, tag: str, _attributes: Any) -> None:
        self._phonetic |= tag == "rPh"
        self._wanted = tag in ("t", "v") and not self._phonetic

    def end(self, tag: str) -> None:
        self._phonetic &= tag != "rPh"
        self._wanted = False

    def add(self, piece: str) -> None:
        if self._wanted:
            self._pieces.append(piece)

    def take(self) -> str:
        text = "".join(self._pieces)
        self._pieces.clear()
        return text


def _local(name: str) -> str:
    return name.rpartition(":")[2]
