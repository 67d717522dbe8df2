"""Files at the stated limits and past them, each read by a process that may take 3 GB.

python -m benchmarks.limits [WORD...]    # only the cases whose names hold a WORD
"""

import gzip
import importlib
import json
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from contextlib import redirect_stdout
from functools import partial
from io import StringIO
from pathlib import Path

import numpy as np

from pyomo_moo.formats import limits

CAP = 3 * 10**9
DEPTH = 4  # each column is in so many rows, and in one of the two objectives


def columns_of(i, size, depth=DEPTH):
    """There are `size` columns, and half as many rows."""
    return [(2 * i + step) % size for step in range(2 * depth)]


def mps(size, depth=DEPTH):
    rows = size // 2
    yield "NAME big\nROWS\n N  f0\n N  f1\n"
    yield from (f" G  demand_{i}\n" for i in range(rows))
    yield "COLUMNS\n"
    for j in range(size):
        yield f"    x{j}  f{j % 2}  1.5\n"
        yield from (f"    x{j}  demand_{(j // 2 - step) % rows}  2.5\n" for step in range(depth))
    yield "RHS\n"
    yield from (f" RHS demand_{i} 1\n" for i in range(rows))
    yield "BOUNDS\n"
    yield from (f" UP B x{j} 9\n" for j in range(size))
    yield "ENDATA\n"


