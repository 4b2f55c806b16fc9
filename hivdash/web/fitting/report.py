"""A calibration, as the Fit page shows it."""

import numpy as np
from dash import html

from hivdash.analysis import tables
from hivdash.analysis.plain import plain
from hivdash.calibration.as_load import load_for_each_report
from hivdash.calibration.likelihood import SCALE_OF, SPREAD_OF
from hivdash.calibration.problem import Problem
from hivdash.calibration.result import Calibration, Estimate
from hivdash.data.table import Table
from hivdash.errors import InputError
from hivdash.web.fitting import figures, files
from hivdash.web.ui.components import Component, card, paragraph, row, table, warnings
from hivdash.web.ui.flags import without_flags
from hivdash.web.ui.words import label, number
from hivdash.web.workbench.overlay import Overlay, link_to_explore

_BANDS = (
    "The wide band holds 95% of the reports that the fitted model would give from its start. The "
    "narrow one is its forecast from the rows before."
)
_NOISE = (
    "The growth rate against this noise, with all else as fitted. Below 0 the infection dies out."
)
_RESIDUALS = "Each report against its forecast. One in twenty should lie beyond the dotted lines."
_PROFILES = (
    "In a profile, one quantity is held at each value while the rest are fitted again. Its 95% "
    "interval is where the curve lies above the dotted line."
)


def _names(result: Calibration) -> dict[str, str]:
    spec, several = result.scenario.spec, len(result.series) > 1
    names = {key: label(each) for key, each in spec.by_key.items()}
    for role in result.series:
        names[SCALE_OF + role] = f"Share{f' of {role}' * several} reported"
        names[SPREAD_OF + role] = f"Reporting error{f' of {role}' * several}"
    return names


def _followed(result: Calibration) -> list[tuple[str, Estimate]]:
    names, growth = _names(result), f"Growth rate a {result.scenario.spec.time_unit}"
    estimates = [(names[key], each) for key, each in result.estimates.items()]
    return [("R₀", result.r0), (growth, result.growth_rate), *estimates]


def conclusion(result: Calibration) -> Component:
    return html.Div([html.P(each) for each in result.conclusion], className="conclusion")


def main_cards(data: Table, result: Calibration, height: int = 250) -> list[Component]:
    """Each series over its bands, and the noise that is allowed beside that which is needed."""
    is_noisy = any(
        not np.allclose(each.forecast_high, each.high, rtol=0.1) for each in result.series.values()
    ) and bool(result.scenario["noise_scale"])
    cards = [
        card(
            f"The fit to {data.sources[each.column]}" + ", differenced" * (each.counts == "total"),
            figures.bands_figure(data, each, is_noisy),
            _BANDS * is_noisy,
            height=height,
        )
        for each in result.series.values()
    ]
    if curve := result.noise_curve:
        name, unit = _names(result)[curve.key], result.scenario.spec.time_unit
        drawn = figures.noise_figure(curve, result.estimates.get(curve.key), name, unit)
        cards.append(card("The noise allowed, and the noise needed", drawn, _NOISE, height=height))
    return cards


def report(
    problem: Problem, result: Calibration, name: str, code: str, base_path: str
) -> list[Component]:
    data, followed = problem.table, _followed(result)

    def explore(text: str, values: dict[str, float], kind: str = "") -> Component:
        first = problem.seen.series[0].values
        try:
            factor = load_for_each_report(problem, values)
        except InputError:  # The model's own page will say why it cannot be run.
            factor = np.ones(len(first))
        overlay = Overlay(name, result.time, first * factor, not np.allclose(factor, 1))
        address = link_to_explore(problem.scenario_at(values), overlay)
        return files.explore_link(text, address, base_path, kind)

    best = {key: each.value or 0.0 for key, each in result.estimates.items()}
    estimates = [[title, number(each.value), each.describe()] for title, each in followed]
    likelihood = f"The log-likelihood is {result.log_likelihood:,.2f}"
    likelihood += f" ± {result.log_likelihood_error:.2f}" * (result.log_likelihood_error >= 0.005)
    summary = [
        table(["Quantity", "Estimate", "95% interval"], estimates, "Estimates"),
        paragraph(f"{likelihood}, with the error “{result.error}”. {result.method}", "caption"),
    ]
    residuals = [
        card(
            f"Residuals: {data.sources[e.column]}",
            figures.residual_figure(data, e),
            _RESIDUALS,
            height=190,
        )
        for e in result.series.values()
    ]
    profiles = [
        card(title, figures.profile_figure(each, ""), height=140)
        for title, each in followed
        if len(each.held) > 1
    ]
    optima = [
        [f"{each.log_likelihood:,.2f}", number(each.r0), explore("Explore", dict(each.values))]
        for each in (result.optima if len(result.optima) > 1 else ())
    ]
    button = explore("Explore this fit", best, "button primary")
    title = f"Your fit to {name}: {result.scenario.spec.title}"
    return [
        files.heading(title, name, button, _sheets(data, result), result.scenario, code),
        conclusion(result),
        *warnings(map(without_flags, result.warnings)),
        row(*main_cards(data, result)),
        row(html.Div(summary, className="stack"), *residuals),
        *([html.H3("Profiles"), paragraph(_PROFILES, "caption")] if profiles else []),
        html.Div(profiles, className="row profiles"),
        *(
            [
                html.H3("Distinct optima"),
                table(["Log-likelihood", "R₀", ""], optima, "Distinct optima"),
            ]
            if optima
            else []
        ),
    ]


def _sheets(data: Table, result: Calibration) -> dict[str, tables.Rows]:
    followed = {"r0": result.r0, "growth_rate": result.growth_rate, **result.estimates}
    columns: dict[str, object] = {"model time": result.time}
    for role, each in result.series.items():
        arrays = {k: v for k, v in vars(each).items() if isinstance(v, np.ndarray)}
        columns |= {f"{role} {key}": values for key, values in arrays.items()}
    rows = plain(tables.from_columns(columns))
    return {
        "About": [
            *(["observed", role, each.counts] for role, each in result.series.items()),
            ["error", result.error],
            *([key, value] for key, value in result.reporting.items()),
            ["log_likelihood", result.log_likelihood, "±", result.log_likelihood_error],
            ["method", result.method],
            ["noise_needed", result.noise_needed],
            *(["conclusion", each] for each in result.conclusion),
            *(["warning", each] for each in result.warnings),
        ],
        "Estimates": [
            ["key", "value", "low", "high", "95% interval"],
            *([key, *e.to_dict().values(), e.describe()] for key, e in followed.items()),
        ],
        "Series": [
            [time, *cells] for time, cells in zip(["time", *data.labels], rows, strict=True)
        ],
        "Profiles": [
            ["key", "held at", "drop in log-likelihood"],
            *([key, *pair] for key, e in followed.items() for pair in plain(np.c_[e.held, e.drop])),
        ],
    }
