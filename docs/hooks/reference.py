"""An MkDocs hook that fills reference.md from the package, so that no public name is left out.

On that page, `::: moo.solve` stands for the docstring of that name and of the class that it
returns. `::: methods` and `::: transformations` stand for all of those. A public name that the
page does not place is shown at its end.
"""

import inspect
import re
from operator import attrgetter
from pkgutil import resolve_name
from typing import Any

from pyomo.environ import TransformationFactory

import pyomo_moo as moo
from pyomo_moo.methods.fronts.choice import METHODS

PLACE = re.compile(r"(?m)^::: (\S+)$")


def public_names() -> list[str]:
    names = [name for name in moo.__all__ if name != "uta"]
    return [f"moo.{name}" for name in [*names, *(f"uta.{name}" for name in moo.uta.__all__)]]


def find(name: str) -> Any:
    if name.startswith("moo."):
        return attrgetter(name.removeprefix("moo."))(moo)
    return resolve_name(name)


def result_class(function: Any) -> type | None:
    """The class that `function` returns, if it is ours and has no public name of its own."""
    returned = inspect.get_annotations(function).get("return")
    if isinstance(returned, str):
        returned = function.__globals__.get(returned)
    ours = inspect.isclass(returned) and returned.__module__.startswith("pyomo_moo.")
    return returned if ours and returned not in map(find, public_names()) else None


def transformations() -> dict[str, type]:
    names = [name for name in TransformationFactory if name.startswith("moo.")]
    return {name: type(TransformationFactory(name)) for name in names}


def entry(documented: Any, heading: str, **options: Any) -> str:
    # A class shows its constructor only if users call that.
    called = re.search(r"(?m)^ *Parameters$", documented.__doc__ or "") or heading == "Outcome"
    options |= {"heading": heading, "toc_label": heading, "merge_init_into_class": bool(called)}
    lines = [f"::: {documented.__module__}.{documented.__qualname__}", "    options:"]
    return "\n".join([*lines, *(f"      {key}: {value}" for key, value in options.items()), ""])


def methods_table() -> str:
    rows = ["| Method | Options, with their defaults |", "| --- | --- |"]
    for name, path in METHODS.items():
        defaults = resolve_name(f"pyomo_moo.methods.fronts.{path}").defaults
        rows.append(f"| `{name}` | {', '.join(f'`{k}={v!r}`' for k, v in defaults.items())} |")
    return "\n".join(rows)


def expand(name: str, shown: set[type]) -> str:
    if name == "methods":
        return methods_table()
    if name == "transformations":
        return "\n".join(
            entry(cls, name, members="false") for name, cls in transformations().items()
        )
    documented = find(name)
    entries = [entry(documented, name if name.startswith("moo.") else documented.__name__)]
    result = result_class(documented)
    if result and result not in shown:
        shown.add(result)
        entries.append(entry(result, result.__name__))
    return "\n".join(entries)


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    if page.file.src_uri != "reference.md":
        return markdown
    unplaced = [name for name in public_names() if name not in PLACE.findall(markdown)]
    if unplaced:
        markdown += "\n## Other names\n\n" + "".join(f"::: {name}\n\n" for name in unplaced)
    shown: set[type] = set()
    return PLACE.sub(lambda place: expand(place[1], shown), markdown)
