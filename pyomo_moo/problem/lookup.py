"""Finds a model's components by the names that a user types."""

from typing import Any

from pyomo_moo.arguments import right_names


def find_named(model: Any, name: str) -> Any:
    """The component, or None, whatever `name` holds."""
    try:
        found = model.find_component(name)
    except Exception:  # Pyomo's parser of names raises errors of many kinds
        found = None
    # A name from a solver's file, such as `a.b` or `x(1)`, may only look like a path.
    return model.component(name) if found is None else found


def names_near(model: Any, name: str, *ctypes: Any) -> str:
    """A sentence with the nearest names among the components of these types."""
    components = list(model.component_objects(ctypes))
    names = [component.name for component in components]
    stem = name.partition("[")[0].casefold()
    for component in components:
        meant = "[" in name and component.name.casefold() == stem
        if component.is_indexed() and (meant or len(components) == 1):
            names += [data.name for data in component.values()]
    return right_names(name, names)
