"""Text as people save it: any common encoding, any line ends."""

import codecs
import gzip
import io
import re
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path

from pyomo_moo.errors import InputError
from pyomo_moo.formats import limits

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_GZIP = b"\x1f\x8b"
_DECLARED = re.compile(rb"[*\\] ?ENCODING=([\w-]{1,30})\s", re.IGNORECASE)
_CHUNK = 2**16
_SHOWN_CHARACTERS = 40


def read_bytes(path: Path, limit: int = limits.OWN_FILE_BYTES) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a device, not a file.")
        if path.stat().st_size <= limit:
            return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None
    raise InputError(f"{path} is larger than the limit of {limit:,} bytes.")


def read_text(path: Path, encoding: str | None = None) -> str:
    """The file's text, with `\\n` for every line end.

    A byte-order mark decides, then `encoding`, then UTF-8 or UTF-16 where the bytes fit. The
    rest is taken for Windows-1252, with a warning.
    """
    return decode(read_bytes(path), path, encoding)


def read_foreign(path: Path, encoding: str | None, *, warn: bool = True) -> str:
    """As `read_text`, for a problem file: it may be gzipped, and may name its code page.

    `warn` is for files whose letters reach the result.
    """
    data = read_bytes(path, limits.FILE_BYTES)
    if data.startswith(_GZIP):
        data = _unpacked(data, path)
    # CPLEX declares Latin-1 even above names that it was handed in UTF-8.
    if not encoding and (declared := _DECLARED.match(data)) and not _is_utf8(data):
        encoding = declared[1].decode()
    return decode(data, path, encoding, warn=warn)


def _unpacked(data: bytes, path: Path) -> bytes:
    unpacked = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
            while chunk := packed.read(_CHUNK):
                unpacked.write(chunk)
                check_unpacked(path, unpacked.tell())
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a damaged gzip file: {error}.") from None
    return unpacked.getvalue()


def check_unpacked(path: Path, size: int) -> None:
    if size > limits.FILE_BYTES:
        raise InputError(f"{path} unpacks to more than the limit of {limits.FILE_BYTES:,} bytes.")


def check_size(path: Path, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{path} has more {what} than the limit of {limit:,}.")


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeError:
        return False
    return True


def split_lines(text: str) -> Iterator[str]:
    """As `text.split("\\n")`, without holding all the lines at once."""
    start = 0
    while (end := text.find("\n", start + _CHUNK)) >= 0:
        yield from text[start:end].split("\n")
        start = end + 1
    yield from text[start:].split("\n")


def decode(data: bytes, path: Path, encoding: str | None = None, *, warn: bool = True) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"{path}: unknown encoding {known!r}; try one such as 'cp1250'.") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if known:
            raise at_line(path, line, f"the text is not valid {known}.") from None
        text = data.decode("cp1252", errors="replace")
        if warn and "\0" not in text:
            warnings.warn(
                f"{path}, line {line}: the text is not UTF-8, and is read as Windows-1252. "
                "If letters look wrong, name the code page with encoding= or --encoding.",
                stacklevel=2,
            )
    if "\0" in text:
        raise InputError(f"{path} is not a text file.")
    # Old DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def at_line(path: Path, line: int, message: str) -> InputError:
    return InputError(f"{path}, line {line}: {message}")


def shown(word: str) -> str:
    """A piece of a file, quoted and cut short for a message."""
    return repr(word if len(word) <= _SHOWN_CHARACTERS else word[:_SHOWN_CHARACTERS] + "...")
