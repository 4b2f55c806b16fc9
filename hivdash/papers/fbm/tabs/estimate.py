"""The form that estimates long-memory noise, on the tab `estimate`."""

from typing import Any

import numpy as np
from dash import Dash, Input, Output, dcc, html, no_update

from hivdash.arrays import Floats
from hivdash.errors import InputError, quoted
from hivdash.papers.fbm.death_rate import death_rate_paths
from hivdash.papers.fbm.noise_fit import NoiseFit, Spectra, fit_noise
from hivdash.scenarios import Scenario
from hivdash.scenarios.extremes import blaming_extremes
from hivdash.web.server import services
from hivdash.web.server.admission import Priority
from hivdash.web.ui.components import (
    Component,
    apply_button,
    attributes,
    card,
    paragraph,
    row,
    table,
    warnings,
)
from hivdash.web.ui.figures import palette
from hivdash.web.ui.figures.parts import Figure, axis, dots, figure, line, log_axis
from hivdash.web.ui.words import number
from hivdash.web.workbench import addresses, deferred, upload
from hivdash.web.workbench.state import PageState
from hivdash.web.workbench.tabs.tab import Question, Tab

_ROLES = ("time", "value")
_POINTS, _SPACING = 2000, 0.1
_AIC = (
    "Rates are yearly. AIC, Akaike's criterion, scores a fit less a charge for each parameter; "
    "a gap above 10 is decisive."
)
#: An estimate's name, the model's key for it, and its title.
_ESTIMATES = (
    ("hurst", "hurst", "Memory H"),
    ("reversion", "death_reversion", "Pull to the mean γ"),
    ("mean", "death_mean", "Mean μ̄"),
    ("sigma", "sigma_death", "Noise σ_d"),
)


def form() -> Component:
    sources = {"simulated": "Simulated from the sliders", "uploaded": "My own series"}
    spacing = dcc.Input(id="noise-spacing", placeholder="From the time column", debounce=True)
    choices = [
        upload.field(
            "Series",
            dcc.Dropdown(
                sources, "simulated", id="noise-source", clearable=False, searchable=False
            ),
        ),
        upload.upload_form("noise", _ROLES),
        upload.preview_place("noise"),
        dcc.Store(id="noise-table"),
        upload.field("Years between values, if there is no time column", spacing),
    ]
    return html.Div(
        [html.Div(choices, className="panel stack"), deferred.place("estimate")],
        className="estimate",
        hidden=True,
        **attributes(data_with_tab="estimate"),
    )


def _estimate(request: dict[str, str], source: str, stored: Any, spacing: str | None) -> Component:
    case = addresses.page_state(request["model"], request["query"]).case
    with services.current().results.gate.turn(Priority.TAB):
        if source == "simulated":
            settled = case.replace(start_death_rate=case["death_mean"])
            with blaming_extremes(case):
                values = death_rate_paths(settled, _POINTS * _SPACING, _POINTS, paths=1)[0, 1:]
                if np.ptp(values) == 0:
                    raise InputError(
                        "sigma_death or noise_scale is 0 or too small, so there is no noise to fit."
                    )
                return _report(fit_noise(values, _SPACING), values, case, simulated=True)
        if stored is None:
            return paragraph("Choose a file with one evenly spaced series.", "lead")
        try:
            given = float(spacing) if spacing else None
        except ValueError:
            raise InputError(
                f"spacing is {quoted(spacing)}, but must be a number above 0."
            ) from None
        content = upload.restore(stored)
        values, apart = content.even_series(given)
        if apart and given is None:  # The model's rates are yearly, whatever the column counts.
            apart *= content.years_per_unit
        return _report(fit_noise(values, apart), values, case, simulated=False)


