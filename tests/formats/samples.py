"""Small files, and the ways in which people save them."""

import codecs
import random
import re

from pyomo_moo.problem.reader import read_problem

VLP = """\
c Café blend
p vlp max 2 3 5 2 3
a 1 1 1.5
a 1 2 1
a 1 3 7
a 2 1 2
a 2 2 -0.25
o 1 1 1
o 2 1 -0.5
o 2 2 3
i 1 u 4.5
i 2 d -1 2
j 1 l 0
j 2 d 0 2.5
e
"""

MOP = """\
* Café blend
NAME blend
OBJSENSE
    MAX
ROWS
 N  profit
 N  taste
 L  stock
 G  mix
 E  batch
COLUMNS
    MARKER  'MARKER'  'INTORG'
    bags  profit  2.5  stock  1
    bags  mix  1
    MARKER  'MARKER'  'INTEND'
    beans  taste  1.25  stock  2
    beans  batch  1
    water  profit  -1  batch  0.5
RHS
    RHS  stock  8.5  mix  1
    RHS  batch  3  profit  -10
RANGES
    RANGE  mix  4  batch  -2
BOUNDS
 UP BOUND  bags  6
 MI BOUND  water
 UP BOUND  water  1.5
ENDATA
"""

CSV = """\
name,price,time,comfort
Métro,4.5,20,2
RER,3.125,10,1
Bus,6,40.5,0
"""


def _semicolons(text):
    separator = "," if text.count(",") else " +"
    return re.sub(r"(?<=\d)\.(?=\d)", ",", re.sub(separator, ";", text))


def _headers_in_other_case(text):
    keywords = r"(?m)^(p vlp \w+|[A-Z]+|[a-z](?= )|e$| [A-Z]+(?= ))"
    return re.sub(keywords, lambda found: found[0].swapcase(), text)


SAVED_AS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "semicolons": lambda text: _semicolons(text).encode(),
    "letter case": lambda text: _headers_in_other_case(text).encode(),
    "title": lambda text: ("A blend, second draft\n" + text).encode(),
    "title and blank": lambda text: ("Data of 2024\n\n" + text).encode(),
}

_WORDS = [
    *("", "0", "-1", "1e999", "nan", "inf", "-inf", "1e30", "9" * 5000, "3000000000", "1,000", "²"),
    *("\n", "\0", '"', "'", ";", ",", "*", "[", "{", "x[1]", "name", "null", "true", "[]", "{}"),
    *("p", "e", "k", "cone", "N", "RHS", "BV", "FX", "ENDATA", "MARKER", "\ufeff", "_", "model"),
]


def mutations(text, count, words=()):
    """Seeded damage: to words, to lines, to bytes, and by cutting the file short."""
    rng = random.Random(0)
    for _ in range(count):
        pieces = re.findall(r"[\w.+-]+|.", text, re.DOTALL)
        if rng.random() < 0.2:
            pieces = text.splitlines(keepends=True)
        for _ in range(rng.randint(1, 3)):
            pieces[rng.randrange(len(pieces))] = rng.choice(rng.choice([[*_WORDS, *words], pieces]))
        data = bytearray("".join(pieces).encode(rng.choice(["utf-8"] * 5 + ["utf-16"])))
        if rng.random() < 0.1 and data:
            data[rng.randrange(len(data))] = rng.randrange(256)
        yield bytes(data[: rng.randrange(len(data))] if rng.random() < 0.05 and data else data)


def matrices(model):
    """Everything that a linear model says, as plain lists."""
    problem = read_problem(model)
    form = problem.form
    return {
        "objectives": problem.names,
        "signs": problem.signs.tolist(),
        "costs": form.costs.tolist(),
        "constants": form.constants.tolist(),
        "matrix": form.matrix.toarray().tolist(),
        "rows": list(zip(form.row_lower.tolist(), form.row_upper.tolist(), strict=True)),
        "variables": [variable.name for variable in problem.variables],
        "bounds": list(zip(problem.lower.tolist(), problem.upper.tolist(), strict=True)),
        "integer": problem.integer.tolist(),
    }
