"""Checkpoints: an SQLite file that holds the answer to every subproblem solved so far.

A resumed run starts from the beginning and is answered from the file until it catches up,
which works alike for every method. The table `run` has the format's `version`, the `model`
fingerprint, the `options` and the `plan`; the table `answers` has a JSON header and the
compressed little-endian arrays that it lists, under the query's hash. Version 2 adds the
table `cuts`, whose rows are little-endian weights, caps and a level; an answer's `incumbents`,
end to end; and answers to no query under random keys: the plans of unfinished solves.
"""

import json
import sqlite3
import uuid
import zlib
from collections.abc import Iterator, Mapping
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Status
from pyomo_moo.engine.race import Answer
from pyomo_moo.engine.stop import Failure
from pyomo_moo.errors import InputError

VERSION = 2
_APPLICATION_ID = 0x706D6F6F
_ARRAYS = ("x", "duals", "y", "f", "multipliers", "basis", "leeway")


class Journal:
    def __init__(
        self, path: str | PathLike[str], model: str, options: Mapping[str, Any], plan: list[Any]
    ) -> None:
        if not isinstance(path, str | PathLike):
            raise InputError(f"checkpoint must be a path, not {path!r}.")
        self.path, self._upgraded = Path(path), False
        self.plans: set[bytes] = set()  # the objectives of those known to be in the file
        try:
            self._file = sqlite3.connect(self.path.absolute(), isolation_level=None)
        except sqlite3.Error as error:
            raise self._unusable(error) from error
        try:
            self.plan = self._begin(model, json.loads(json.dumps(options)), plan)
            self._keys = {key for (key,) in self._file.execute("SELECT query FROM answers")}
        except (sqlite3.Error, ValueError, KeyError) as error:
            self._file.close()
            raise self._unusable(error) from error
        except InputError:
            self._file.close()
            raise

    def _unusable(self, cause: object) -> InputError:
        return InputError(f"checkpoint '{self.path}' cannot be used: {cause}. Give another path.")

    def _begin(self, model: str, options: dict[str, Any], plan: list[Any]) -> list[Any]:
        file = self._file
        if not file.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            file.execute("BEGIN")
            file.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            file.execute("CREATE TABLE run (version, model, options, plan)")
            file.execute("CREATE TABLE answers (query BLOB PRIMARY KEY, header, arrays)")
            file.execute(
                "INSERT INTO run VALUES (?, ?, ?, ?)",
                (VERSION, model, json.dumps(options), json.dumps(plan)),
            )
            file.execute("COMMIT")
        if file.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise self._unusable("it is not a pyomo-moo checkpoint")
        version, old_model, old_options, old_plan = file.execute("SELECT * FROM run").fetchone()
        if version > VERSION:
            raise self._unusable(f"it has format version {version}, from a later release")
        if old_model != model:
            raise self._unusable("it belongs to another model, or to other data or objectives")
        for name, setting in json.loads(old_options).items():
            if options.get(name) != setting:
                raise self._unusable(f"it was made with other options ({name}={setting})")
        # Each answer is one transaction; the log spares it a wait for the disk.
        file.execute("PRAGMA journal_mode = WAL")
        file.execute("PRAGMA synchronous = NORMAL")
        return json.loads(old_plan)

    def __contains__(self, key: bytes) -> bool:
        return key in self._keys

    def answers(self) -> Iterator[Answer]:
        return filter(None, map(self.recall, sorted(self._keys)))

    def cuts(self) -> list[Floats]:
        try:
            return [
                np.frombuffer(cut, "<f8") for (cut,) in self._file.execute("SELECT * FROM cuts")
            ]
        except (sqlite3.Error, ValueError, TypeError):
            return []  # version 1 has none, and damaged ones are proven again

    def recall(self, key: bytes) -> Answer | None:
        if key not in self._keys:
            return None
        try:
            text, packed = self._file.execute(
                "SELECT header, arrays FROM answers WHERE query = ?", (key,)
            ).fetchone()
            header, numbers = json.loads(text), np.frombuffer(zlib.decompress(packed), "<f8")
            outcome = Outcome(
                Status(header["status"]), value=header["value"], bound=header["bound"]
            )
            for name, length in header["lengths"].items():
                array, numbers = numbers[:length], numbers[length:]
                setattr(outcome, name, array.astype(int if name == "basis" else float))
            if len(outcome.incumbents):
                outcome.incumbents = list(np.reshape(outcome.incumbents, (-1, len(outcome.x))))
            return Answer(outcome, 0.0, header["solver"], header["profile"], header["exact"])
        except (sqlite3.Error, zlib.error, ValueError, KeyError, TypeError):
            return None  # a damaged answer is solved again

    def record(self, key: bytes | None, answer: Answer) -> None:
        key, outcome = key or uuid.uuid4().bytes, answer.outcome
        arrays = {name: a for name in _ARRAYS if (a := getattr(outcome, name)) is not None}
        if outcome.has_plan and outcome.incumbents:
            arrays["incumbents"] = np.concatenate(outcome.incumbents)
        header = {
            "status": outcome.status,
            "value": float(outcome.value),
            "bound": float(outcome.bound),
            "solver": answer.solver,
            "profile": answer.profile,
            "exact": bool(answer.exact),
            "lengths": {name: len(array) for name, array in arrays.items()},
        }
        packed = zlib.compress(np.concatenate(list(arrays.values())).astype("<f8").tobytes(), 1)
        self._write("REPLACE INTO answers VALUES (?, ?, ?)", key, json.dumps(header), packed)
        self._keys.add(key)
        self.plans.add(outcome.y.tobytes())

    def record_cut(self, cut: Floats) -> None:
        self._write("INSERT OR IGNORE INTO cuts VALUES (?)", cut.astype("<f8").tobytes())

    def _write(self, statement: str, *values: Any) -> None:
        try:
            if not self._upgraded:
                self._file.execute("CREATE TABLE IF NOT EXISTS cuts (cut BLOB PRIMARY KEY)")
                self._file.execute("UPDATE run SET version = ?", (VERSION,))
                self._upgraded = True
            self._file.execute(statement, values)
        except sqlite3.Error as error:
            raise Failure(f"checkpoint '{self.path}' could not be written ({error})") from error

    def close(self) -> None:
        self._file.close()


def saved_method(path: Any) -> str | None:
    """The method that an existing checkpoint was made with. `Journal` reports a bad file."""
    if not (isinstance(path, str | PathLike) and Path(path).is_file()):
        return None
    try:
        with closing(sqlite3.connect(Path(path).absolute())) as file:
            return json.loads(file.execute("SELECT options FROM run").fetchone()[0])["method"]
    except (sqlite3.Error, ValueError, KeyError, TypeError):
        return None
