"""A fit, as the fit page shows it."""

import math

from dash import html

from hivdash.data.table import Table
from hivdash.papers.levy import fitting
from hivdash.papers.levy.fitting import Fit
from hivdash.papers.levy.page import figures
from hivdash.scenarios import links
from hivdash.web.server.settings import Settings
from hivdash.web.ui.components import Component, card, paragraph, row, table
from hivdash.web.ui.words import label, number

_SERIES = {"cases": "HIV/AIDS cases", "art": "People on ART"}
_MOST_LISTED = 8
_ERRORS_CAPTION = (
    "RMSE is the root mean square error and MAE the mean absolute error, in people. MAPE is the "
    "mean absolute percentage error, and R² the share of the variance explained."
)
_NOISE_CAPTION = (
    "No forecast: the noise is what the paper's authors tuned to give extinction. It is not fitted."
)


def unfitted(data: Table, name: str) -> list[Component]:
    roles = [role for role in _SERIES if role in data.series]
    return [
        html.H2(f"{name}, as understood"),
        paragraph("Check it against your file, then press Fit."),
        row(*(card(_SERIES[role], figures.series_figure(data, role, None)) for role in roles)),
    ]


def identifiability(result: Fit) -> list[Component]:
    """What the data can and cannot tell about R0."""
    low, high = result.plausible_r0
    margin = f"{fitting.ABOUT_AS_GOOD - 1:.0%}"
    rivals = [each.r0 for each in result.rivals]
    if high > 1.25 * low:
        headline = "These data do not determine R₀. "
        text = f"Values from {number(low)} to {number(high)} fit within {margin} of the best."
        if len(rivals) > 1:
            both = " and ".join(f"R₀ = {number(each)}" for each in rivals[:2])
            text = f"{both} fit almost equally well. {text}"
    else:
        headline = f"The best fit has R₀ = {number(result.r0)}. "
        text = (
            f"No distant value that was tried fits within {margin} of it. That still rests on the "
            "rates held fixed, and on the susceptible population that you gave."
        )
    optima = [
        [number(each.r0), number(each.objective, 6), str(each.starts)]
        for each in result.optima[:_MOST_LISTED]
    ]
    listed = [
        html.H3("Distinct optima"),
        table(["R₀", "Objective", "Starts that ended there"], optima, "Distinct optima"),
        paragraph(
            "The objective sums squared relative and logarithmic errors; lower is better.",
            "caption",
        ),
    ]
    caption = (
        "Everything else is refitted at each R₀. A flat floor means that the data cannot choose."
    )
    return [
        html.H2([headline, html.Span(text)], className="banner"),
        row(
            card(
                "The objective's profile over R₀",
                figures.profile_figure(result),
                caption,
                height=230,
            ),
            html.Div(listed, className="panel stack"),
        ),
    ]


def series_row(data: Table, result: Fit) -> Component:
    drawn = {
        role: figures.series_figure(data, role, curve) for role, curve in result.curves.items()
    }
    return row(*(card(_SERIES[role], figure, height=240) for role, figure in drawn.items()))


def report(data: Table, result: Fit, title: str, base_path: str) -> list[Component]:
    spec, curves = result.scenario.spec, result.curves.items()
    explored = result.scenario.replace(horizon=max(12, math.ceil(2 * result.time[-1])))
    explore = html.A(
        "Explore this fit",
        href=base_path + links.link(explored)[1:],
        className="button primary",
    )
    metrics = [
        [
            _SERIES[role],
            number(each.rmse, 7),
            number(each.mae, 7),
            f"{number(each.mape)}%",
            number(each.r2, 4),
        ]
        for role, each in result.metrics.items()
    ]
    parameters = [
        [
            label(spec.by_key[key])
            if key in spec.by_key
            else f"Scale of {_SERIES[key.removeprefix('scale_')]}",
            number(value if value > 1e-10 else 0, 5),
        ]
        for key, value in result.parameters.items()
    ]
    derived = [
        ["Objective", number(result.objective, 6)],
        ["R₀", number(result.r0, 5)],
        ["Weights θ", ", ".join(number(each, 4) for each in result.theta)],
        ["T_HIV, with the paper's tuned noise", number(result.t_hiv, 5)],
    ]
    years, paths = fitting.noisy_curves(result, Settings().limits)
    summary = [
        table(["Series", "RMSE", "MAE", "MAPE", "R²"], metrics, "Errors of the fit"),
        paragraph(_ERRORS_CAPTION, "caption"),
        table(["Quantity", "Value"], derived, "Thresholds of the fit"),
    ]
    return [
        html.Div([html.H2(title), explore], className="heading"),
        series_row(data, result),
        row(
            *(
                card(
                    f"Residuals: {_SERIES[role]}",
                    figures.residual_figure(data, role, curve),
                    height=170,
                )
                for role, curve in curves
            )
        ),
        row(
            html.Div(summary, className="stack"),
            table(["Fitted parameter", "Value"], parameters, "Fitted parameters"),
        ),
        row(
            *(
                card(
                    f"With noise: {_SERIES[role]}",
                    figures.noisy_figure(data, role, curve, years, paths[role]),
                    _NOISE_CAPTION,
                )
                for role, curve in curves
            )
        ),
    ]