def lp(size, depth=DEPTH):
    yield "Minimize multi-objectives\n"
    for k in range(2):
        yield f" f{k}: Priority={k} Weight=1\n"
        yield from (f" + 1.5 x{j}\n" for j in range(k, size, 2))
    yield "Subject To\n"
    for i in range(size // 2):
        terms = "".join(f" + 2.5 x{j}" for j in columns_of(i, size, depth))
        yield f" demand_{i}:{terms} >= 1\n"
    yield "Bounds\n"
    yield from (f" x{j} <= 9\n" for j in range(size))
    yield "End\n"


def vlp(size):
    yield f"p vlp min {size // 2} {size} {DEPTH * size} 2 {size}\n"
    for i in range(size // 2):
        yield from (f"a {i + 1} {j + 1} 2.5\n" for j in columns_of(i, size))
        yield f"i {i + 1} l 1\n"
    yield from (f"o {j % 2 + 1} {j + 1} 1.5\nj {j + 1} d 0 9\n" for j in range(size))
    yield "e\n"


def mof(size):
    def term(j):
        return {"coefficient": 2.5, "variable": f"x{j}"}

    costs = [{"output_index": j % 2 + 1, "scalar_term": term(j)} for j in range(size)]
    function = {"type": "VectorAffineFunction", "terms": costs, "constants": [0, 0]}
    head = {"version": {"major": 1}, "variables": [{"name": f"x{j}"} for j in range(size)]}
    head["objective"] = {"sense": "min", "function": function}
    yield json.dumps(head)[:-1] + ', "constraints": ['
    for i in range(size // 2):
        terms = [term(j) for j in columns_of(i, size)]
        function = {"type": "ScalarAffineFunction", "terms": terms, "constant": 0}
        row = {"function": function, "set": {"type": "GreaterThan", "lower": 1}}
        yield ("," if i else "") + json.dumps(row, separators=",:")
    yield "]}"


def ranked(rows, criteria):
    values = np.random.default_rng(0).random((rows, criteria)).round(6)
    # Many rows share a rank, and the first criterion is shifted so that their sums are equal.
    ranks = np.unique(-values.sum(axis=1).round(1), return_inverse=True)[1] + 1
    values[:, 0] += values.sum(axis=1).round(1) - values.sum(axis=1)
    yield f"name,{','.join(f'c{j} (max)' for j in range(criteria))},rank\n"
    for i, row in enumerate(values.tolist()):
        yield f"r{i},{','.join(map(repr, row))},{ranks[i]}\n"


def sheet(rows, cell, width):
    yield "<worksheet><sheetData>"
    names = "".join(f'<c t="str"><v>c{j}</v></c>' for j in range(min(width, 1000)))
    yield f"<row>{names}</row>"
    yield from (f"<row>{cell * width}</row>" for _ in range(rows - 1))
    yield "</sheetData></worksheet>"


def write(path, pieces):
    if path.suffix == ".xlsx":
        import openpyxl

        plain = path.with_name("plain.xlsx")
        openpyxl.Workbook().save(plain)
        with zipfile.ZipFile(plain) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
            for name in old.namelist():
                new.writestr(name, "".join(pieces) if "sheet1" in name else old.read(name))
        return
    opener = partial(gzip.open, compresslevel=1) if path.suffix == ".gz" else open
    with opener(path, "wt") as file:
        file.writelines(pieces)


SIZE, MOF_SIZE = limits.COLUMNS // limits.ROOM, limits.JSON_ITEMS // 18 // 2 * 2
WIDTH, LINES = limits.TABLE_COLUMNS, limits.TABLE_ROWS - 1
HEIGHT, FITTED = limits.TABLE_CELLS // WIDTH, limits.FITTED_CELLS // limits.TABLE_ROWS
LARGEST = f"{SIZE // 2:,} rows, {SIZE:,} columns, {(DEPTH + 1) * SIZE:,} entries"
# The file's name, what it holds, its text, and the rows that it must give (None: a refusal).
CASES = [
    ("a.mps", LARGEST, mps(SIZE), SIZE // 2),
    ("a.lp", LARGEST, lp(SIZE), SIZE // 2),
    ("a.vlp", LARGEST, vlp(SIZE), SIZE // 2),
    (
        "a.mof.json",
        f"{MOF_SIZE:,} columns, {(DEPTH + 1) * MOF_SIZE:,} entries",
        mof(MOF_SIZE),
        MOF_SIZE // 2,
    ),
    (
        "a.xlsx",
        f"{limits.TABLE_CELLS:,} cells",
        sheet(HEIGHT, "<c><v>1.5</v></c>", WIDTH),
        HEIGHT - 1,
    ),
    ("a.csv", f"{LINES:,} rows and {FITTED} criteria, fitted", ranked(LINES, FITTED), LINES),
    ("b.mps", "Too many entries", mps(SIZE // 10, depth=50), None),
    ("b.lp", "Too many entries", lp(SIZE // 10, depth=50), None),
    ("b.lp.gz", "1 GB unpacked", (" " * 10**7 for _ in range(100)), None),
    ("b.xlsx", "A row of 25 million empty cells", sheet(2, "<c/>", 25 * 10**6), None),
]


def read(path):
    """In the child process. The number of rows, or None if a limit is named."""
    import pyomo_moo as moo
    from pyomo_moo.cli import main
    from pyomo_moo.formats.table import read_table

    try:
        if path.endswith(".csv"):
            with redirect_stdout(StringIO()) as printed:
                assert main(["uta", path, "--json"]) == 0
            return len(json.loads(printed.getvalue())["utilities"])
        return len(read_table(path) if path.endswith(".xlsx") else moo.read_model(path).row)
    except moo.InputError as error:
        assert "the limit of" in str(error), error
        return None


def child(path):
    resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
    importlib.reload(limits)  # they follow the memory
    rows = read(path)
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    print(json.dumps([rows, time.process_time(), int(status["VmHWM"].split()[0]) * 1024]))


def main(words):
    print("| File | Holds | Outcome | CPU (s) | Memory (GB) |\n| --- | --- | --- | --- | --- |")
    for name, holds, pieces, expected in CASES:
        if words and not any(word in name for word in words):
            continue
        with tempfile.TemporaryDirectory() as folder:
            write(path := Path(folder, name), pieces)
            command = [sys.executable, "-m", "benchmarks.limits", "--child", str(path)]
            ran = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True)
        rows, seconds, memory = json.loads(ran.stdout)
        assert rows == expected, (name, rows)
        outcome = "Refused" if rows is None else "Read"
        print(
            f"| `{name[1:]}` | {holds} | {outcome} | {seconds:.1f} | {memory / 1e9:.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    child(sys.argv[2]) if sys.argv[1:2] == ["--child"] else main(sys.argv[1:])
