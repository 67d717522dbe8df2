"""Checks on paths, and writes that leave either the old file or the whole new one."""

import os
import re
import shutil
from collections.abc import Sequence
from pathlib import Path
from secrets import token_hex

from pyomo_moo.errors import InputError

PathArgument = str | os.PathLike[str]


def as_path(given: PathArgument, argument: str = "path") -> Path:
    try:
        path = Path(os.path.expanduser(given))
    except (TypeError, ValueError):
        path = None
    if path is None or "\0" in str(path):
        raise InputError(f"{argument} must be the name of a file, not {given!r}.")
    return path


def check_suffix(path: Path, suffixes: Sequence[str], what: str) -> str:
    """The longest of `suffixes` in which the name ends, whatever its letter case."""
    if fitting := [suffix for suffix in suffixes if path.name.lower().endswith(suffix)]:
        return max(fitting, key=len)
    plain = [suffix for suffix in suffixes if not suffix.endswith(".gz")]
    listed = " or ".join(filter(None, [", ".join(plain[:-1]), plain[-1]]))
    packed = " Problem files may add .gz." if len(plain) < len(suffixes) else ""
    raise InputError(f"{path}: unknown format. {what} ends in {listed}.{packed}")


def bare_name(path: Path) -> str:
    """`plan` for plan.py, plan.lp.gz or plan.mof.json."""
    return re.sub(r"(?i)(\.mof\.json|\.[^.]*?)(\.gz)?$", "", path.name, count=1)


def check_output(given: PathArgument, suffixes: Sequence[str] = ()) -> Path:
    """Raises now what `write_atomic` would raise after a long solve."""
    path = as_path(given)
    if suffixes:
        check_suffix(path, suffixes, "The file to write")
    try:
        probe = _scratch(_target(path))
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise _unwritable(path, error) from None
    return path


def write_atomic(given: PathArgument, content: str | bytes) -> None:
    """Text is written as UTF-8, with its line ends as they are."""
    path = as_path(given)
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    try:
        target = _target(path)
        scratch = _scratch(target)
        try:
            with open(scratch, "xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            os.replace(scratch, target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, error) from None


def _target(path: Path) -> Path:
    """Follows links, since replacing a link would cut it."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
    if target.exists() and not target.is_file():
        raise InputError(f"Cannot write {path}: it is a folder or a device, not a file.")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"Cannot write {path}: the file is read-only.")
    return target


def _scratch(target: Path) -> Path:
    return target.with_name(f".moo-{token_hex(8)}.tmp")


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write {path}: {error.strerror or error}.")
