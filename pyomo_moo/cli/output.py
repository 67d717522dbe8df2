"""What commands print. Results go to stdout; notes, warnings and progress to stderr."""

import json
import os
import sys
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from math import isfinite
from typing import Any


def printable(text: Any) -> str:
    """Shows control characters as escapes, so that a name cannot steer the terminal."""
    return "".join(
        ascii(letter)[1:-1] if unicodedata.category(letter) in ("Cc", "Cf", "Cs") else letter
        for letter in str(text)
    )


def _write(text: str, stream: Any) -> None:
    encoding = getattr(stream, "encoding", None) or "utf-8"
    lines = "\n".join(map(printable, text.split("\n")))
    print(lines.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def print_text(text: str = "") -> None:
    _write(text, sys.stdout)


def print_note(text: str) -> None:
    _write(text, sys.stderr)


def print_table(table: Any, *, index: bool = True, max_rows: int | None = None) -> None:
    """A DataFrame or Series. Beyond `max_rows`, the middle rows are left out."""
    frame = table.to_frame() if table.ndim == 1 else table
    rows: list[int | None] = list(range(len(frame)))
    if max_rows is not None and len(frame) > max_rows:
        rows[(max_rows + 1) // 2 : len(frame) - max_rows // 2] = [None]
    shown = frame.iloc[[row for row in rows if row is not None]]
    columns = [(name, shown.iloc[:, j].tolist()) for j, name in enumerate(frame.columns)]
    if index:
        columns.insert(0, (frame.index.name or "", shown.index.tolist()))
    texts = []
    for name, values in columns:
        cells = _format(values)
        if None in rows:
            cells.insert(rows.index(None), "...")
        width = max(map(_width, [printable(name), *cells]))
        left = all(isinstance(value, str) for value in values)
        padded = []
        for cell in [printable(name), "-" * width, *cells]:
            space = " " * (width - _width(cell))
            padded.append(cell + space if left else space + cell)
        texts.append(padded)
    print_text("\n".join("  ".join(line).rstrip() for line in zip(*texts, strict=True)))


def _width(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + wide - sum(map(bool, map(unicodedata.combining, text)))


def _format(values: list[Any]) -> list[str]:
    """Floats get six digits of the largest, and more where neighbours would look alike."""
    numbers = [x for x in values if isinstance(x, float) and isfinite(x)]
    size = max(map(abs, numbers), default=0.0)
    style = ".6g"
    if 1e-4 <= size < 1e15:
        spread = max(numbers) - min(numbers)
        decimals = max(0, 5 - _exponent(size))
        if spread > 1e-11 * size:
            decimals = max(decimals, 3 - _exponent(spread))
        smallest = min(abs(x) for x in numbers if abs(x) > 1e-9 * size)
        decimals = max(decimals, 2 - _exponent(smallest))
        while decimals and all(f"{x:.{decimals}f}".endswith("0") for x in numbers):
            decimals -= 1
        style = f"z.{decimals}f"
    return [format(x, style) if isinstance(x, float) else printable(x) for x in values]


def _exponent(number: float) -> int:
    return int(f"{number:e}".partition("e")[2])


def print_json(result: Any) -> None:
    """Strict JSON: NaN and infinities are null, a Series an object, a DataFrame a list of rows."""
    print(json.dumps(_plain(result), allow_nan=False), flush=True)


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if isfinite(value) else None
    if hasattr(value, "columns"):
        return _plain(value.to_dict("records"))
    if isinstance(value, Mapping) or hasattr(value, "to_dict"):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return _plain(value.tolist()) if hasattr(value, "tolist") else value


@contextmanager
def results_only() -> Iterator[None]:
    """Sends to stderr whatever a model or a solver prints, from Python or from C."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(kept, 1)
        os.close(kept)
