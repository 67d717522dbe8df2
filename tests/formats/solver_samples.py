"""One small problem in each format of other solvers, and what it says."""

import json
from math import inf

MPS = """\
* Café plan
NAME my plan
OBJSENSE MAX
ROWS
 N  waste  1  -2  1e-06  0
 N  profit  2  1  0  0
 L  cap
 G  mix
LAZYCONS
 E  batch
COLUMNS
    x[1]  profit  3  waste  2
    x[1]  cap  1
    MARKER  'MARKER'  'INTORG'
    gen  profit  1  waste  0.5
    gen  cap  1  mix  1
    on  batch  -1.5
    MARKER  'MARKER'  'INTEND'
    x[2]  mix  -1  batch  1
RHS
    RHS1  cap  10  profit  -7
    RHS1  mix  -2.5
BOUNDS
 UP BND  x[1]  4
 FR BND  x[2]
 LI BND  gen  1
 BV BND  on
ENDATA
"""

LP = """\
\\ Café plan
Maximize multi-objectives
 waste: Priority=1 Weight=-2 AbsTol=1e-06 RelTol=0
  2 x(1) + 0.5 gen
 profit: Priority=2 Weight=1 AbsTol=0 RelTol=0
  3 x(1)
  + gen + 7
Subject To
 cap: x(1) + gen <= 10
 mix: gen - x(2) >= -2.5
Lazy Constraints
 batch: x(2) - 1.5 on = 0
Bounds
 x(1) <= 4
 x(2) free
 1 <= gen <= +inf
Binaries
 on
Generals
 gen
End
"""


def _terms(**coefficients):
    return [
        {"coefficient": value, "variable": {"x1": "x[1]", "x2": "x[2]"}.get(name, name)}
        for name, value in coefficients.items()
    ]


def _row(name, within, constant=0.0, **coefficients):
    terms = _terms(**coefficients)
    function = {"type": "ScalarAffineFunction", "terms": terms, "constant": constant}
    return {"name": name, "function": function, "set": within}


def _bound(name, kind, **ends):
    return {"function": {"type": "Variable", "name": name}, "set": {"type": kind, **ends}}


MOF_DOCUMENT = {
    "name": "Café plan",
    "version": {"major": 1, "minor": 7},
    "variables": [{"name": name} for name in ("x[1]", "gen", "on", "x[2]")],
    "objective": {
        "sense": "max",
        "function": {
            "type": "VectorAffineFunction",
            "terms": [
                {"output_index": k, "scalar_term": term}
                for k, terms in ((1, _terms(x1=-2, gen=-0.5)), (2, _terms(x1=3, gen=1)))
                for term in terms
            ],
            "constants": [0.0, 7.0],
        },
    },
    "constraints": [
        _row("cap", {"type": "LessThan", "upper": 11.0}, constant=1.0, x1=1, gen=1),
        _row("mix", {"type": "GreaterThan", "lower": -2.5}, gen=1, x2=-1),
        _row("batch", {"type": "EqualTo", "value": 0.0}, x2=1, on=-1.5),
        _bound("x[1]", "Interval", lower=0.0, upper=4.0),
        _bound("gen", "GreaterThan", lower=1.0),
        _bound("gen", "Integer"),
        _bound("on", "ZeroOne"),
    ],
}
MOF = json.dumps(MOF_DOCUMENT, indent=1, ensure_ascii=False) + "\n"

TEXTS = {"mps": MPS, "lp": LP, "mof.json": MOF}

_PLAN = {
    "objectives": ["waste", "profit"],
    "signs": [1, -1],
    "costs": [[2, 0, 0.5, 0], [3, 0, 1, 0]],
    "constants": [0, 7],
    "matrix": [[1, 0, 1, 0], [0, -1, 1, 0], [0, 1, 0, -1.5]],
    "rows": [(-inf, 10), (-2.5, inf), (0, 0)],
    "variables": ["x[1]", "x[2]", "gen", "on"],
    "bounds": [(0, 4), (-inf, inf), (1, inf), (0, 1)],
    "integer": [False, False, True, True],
}
_NEGATED = {
    "objectives": ["f1", "f2"],
    "signs": [-1, -1],
    "costs": [[-2, 0, -0.5, 0], [3, 0, 1, 0]],
}
EXPECTED = {"mps": _PLAN, "lp": _PLAN, "mof.json": _PLAN | _NEGATED}
