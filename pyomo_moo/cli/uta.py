"""`pyomo-moo uta`."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import pyomo_moo as moo
from pyomo_moo.cli import options
from pyomo_moo.cli.exits import Exit
from pyomo_moo.cli.output import print_json, print_note, print_table, print_text, results_only
from pyomo_moo.errors import InputError

if TYPE_CHECKING:
    from pyomo_moo.cli.criteria import Criteria
    from pyomo_moo.results.maximum import Maximum
    from pyomo_moo.results.utility import Utility


def _option(metavar: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text)


Source = Annotated[
    Path,
    typer.Argument(
        metavar="FILE",
        help="Alternatives with a rank column (.csv, .xlsx); a saved utility (.json); or a model, "
        "to rank a sample of its front.",
    ),
]
Model = Annotated[Path | None, _option("FILE", "Maximise the utility over this model.", "--model")]
Minimised = Annotated[list[str] | None, _option("NAME", "Less is better; repeatable.", "--min")]
Maximised = Annotated[list[str] | None, _option("NAME", "More is better; repeatable.", "--max")]
Names = Annotated[str | None, _option("NAME", "The column that names the rows.")]
Rank = Annotated[str | None, _option("NAME", "The column of ranks, 1 the best. Default: rank.")]
Ignored = Annotated[list[str] | None, _option("NAME", "A column to leave out; repeatable.")]
Breakpoints = Annotated[
    list[str] | None,
    _option("N|NAME=N|NAME=A,B,..", "A count for all, or one criterion's count or positions."),
]
Ranges = Annotated[
    list[str] | None,
    _option("NAME=LOW,HIGH", "A criterion's range. Default: the model's or table's.", "--range"),
]
Delta = Annotated[float | None, _option("MARGIN", "The least margin of a strict preference.")]
Method = Annotated[str, _option("NAME", "How to fit: uta, utastar or acuta.")]
Search = Annotated[str, _option("NAME", "How to maximise: branch_and_bound or milp.")]
Sample = Annotated[int, typer.Option(metavar="N", min=2, help="Points of the front to rank.")]
Out = Annotated[
    Path | None,
    _option("FILE", "Save the utility (.json), or a model's sample to rank (.csv).", "--out", "-o"),
]
Sheet = Annotated[str | None, _option("NAME", "The workbook's sheet. Default: the first.")]
Decimal = Annotated[str | None, _option("MARK", "The decimal mark, '.' or ','.")]

_POINTS_PER_SAMPLED = 10
_PRINTED_ROWS = 30


def uta(
    source: Source,
    model: Model = None,
    data: options.Data = None,
    minimised: Minimised = None,
    maximised: Maximised = None,
    rank: Rank = None,
    names: Names = None,
    ignore: Ignored = None,
    breakpoints: Breakpoints = None,
    ranges: Ranges = None,
    delta: Delta = None,
    method: Method = "uta",
    search: Search = "branch_and_bound",
    sample: Sample = 7,
    out: Out = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
    objective: options.Objectives = None,
    time_limit: options.TimeLimit = None,
    solver: options.Solver = "auto",
    solver_option: options.SolverOptions = None,
    encoding: options.Encoding = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    log: options.Log = False,
    solver_log: options.SolverLog = False,
) -> None:
    """Learn a utility from a ranking, and find the model's best solution for it.

    More is better in every column, unless the model, --min or a heading such as "price (min)"
    says otherwise. On a terminal, a ranking that the file lacks is asked for.
    """
    from pyomo_moo.arguments import check_choice
    from pyomo_moo.cli import ranking
    from pyomo_moo.cli.criteria import Criteria, Flags, read_criteria
    from pyomo_moo.formats import MODEL_SUFFIXES
    from pyomo_moo.formats.paths import check_output
    from pyomo_moo.methods.uta.fit import FIT_METHODS
    from pyomo_moo.methods.uta.maximize import SEARCH_METHODS
    from pyomo_moo.problem.objectives import read_objectives

    check_choice(method, "--method", FIT_METHODS)
    check_choice(search, "--search", SEARCH_METHODS)
    sampled = source.name.lower().endswith(MODEL_SUFFIXES)
    only_sample = sampled and out is not None and out.suffix.lower() == ".csv"
    if sampled and model:
        raise InputError(f"{source} is a model already; give a table with --model.")
    if sampled and not (only_sample or ranking.on_terminal()):
        raise InputError(
            "There is no terminal to ask for a ranking on. Write the sample with --out "
            f"sample.csv, fill in its ranks, and run: pyomo-moo uta sample.csv --model {source}"
        )
    model = source if sampled else model
    if model is None and (data or objective):
        raise InputError("--data and --objective go with --model.")
    options.check_outputs([out, plot], [source, model, data])
    options.check_plot(plot)
    if out and check_output(out, () if only_sample else (".json",)).exists() and only_sample:
        raise InputError(f"{out} exists, and may hold your ranks. Remove it or name another.")
    instance = options.load_model(model, data, encoding) if model else None
    objectives = read_objectives(instance, objective or None) if model else []
    senses = {one.name: "min" if one.sign > 0 else "max" for one in objectives}
    solving: dict[str, Any] = {
        "objectives": objective or None,
        "solver": solver,
        "solver_options": options.parse_pairs(solver_option, "--solver-option"),
        "log": "solver" if solver_log else log,
    }

    shaped = [word.rpartition("=")[0] for word in [*(breakpoints or ()), *(ranges or ())]]
    flags = Flags(
        rank, names, ignore or [], minimised or [], maximised or [], [*filter(None, shaped)]
    )
    criteria = None
    if sampled:
        criteria = Criteria(_sample_front(instance, sample, time_limit, solving), None, senses)
        if out and only_sample:
            ranking.write_sample(criteria.table, senses, out)
            print_note(f"Saved {out}. Fill in its ranks, then: pyomo-moo uta {out} --model {model}")
            if as_json:
                print_json({"sample": criteria.table.reset_index()})
            return
        criteria.follow(flags)
    elif source.suffix.lower() != ".json":
        criteria = read_criteria(
            source, flags, senses, encoding=encoding, sheet=sheet, decimal=decimal
        )
    doubts: dict[str, Any] = {}
    if criteria is None:
        utility = moo.uta.Utility.load(source)
    else:
        shape = _shape(breakpoints or [], ranges or [], list(criteria.table))
        utility, doubts = _fit(criteria, method, instance, solving, delta=delta, **shape)
    table, ranks = (criteria.table, criteria.ranks) if criteria else (None, None)

    if out:
        utility.save(out)
    options.save_plot(utility.plot, plot)
    if saved := [str(path) for path in (out, plot) if path]:
        print_note(f"Saved {', '.join(saved)}")
    if not as_json:
        _print_fit(utility, table, ranks)
    best = None
    if model:
        with results_only():
            best = moo.uta.maximize(
                instance, utility, method=search, time_limit=time_limit, **solving
            )
    if as_json:
        print_json(_describe(utility, table, best) | doubts)
    elif best:
        _print_best(best)
    if best and best.reason:
        raise typer.Exit(Exit.PARTIAL)


def _fit(
    criteria: Criteria, method: str, model: Any, solving: dict[str, Any], **fitting: Any
) -> tuple[Utility, dict[str, Any]]:
    """The utility, and for a ranking that does not fit, the senses with which it would."""
    from pyomo_moo.cli.ranking import ask_ranking, suggest_reversals

    table, fitting["senses"] = criteria.table, criteria.senses
    order = ask_ranking(table, criteria.senses) if criteria.ranks is None else criteria.ranks
    with results_only():
        utility = moo.uta.fit(table, order, method=method, model=model, **fitting, **solving)
    if not (utility.error and criteria.assumed):
        return utility, {}
    reversals = suggest_reversals(table, order, criteria.assumed, solving, **fitting)
    return utility, {"fits_with": reversals}


def _sample_front(model: Any, count: int, time_limit: float | None, solving: Any) -> Any:
    from pyomo_moo.methods.fronts.solve import solve

    with results_only():
        front = solve(
            model,
            max_points=_POINTS_PER_SAMPLED * count,
            time_limit=time_limit,
            variables=[],
            **solving,
        )
    if len(front) < 2:
        raise InputError(f"There is nothing to rank. {front.summary()}")
    sample = front.sample(count)
    return sample.set_axis(list(map(str, sample.index))).rename_axis("point")


def _shape(breakpoints: list[str], ranges: list[str], names: list[str]) -> dict[str, Any]:
    """`breakpoints` and `ranges` for `moo.uta.fit`."""
    from pyomo_moo.cli.criteria import criterion_named

    shape: dict[str, Any] = {"breakpoints": {}, "ranges": {}}
    for key, flag, words in (
        ("breakpoints", "--breakpoints", breakpoints),
        ("ranges", "--range", ranges),
    ):
        for word in sorted(words, key=lambda word: "=" in word):  # a name overrides "for all"
            name, _, text = word.rpartition("=")
            try:
                value = [float(part) for part in text.split(",")] if "," in text else int(text)
            except ValueError:
                raise InputError(f"{flag} cannot read {word!r}; see --help.") from None
            shape[key] |= dict.fromkeys(
                [criterion_named(name, names, flag)] if name else names, value
            )
    return shape


def _print_fit(utility: Utility, table: Any, ranks: Any) -> None:
    print_text(utility.summary() + "\n")
    print_table(utility._overview().rename_axis("criterion"))
    if table is not None:
        rows = utility(table).round(6).to_frame()
        if ranks is not None:
            rows.insert(0, "rank", ranks)
        if utility.error:
            rows["error"] = utility.errors.round(6)
        print_text()
        print_table(
            rows.sort_values("utility", ascending=False, kind="stable"), max_rows=_PRINTED_ROWS
        )


def _print_best(best: Maximum) -> None:
    print_text(f"\nThe model's best solution. {best._title()}\n")
    print_table(best.objectives.rename("value").rename_axis("objective"))
    used = best.variables[best.variables.abs() > 0]
    print_text(f"\n{len(used)} of {len(best.variables)} variables are not zero; --json gives all.")
    if len(used):
        print_text()
        print_table(used.rename("value").rename_axis("variable"), max_rows=_PRINTED_ROWS)


def _describe(utility: Utility, table: Any, best: Maximum | None) -> dict[str, Any]:
    from pyomo_moo.formats.utility import utility_document

    described = utility_document(utility) | {"weights": utility.weights}
    if table is not None:
        described["utilities"] = utility(table)
    if best:
        names = ("utility", "bound", "proven", "efficient", "reason", "objectives", "variables")
        described["best"] = {name: getattr(best, name) for name in names}
        described["best"]["stats"] = asdict(best.stats)
    return described
