"""A utility as versioned, strict JSON."""

import json
from collections.abc import Mapping
from math import isnan, nan
from typing import Any

import numpy as np
import pandas as pd

from pyomo_moo.errors import InputError
from pyomo_moo.formats.paths import PathArgument, as_path, check_output, write_atomic
from pyomo_moo.formats.text import at_line, read_text
from pyomo_moo.results.utility import Utility

FORMAT = "pyomo-moo utility"
VERSION = 1


def save_utility(utility: Utility, path: PathArgument) -> None:
    file = check_output(path, (".json",))
    write_atomic(file, json.dumps(utility_document(utility), indent=1, allow_nan=False) + "\n")


def utility_document(utility: Utility) -> dict[str, Any]:
    marginals = {
        name: {"xs": xs.tolist(), "utilities": utilities.tolist()}
        for name, (xs, utilities) in utility.marginals.items()
    }
    document: dict[str, Any] = {"format": FORMAT, "version": VERSION, "marginals": marginals}
    if utility.method is not None:
        document["fit"] = {
            "method": utility.method,
            "delta": utility.delta,
            "error": utility.error,
            "tau": None if isnan(utility.tau) else utility.tau,
            "errors": _plain(list(utility.errors.items())),
            "weight_ranges": utility.weight_ranges.T.to_dict("list"),
            "statements": _plain(utility.statements),
            "withdraw": _plain(utility.withdraw),
            "withdraw_proven": utility.withdraw_proven,
        }
    return document


def _plain(item: Any) -> Any:
    """A label that JSON has no type for, such as a date, becomes its text."""
    item = item.item() if isinstance(item, np.generic) else item
    if isinstance(item, list | tuple):
        return [_plain(part) for part in item]
    finite = isinstance(item, float) and np.isfinite(item)
    return item if finite or isinstance(item, str | int) else str(item)


def _hashable(item: Any) -> Any:
    return tuple(map(_hashable, item)) if isinstance(item, list) else item


def read_utility(path: PathArgument) -> Utility:
    file = as_path(path)
    try:
        document = json.loads(read_text(file))
    except json.JSONDecodeError as error:
        raise at_line(file, error.lineno, f"a utility is JSON, but: {error.msg}.") from None
    except (RecursionError, ValueError):
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{file} is not a saved utility. Write one with utility.save(path).")
    if document.get("version") != VERSION:
        raise InputError(
            f"{file} is a utility of version {document.get('version')!r}, and this release reads "
            f"version {VERSION}."
        )
    try:
        marginals = document["marginals"].items()
        utility = Utility({name: (entry["xs"], entry["utilities"]) for name, entry in marginals})
        if "fit" in document:
            _read_fit(utility, document["fit"])
    except KeyError as error:
        raise InputError(f"{file} is damaged: it has no entry {error}.") from None
    except (InputError, AttributeError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{file} is damaged: {error}") from None
    return utility


def _read_fit(utility: Utility, fit: Mapping[str, Any]) -> None:
    utility.method = str(fit["method"])
    utility.delta, utility.error = float(fit["delta"]), float(fit["error"])
    utility.tau = nan if fit["tau"] is None else float(fit["tau"])
    utility.errors = pd.Series(dict(_hashable(fit["errors"])), dtype=float)
    for name in utility.marginals:
        low, high = fit["weight_ranges"][name]
        utility.weight_ranges.loc[name] = [float(low), float(high)]
    utility.statements = [(a, sign, b) for a, sign, b in _hashable(fit["statements"])]
    utility.withdraw = [(a, sign, b) for a, sign, b in _hashable(fit["withdraw"])]
    utility.withdraw_proven = fit["withdraw_proven"] is True
