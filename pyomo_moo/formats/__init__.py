"""Problem files and saved fronts. The suffix of a path chooses the format."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pyomo_moo.errors import InputError
from pyomo_moo.formats.paths import PathArgument, as_path, check_output, check_suffix, write_atomic

if TYPE_CHECKING:
    from pyomo_moo.results.front import Front

__all__ = ["read_front", "read_model", "save_front", "write_model"]

MODEL_SUFFIXES = (".py", ".vlp", ".mop")
FRONT_SUFFIXES = (".json", ".csv", ".html")


def read_model(
    path: PathArgument, data: PathArgument | None = None, *, encoding: str | None = None
) -> Any:
    """The ConcreteModel in a `.py`, `.vlp` or `.mop` file. A `.py` file is code, and is run.

    `data` is a `.dat` file for an AbstractModel. `encoding` names a legacy code page.
    """
    file = as_path(path)
    suffix = check_suffix(file, MODEL_SUFFIXES, "A model file")
    if suffix == ".py":
        from pyomo_moo.formats.python import read_python

        return read_python(file, None if data is None else as_path(data, "data"), encoding)
    if data is not None:
        raise InputError(f"{file} holds its own data; a data file goes with a .py model only.")
    if suffix == ".vlp":
        from pyomo_moo.formats.vlp import read_vlp

        return read_vlp(file, encoding)
    from pyomo_moo.formats.mop import read_mop

    return read_mop(file, encoding)


def write_model(model: Any, path: PathArgument, *, objectives: Any = None) -> None:
    """Writes a linear model as `.vlp` (continuous variables only) or `.mop`."""
    from pyomo_moo.formats.export import mop_text, vlp_text

    file = check_output(path, (".vlp", ".mop"))
    text = vlp_text if file.suffix.lower() == ".vlp" else mop_text
    write_atomic(file, text(model, objectives))


def read_front(path: PathArgument) -> Front:
    """The front that `Front.save` wrote to a `.json` file."""
    from pyomo_moo.formats.front_json import read_json

    file = as_path(path)
    check_suffix(file, (".json",), "A front that can be read back")
    return read_json(file)


def save_front(front: Front, path: PathArgument) -> None:
    """Writes `.json` (everything), `.csv` (the table) or `.html` (a report)."""
    file = check_output(path, FRONT_SUFFIXES)
    if file.suffix.lower() == ".json":
        from pyomo_moo.formats.front_json import json_text

        write_atomic(file, json_text(front))
    elif file.suffix.lower() == ".csv":
        from pyomo_moo.formats.csv_out import csv_text, front_table

        write_atomic(file, csv_text(front_table(front)))
    else:
        from pyomo_moo.views.report import report_html

        write_atomic(file, report_html(front, file.stem))
