"""Problem files and saved fronts. The suffix of a path chooses the format."""

from __future__ import annotations

import gzip
import warnings
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from pyomo_moo.errors import InputError
from pyomo_moo.formats.paths import PathArgument, as_path, check_output, check_suffix, write_atomic

if TYPE_CHECKING:
    from pyomo.core import ConcreteModel

    from pyomo_moo.results.front import Front

__all__ = ["read_front", "read_model", "save_front", "write_model"]

_READERS = {
    ".mps": "mps:read_mps",
    ".lp": "lp:read_lp",
    ".mof.json": "mof:read_mof",
    ".vlp": "vlp:read_vlp",
    ".mop": "mps:read_mop",
}
_WRITERS = {
    ".mps": "mps_out:mps_text",
    ".lp": "lp_out:lp_text",
    ".vlp": "vlp_out:vlp_text",
    ".mop": "mps_out:mop_text",
}
MODEL_SUFFIXES = (".py", *_READERS, *(f"{suffix}.gz" for suffix in _READERS))
FRONT_SUFFIXES = (".json", ".csv", ".xlsx", ".html")


def read_model(
    path: PathArgument, data: PathArgument | None = None, *, encoding: str | None = None
) -> ConcreteModel:
    """Reads a model from a Python file, or from a file that another solver wrote.

    A `.py` file is code, and is run with your rights. The other formats are data.

    Parameters
    ----------
    path : str or path
        A `.py` file that defines `model` or `create_model()`; or an `.mps`, `.lp`, `.mof.json`,
        `.vlp` or `.mop` file, which may add `.gz`.
    data : str or path, optional
        A `.dat` file, for a `.py` file whose model is an AbstractModel.
    encoding : str, optional
        The code page of a file that is neither UTF-8 nor UTF-16, such as `"cp1250"`.

    Returns
    -------
    ConcreteModel
        The model, with the file's names. An objective with a negative weight has the reverse
        sense. Priorities are kept in the Suffix `objective_priority`, and are the default order
        of `lexicographic`.

    Raises
    ------
    InputError
        If the file is damaged, passes a limit, or holds what cannot be represented. The message
        names the line.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("plan.lp").write_text('''Maximize multi-objectives
    ...  profit: Priority=2 Weight=1
    ...   3 x + y
    ...  waste: Priority=1 Weight=-1
    ...   2 x + 0.5 y
    ... Subject To
    ...  x + y <= 10
    ... End''')
    >>> moo.solve(moo.read_model("plan.lp")).senses.to_dict()
    {'profit': 'max', 'waste': 'min'}
    """
    file = as_path(path)
    suffix = check_suffix(file, MODEL_SUFFIXES, "A model file")
    if suffix == ".py":
        from pyomo_moo.formats.python import read_python

        return read_python(file, None if data is None else as_path(data, "data"), encoding)
    if data is not None:
        raise InputError(f"{file} holds its own data; a data file goes with a .py model only.")
    from pyomo.common.gc_manager import PauseGC

    with PauseGC():  # it would search the growing model again and again
        return _within_memory(_function(_READERS, suffix), file, encoding)


def _within_memory(read: Any, file: Path, *arguments: Any) -> Any:
    with suppress(MemoryError):
        return read(file, *arguments)
    raise InputError(f"{file} is too large for the memory that is free.")


def write_model(model: Any, path: PathArgument, *, objectives: Any = None) -> None:
    """Writes a linear model as a file for other solvers.

    Parameters
    ----------
    model : ConcreteModel
        A linear or mixed-integer linear model. Fixed variables are written as constants.
    path : str or path
        Ends in `.mps` or `.lp` (for Gurobi and CPLEX), `.vlp` (continuous variables only, with
        the ordering cone) or `.mop`, and may add `.gz`. In the first two, the objectives get
        priorities in the default order of `lexicographic`.
    objectives : list or mapping, optional
        As in `solve`.

    Raises
    ------
    ModelError
        If the format cannot express the model. An old file is then left as it was.

    Examples
    --------
    >>> model = pyo.ConcreteModel()
    >>> model.x = pyo.Var(bounds=(0, 4))
    >>> model.cost = pyo.Objective(expr=3 * model.x)
    >>> model.output = pyo.Objective(expr=model.x, sense=pyo.maximize)
    >>> moo.write_model(model, "plan.lp")
    >>> from pathlib import Path
    >>> print(Path("plan.lp").read_text())
    Minimize multi-objectives
     cost: Priority=2 Weight=1 AbsTol=0 RelTol=0
     + 3 x
     output: Priority=1 Weight=-1 AbsTol=0 RelTol=0
     + 1 x
    Subject To
    Bounds
     0 <= x <= 4
    End
    """
    file = as_path(path)
    suffix = check_suffix(file, (*_WRITERS, *(f"{s}.gz" for s in _WRITERS)), "The file to write")
    check_output(file)
    content = _function(_WRITERS, suffix)(model, objectives).encode(errors="backslashreplace")
    write_atomic(file, gzip.compress(content, 6, mtime=0) if suffix.endswith(".gz") else content)


def _function(table: dict[str, str], suffix: str) -> Any:
    return resolve_name(f"{__name__}.{table[suffix.removesuffix('.gz')]}")


def read_front(path: PathArgument) -> Front:
    """Opens a saved front, of this release or an earlier one. It needs no model.

    Parameters
    ----------
    path : str or path
        A `.json` file from `Front.save`, or from `pyomo-moo solve --out`.

    Returns
    -------
    Front
        The front as it was saved. Pass it a model to load a point: `front.load(i, model)`.

    Raises
    ------
    InputError
        If the file is not a saved front, or is damaged.

    Examples
    --------
    >>> model = moo.read_model("models/nadir_example.py")
    >>> moo.solve(model).save("front.json")
    >>> front = moo.read_front("front.json")
    >>> front.status
    'complete'
    >>> front.load(0, model)
    """
    from pyomo_moo.formats.front_json import read_json

    file = as_path(path)
    check_suffix(file, (".json",), "A front that can be read back")
    return _within_memory(read_json, file)


def save_front(front: Front, path: PathArgument) -> None:
    """Writes `.json` (everything), `.csv` (the table), `.xlsx` (three sheets) or `.html`."""
    file = check_output(path, FRONT_SUFFIXES)
    write_atomic(file, _front_content(front, check_suffix(file, FRONT_SUFFIXES, ""), file.stem))
    if not len(front):
        cause = f" ({front.reason})" if front.reason else ""
        warnings.warn(f"The front has no points{cause}, so {file} holds none.", stacklevel=3)


def _front_content(front: Front, suffix: str, title: str) -> str | bytes:
    if suffix == ".json":
        from pyomo_moo.formats.front_json import json_text

        return json_text(front)
    if suffix == ".csv":
        from pyomo_moo.formats.csv_out import csv_text, front_table

        return csv_text(front_table(front))
    if suffix == ".xlsx":
        from pyomo_moo.formats.xlsx_out import workbook_bytes

        return workbook_bytes(front)
    from pyomo_moo.views.report import report_html

    return report_html(front, title)
