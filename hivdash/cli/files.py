"""Commands that read a user's file."""

import os
import textwrap
from argparse import Namespace

from hivdash.calibration.fitting import solve
from hivdash.calibration.problem import Problem
from hivdash.cli.scenarios import chosen_scenario
from hivdash.cli.terminal import assignments, print_json, print_table, progress_bar, remark
from hivdash.data.bundled import PAKISTAN_CREDIT
from hivdash.data.reader import read_table
from hivdash.data.table import Table
from hivdash.errors import InputError
from hivdash.papers.fbm import noise_fit
from hivdash.papers.levy import fitting
from hivdash.papers.levy.fit_cautions import about_the_table
from hivdash.papers.levy.fit_problem import Problem as FitProblem


def _read(options: Namespace, paths: list[str]) -> Table:
    if len(paths) != 1:
        raise InputError(f"Name one FILE to read; {len(paths)} were given.")
    where: dict[str, list[str]] = {}
    for word in options.where:
        for column, label in assignments([word], "COLUMN=VALUE").items():
            where.setdefault(column, []).append(label)
    table = read_table(
        paths[0],
        columns=assignments(options.column, "ROLE=NAME"),
        sheet=options.sheet,
        encoding=options.encoding,
        decimal={"comma": ",", "point": ".", "dot": "."}.get(options.decimal, options.decimal),
        day_first=options.day_first,
        where=where,
        sum=options.sum,
        count_by=options.count_by,
        first_date=options.first_date,
        every=options.every,
    )
    remark([table.summary(), *table.notes], "note")
    return table


def data(options: Namespace) -> None:
    """Print a CSV, TSV or XLSX file as understood, as clean CSV."""
    print(_read(options, options.words).to_csv(), end="")


def fit(options: Namespace) -> None:
    """Fit the six-stage model to a file, or to the Pakistan series."""
    paths = [word for word in options.words if "=" not in word or os.path.exists(word)]
    values = assignments(word for word in options.words if word not in paths)
    if options.column and not paths:
        raise InputError("--column chooses among the columns of a FILE; name one.")
    table = _read(options, paths) if paths else None
    known = list(about_the_table(FitProblem(table, fitting.fixed_values(values)))) if table else []
    remark(known)
    with progress_bar("searches") as progress:
        result = fitting.fit(table, values, starts=options.starts, progress=progress)
    remark(result.warnings[len(known) :])
    if options.json:
        print_json(result.to_dict())
        return
    fields = result.to_dict()
    if table is None:
        print(f"{PAKISTAN_CREDIT}\n")
    summary = [[key, fields[key]] for key in ("objective", "r0", "theta", "t_hiv")]
    print_table([*summary, *fields["parameters"].items()])
    print()
    metrics = ([role, *each.values()] for role, each in fields["metrics"].items())
    print_table([["series", "rmse", "mae", "mape", "r2"], *metrics])
    print()
    optima = ([each.objective, each.r0, each.starts] for each in result.optima)
    print_table([["optimum", "r0", "starts"], *optima])
    print(f"\n{result.about_r0}")


def calibrate(options: Namespace) -> None:
    """Fit any model to a file by maximum likelihood, noise included."""
    paths = [word for word in options.words if "=" not in word or os.path.exists(word)]
    values = assignments(word for word in options.words if word not in paths)
    if len(paths) != (1 if options.scenario else 2):
        raise InputError("Name a MODEL, or --scenario FILE, and then the FILE of data.")
    case = chosen_scenario(Namespace(**vars(options) | {"words": paths[:-1]}))
    table = _read(options, paths[-1:])
    observe = assignments(options.observe, "ROLE=WHAT")
    free = [key for each in options.free for key in each.replace(",", " ").split()]
    problem = Problem(case, table, observe, options.error, free, values)
    with progress_bar("per cent") as progress:
        result = solve(problem, progress)
    remark(result.warnings)
    if options.json:
        print_json(result.to_dict())
        return
    followed = [*result.estimates.items(), ("r0", result.r0), ("growth_rate", result.growth_rate)]
    rows = ([key, each.value, each.describe()] for key, each in followed)
    print_table([["quantity", "estimate", "95% interval"], *rows])
    likelihood = f"{result.log_likelihood:.3f} ± {result.log_likelihood_error:.2g}"
    for text in (f"Log-likelihood: {likelihood}. {result.method}", *result.conclusion):
        print(f"\n{textwrap.fill(text, 100)}")


def fit_noise(options: Namespace) -> None:
    """Estimate a fractional Ornstein-Uhlenbeck process, and fractional Gaussian noise."""
    result = noise_fit.fit_noise(_read(options, options.words), options.spacing)
    remark(result.warnings)
    fields = result.to_dict()
    if options.json:
        print_json(fields)
        return
    rows = [
        [model, name, value, _interval(fields[model].get(f"{name}_interval"))]
        for model in ("fou", "fgn")
        for name, value in fields[model].items()
        if not name.endswith("_interval")
    ]
    print_table([["model", "parameter", "estimate", "95% interval"], *rows])
    print(f"\npreferred: {result.preferred} ({result.points:,} points, {result.spacing:g} apart)")


def _interval(ends: list[float | None] | None) -> object:
    return "" if ends is None else "not determined" if None in ends else ends