def _report(result: NoiseFit, values: Any, case: Scenario, *, simulated: bool) -> list[Component]:
    def interval(model: object, name: str) -> list[str]:
        low, high = getattr(model, f"{name}_interval")
        ends = f"{number(low)} to {number(high)}" if np.isfinite(high) else "not determined"
        return [number(getattr(model, name)), ends]

    truth = dict(case.values) | {"sigma_death": case["noise_scale"] * case["sigma_death"]}
    rows = [
        [title, *interval(result.fou, name), *([number(truth[key])] if simulated else [])]
        for name, key, title in _ESTIMATES
    ]
    rows.append(
        [
            "H of plain fractional noise",
            *interval(result.fgn, "hurst"),
            *([""] if simulated else []),
        ]
    )
    header = ["Parameter", "Estimate", "95% interval", *(["Truth"] if simulated else [])]
    if result.fgn.hurst >= 1:
        rows[-1][2] = "1 or more: too smooth to be such noise"
    better = {
        "fou": "The fractional Ornstein–Uhlenbeck process",
        "fgn": "Plain fractional Gaussian noise",
    }
    gap = abs(result.fou.aic - result.fgn.aic)
    text = f"{better[result.preferred]} describes this series better, by {number(gap, 2)} in AIC."

    found = {key: float(f"{getattr(result.fou, name):.4g}") for name, key, _ in _ESTIMATES}
    found |= {"start_death_rate": found["death_mean"], "noise_scale": 1}
    try:
        case.replace(**found)
        use = apply_button("Use these values", found)
    except InputError as error:
        use = paragraph(f"The model cannot take these values: {error}", "note")
    every = slice(None, None, max(1, len(values) // _POINTS))
    time = result.spacing * np.arange(len(values))[every]
    drawn = figure(
        [line(time, values[every], "", palette.SAMPLED if simulated else palette.INK, width=1)],
        axis("Years"),
        axis("Value"),
    )
    name = f"A synthetic path of {result.points:,} points" if simulated else "Your series"
    return [
        paragraph(text, "lead"),
        # Beside a better model, the table's own word on the worse one is enough.
        *warnings(w for w in result.warnings if result.preferred == "fgn" or "fGn" not in w),
        table(header, rows, "Estimates"),
        paragraph(_AIC, "caption"),
        use,
        row(
            card(name, drawn, height=260),
            card("Periodogram and fitted spectra", _spectrum_figure(result.spectra), height=260),
        ),
    ]


def _introduction(_page: PageState) -> list[Component]:
    return [paragraph("Estimate the death rate's four parameters from an evenly spaced series.")]


TAB = Tab("estimate", "Estimate from data", _introduction, form=form, answers=Question.ASSUMED)


def _spectrum_figure(spectra: Spectra) -> Figure:
    """The periodogram is averaged over bins that are even in the log, to be legible."""
    edges = np.unique(np.geomspace(1, len(spectra.frequency) + 1, 90).astype(int)) - 1

    def binned(values: Floats) -> Floats:
        return np.asarray(np.add.reduceat(values[: edges[-1]], edges[:-1]) / np.diff(edges))

    frequency, power = binned(spectra.frequency), binned(spectra.periodogram)
    traces = [
        dots(frequency, power, "Periodogram", palette.INK, size=5),
        line(frequency, binned(spectra.fou), "Fractional OU", palette.EXACT, width=2.5),
        line(frequency, binned(spectra.fgn), "Fractional noise", palette.EXACT, "dot"),
    ]
    x = log_axis("Angular frequency", frequency[0] / 1.3, frequency[-1] * 1.3)
    return figure(traces, x, log_axis("Power", power.min() / 3, power.max() * 5))


def register(app: Dash) -> None:
    given = (
        Input("noise-source", "value"),
        Input("noise-table", "data"),
        Input("noise-spacing", "value"),
    )
    deferred.fill_with(app, "estimate", _estimate, *given)

    @app.callback(
        Output("noise-source", "value"), Input("noise-table", "data"), prevent_initial_call=True
    )
    def choose_upload(stored: object) -> Any:
        return "uploaded" if stored else no_update
