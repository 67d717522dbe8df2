"""Runs a `.py` model file, and fills an AbstractModel from a `.dat` file."""

import io
import linecache
import sys
import tokenize
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import invalidate_caches
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any

from pyomo.core.base.block import BlockData

from pyomo_moo.errors import InputError, ModelError
from pyomo_moo.formats.text import decode, read_bytes

# Not "__main__", so that the script part of a model file stays out of it.
_MODULE = "__pyomo_moo_model__"


def read_python(path: Path, data: Path | None, encoding: str | None) -> Any:
    source = _source(path, encoding)
    module = ModuleType(_MODULE)
    module.__file__ = str(path.resolve())
    with _as_script(module), _blamed_on(path, source, data):
        exec(compile(source, module.__file__, "exec", dont_inherit=True), vars(module))
        model = _find_model(module, path)
        if model.parent_component().is_constructed():
            if data is not None:
                raise _Refusal(f"{path} gives a ConcreteModel, which cannot take the file {data}.")
            return model
        if data is not None:
            return model.create_instance(_load_data(model, data, encoding))
    raise ModelError(
        f"{path} gives an AbstractModel without data. Name a .dat file with --data or data=, "
        "or return model.create_instance() from create_model()."
    )


class _Refusal(InputError):
    """Our own verdict on the file, as opposed to an error that its code raised."""


def _source(path: Path, encoding: str | None) -> str:
    content = read_bytes(path)
    with suppress(SyntaxError):
        declared = tokenize.detect_encoding(io.BytesIO(content).readline)[0]
        encoding = encoding if declared.startswith("utf-8") else declared
    return decode(content, path, encoding)


def _find_model(module: ModuleType, path: Path) -> Any:
    names = vars(module)
    if isinstance(names.get("model"), BlockData):
        return names["model"]
    if callable(names.get("create_model")):
        model = names["create_model"]()
        if not isinstance(model, BlockData):
            raise _Refusal(
                f"{path}: create_model() must return a Pyomo model, not {type(model).__name__}."
            )
        return model
    others = [name for name, value in names.items() if isinstance(value, BlockData)]
    hint = f" Add the line 'model = {others[0]}'." if others else ""
    raise _Refusal(f"{path} defines neither a Pyomo model named `model` nor create_model().{hint}")


def _load_data(model: Any, path: Path, encoding: str | None) -> Any:
    import pyomo.environ as pyo

    try:
        text = decode(read_bytes(path), path, encoding)
    except InputError as error:
        raise _Refusal(str(error)) from None
    # Pyomo opens the file itself, and takes neither a byte-order mark nor UTF-16.
    with TemporaryDirectory() as folder:
        copy = Path(folder, "data.dat")
        try:
            copy.write_text(text + "\n")
            return pyo.DataPortal(model=model, filename=str(copy))
        except Exception as error:
            cause = " ".join(str(error).replace(str(copy), str(path)).split())
            raise _Refusal(f"{path} is not valid Pyomo data for this model: {cause}") from error


@contextmanager
def _as_script(module: ModuleType) -> Iterator[None]:
    """Lets the file import its neighbours, and forgets them afterwards.

    Otherwise a second model with its own `data.py` would silently get the first one's.
    """
    folder = Path(str(module.__file__)).parent
    before, argv, no_bytecode = set(sys.modules), sys.argv, sys.dont_write_bytecode
    sys.path.insert(0, str(folder))
    sys.modules[_MODULE], sys.argv = module, [str(module.__file__)]
    # Cached bytecode misses an edit made within the same second.
    sys.dont_write_bytecode = True
    invalidate_caches()
    try:
        yield
    finally:
        sys.argv, sys.dont_write_bytecode = argv, no_bytecode
        loaded = set(sys.modules) - before
        local = {name for name in loaded if "." not in name and _lies_in(name, folder)}
        for name in loaded:
            if name.partition(".")[0] in local:
                del sys.modules[name]
        with suppress(ValueError):
            sys.path.remove(str(folder))


def _lies_in(name: str, folder: Path) -> bool:
    names = getattr(sys.modules[name], "__dict__", {})
    places = names.get("__path__") or [names.get("__file__") or ""]
    return any(Path(place).parent == folder for place in places)


@contextmanager
def _blamed_on(path: Path, source: str, data: Path | None) -> Iterator[None]:
    """Turns any error into an InputError that shows the user's own line."""
    try:
        yield
    except _Refusal as refusal:
        raise InputError(str(refusal)) from refusal.__cause__
    except (Exception, SystemExit) as error:
        script = path.resolve()
        places = [(f.filename, f.lineno or 0) for f in traceback.extract_tb(error.__traceback__)]
        cause = str(error)
        if isinstance(error, SyntaxError) and error.filename:
            places.append((error.filename, error.lineno or 0))
            cause = error.msg
        own = [(Path(file), line) for file, line in places if _is_own(Path(file), script)]
        message = f"{type(error).__name__}: {cause}"
        if not own:
            files = f"{path} with {data}" if data else path
            raise InputError(f"{files}: {' '.join(message.split())}") from error
        file, line = own[-1]
        linecache.checkcache(str(file))
        lines = source.split("\n") if file == script else linecache.getlines(str(file))
        code = "".join(lines[line - 1 : line]).strip()
        name = path if file == script else path.parent / file.relative_to(script.parent)
        raise InputError(f"{name}, line {line}: {message}\n    {code}") from error


def _is_own(file: Path, script: Path) -> bool:
    """Whether `file` is the model's or a neighbour's, and not a library's kept beside them."""
    if not file.is_relative_to(script.parent):
        return False
    libraries = (Path(__file__).parents[1], Path(traceback.__file__).parent)
    installed = {"site-packages", "dist-packages"} & set(file.relative_to(script.parent).parts)
    return file == script or not (installed or any(map(file.is_relative_to, libraries)))
