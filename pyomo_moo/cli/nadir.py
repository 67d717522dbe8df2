"""`pyomo-moo nadir`."""

import time
from typing import Annotated, Any

import typer

import pyomo_moo as moo
from pyomo_moo.cli import options
from pyomo_moo.cli.output import print_json, print_table, print_text, results_only
from pyomo_moo.errors import ModelError

ShowWalls = Annotated[bool, typer.Option("--walls", help="Also print the table of walls.")]


def nadir(
    model: options.ModelFile,
    data: options.Data = None,
    show_walls: ShowWalls = False,
    as_json: options.Json = False,
    objective: options.Objectives = None,
    solver: options.Solver = "auto",
    solver_option: options.SolverOptions = None,
    workers: options.Workers = 1,
    encoding: options.Encoding = None,
    time_limit: options.TimeLimit = None,
    starts: options.Starts = None,
    log: options.Log = False,
    solver_log: options.SolverLog = False,
) -> None:
    """Print the ideal point, two estimates of the nadir point, and its exact value.

    The wall estimate is for linear programs only.
    """
    import pandas as pd

    loaded = options.load_model(model, data, encoding)
    arguments: dict[str, Any] = {
        "objectives": objective or None,
        "solver": solver,
        "workers": workers,
        "starts": starts,
        "log": "solver" if solver_log else log,
    }
    arguments["solver_options"] = options.parse_pairs(solver_option, "--solver-option")
    started = time.perf_counter()

    def run(method: str, share: float) -> Any:
        if time_limit is None or time_limit <= 0:
            return moo.nadir(loaded, method, time_limit=time_limit, **arguments)
        left = max(time_limit - (time.perf_counter() - started), time_limit / 20)
        return moo.nadir(loaded, method, time_limit=share * left, **arguments)

    with results_only():
        payoff = run("payoff", 1 / 3)
        try:
            walls = run("walls", 1 / 2)
        except ModelError:  # the payoff table took the model, so it is only not an LP
            walls = None
        exact = run("exact", 1)
    columns = {"ideal": payoff.ideal, "payoff": payoff.values, "walls": walls and walls.values}
    if as_json:
        details = {"wall_table": walls and walls.table} if show_walls else {}
        print_json(columns | {"exact": exact.values, "proven": exact.proven} | details)
        return
    columns["exact" if exact.proven.all() else "best estimate"] = exact.values
    shown = {title: column for title, column in columns.items() if column is not None}
    print_table(pd.DataFrame(shown).rename_axis("objective"))
    print_text("\n" + exact.summary())
    if walls is None:
        print_text("There is no wall estimate, since the model is not a linear program.")
    elif show_walls:
        print_text()
        print_table(walls.table, index=False)
