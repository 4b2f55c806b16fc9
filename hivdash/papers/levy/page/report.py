"""The paper's fit, as the Fit page shows it."""

from collections.abc import Mapping
from dataclasses import dataclass

from dash import html

from hivdash.analysis import tables
from hivdash.analysis.plain import plain
from hivdash.calibration.as_load import load_of
from hivdash.data.table import Table
from hivdash.papers.levy import fitting
from hivdash.papers.levy.fit_problem import BETAS, OBSERVED, STARTS
from hivdash.papers.levy.fitting import Fit
from hivdash.papers.levy.page import figures
from hivdash.scenarios import Scenario
from hivdash.web.fitting import files
from hivdash.web.server.settings import Settings
from hivdash.web.ui.components import Component, card, paragraph, row, table, warnings
from hivdash.web.ui.figures.series import series_figure
from hivdash.web.ui.flags import without_flags
from hivdash.web.ui.words import label, number
from hivdash.web.workbench.overlay import Overlay, link_to_explore

_SERIES = {"cases": "HIV/AIDS cases", "art": "People on ART"}
#: R0 counts as determined if all that fit lie within this factor.
_NARROW = 1.25
_ERRORS_CAPTION = (
    "RMSE is the root mean square error and MAE the mean absolute error, in people. MAPE is the "
    "mean absolute percentage error, and R² the share of the variance explained."
)
_NOISE_CAPTION = (
    "No forecast: the noise is what the paper's authors tuned to give extinction. It is not fitted."
)
_PROFILE_CAPTION = (
    "Everything else is refitted at each R₀. A flat floor means that the data cannot choose."
)
_OPTIMA_CAPTION = "The objective sums squared relative and logarithmic errors; lower is better."


def series_row(data: Table, result: Fit) -> Component:
    drawn = {role: series_figure(data, role, curve) for role, curve in result.curves.items()}
    return row(*(card(_SERIES[role], figure, height=240) for role, figure in drawn.items()))


@dataclass(frozen=True)
class Report:
    data: Table
    result: Fit
    #: Of the data. None for the paper's own estimates, which alone are shown with its noise.
    name: str | None
    base_path: str

    def _case(self, parameters: Mapping[str, float]) -> Scenario:
        found = {key: parameters[key] for key in (*BETAS, *STARTS)}
        return self.result.scenario.replace(**found, noise_scale=0)

    def _explore(self, text: str, parameters: Mapping[str, float], kind: str = "") -> Component:
        case, years, role = self._case(parameters), self.result.time, next(iter(self.result.curves))
        counted = parameters[f"scale_{role}"] * load_of(case, years, OBSERVED[role])
        loads = self.data.series[role] * load_of(case, years) / (counted + 1e-9)
        address = link_to_explore(case, Overlay(self.name or "Pakistan", years, loads, True))
        return files.explore_link(text, address, self.base_path, kind)

    def identifiability(self) -> list[Component]:
        """What the data can and cannot tell about R0."""
        result = self.result
        low, high = result.stretches[0][0], result.stretches[-1][1]
        text, rivals = without_flags(result.about_r0), [each.r0 for each in result.rivals]
        if low is None or high is None or high > _NARROW * low:
            headline = "These data do not determine R₀. "
            if len(rivals) > 1:
                both = " and ".join(f"R₀ = {number(each)}" for each in rivals[:2])
                text = f"{both} fit almost equally well. {text}"
        else:
            headline = f"The best fit has R₀ = {number(result.r0)}. "
            text += " That rests on the rates held fixed, and on the susceptible population."
        optima = [
            [
                number(o.r0),
                number(o.objective, 6),
                str(o.starts),
                self._explore("Explore", o.parameters),
            ]
            for o in result.optima
        ]
        listed = [
            html.H3("Distinct optima"),
            table(["R₀", "Objective", "Starts that ended there", ""], optima, "Distinct optima"),
            paragraph(_OPTIMA_CAPTION, "caption"),
        ]
        profile = figures.profile_figure(result)
        return [
            html.H2([headline, html.Span(text)], className="banner"),
            row(
                card("The objective's profile over R₀", profile, _PROFILE_CAPTION, height=230),
                html.Div(listed, className="panel stack preview"),
            ),
        ]

    def parts(self) -> list[Component]:
        """The heading, each warning, and then the rest."""
        data, result = self.data, self.result
        residuals = [
            card(
                f"Residuals: {_SERIES[role]}",
                figures.residual_figure(data, role, curve),
                height=170,
            )
            for role, curve in result.curves.items()
        ]
        return [
            self._heading(),
            *warnings(map(without_flags, result.warnings)),
            series_row(data, result),
            row(*residuals),
            self._tables(),
            *([] if self.name else [self._with_the_papers_noise()]),
        ]

    def _heading(self) -> Component:
        result, case = self.result, self._case(self.result.parameters)
        title = f"Your fit to {self.name}" if self.name else "The paper's fit to Pakistan"
        explore = self._explore("Explore this fit", result.parameters, "button primary")
        fixed = {k: v for k, v in result.scenario.changes if k not in (*BETAS, *STARTS)}
        lines = [f"result = hivdash.fit(table, {fixed!r})", "print(result.r0, result.parameters)"]
        code = files.code_for(
            self.data, [*lines, 'print(result.about_r0, *result.warnings, sep="\\n")']
        )
        return files.heading(title, self.name or "Pakistan", explore, self._sheets(), case, code)

    def _sheets(self) -> dict[str, tables.Rows]:
        result, columns = self.result, dict[str, object](years=self.result.time)
        for role, curve in result.curves.items():
            columns |= {f"{role} reported": self.data.series[role], f"{role} fitted": curve}
        rows = zip(["time", *self.data.labels], plain(tables.from_columns(columns)), strict=True)
        sheets: dict[str, tables.Rows] = {
            "About": [
                ["objective", result.objective],
                ["r0", result.r0, result.about_r0],
                *(["warning", each] for each in result.warnings),
            ],
            "Estimates": [["key", "value"], *map(list, result.parameters.items())],
            "Series": [[time, *cells] for time, cells in rows],
        }
        if result.profile:
            sheets["Profile"] = plain(tables.from_columns(vars(result.profile)))
        return sheets

    def _tables(self) -> Component:
        result, spec = self.result, self.result.scenario.spec
        metrics = [
            [
                _SERIES[role],
                number(e.rmse, 7),
                number(e.mae, 7),
                f"{number(e.mape)}%",
                number(e.r2, 4),
            ]
            for role, e in result.metrics.items()
        ]
        names = {key: label(each) for key, each in spec.by_key.items()}
        names |= {f"scale_{role}": f"Scale of {title}" for role, title in _SERIES.items()}
        parameters = [
            [names[key], number(value if value > 1e-10 else 0, 5)]
            for key, value in result.parameters.items()
        ]
        derived = [
            ["Objective", number(result.objective, 6)],
            ["R₀", number(result.r0, 5)],
            ["Weights θ", ", ".join(number(each, 4) for each in result.theta)],
            *(
                []
                if self.name
                else [["T_HIV, with the paper's tuned noise", number(result.t_hiv, 5)]]
            ),
        ]
        summary = [
            table(["Series", "RMSE", "MAE", "MAPE", "R²"], metrics, "Errors of the fit"),
            paragraph(_ERRORS_CAPTION, "caption"),
            table(["Quantity", "Value"], derived, "Thresholds of the fit"),
        ]
        fitted = table(["Fitted parameter", "Value"], parameters, "Fitted parameters")
        return row(html.Div(summary, className="stack"), fitted)

    def _with_the_papers_noise(self) -> Component:
        years, paths = fitting.noisy_curves(self.result, Settings().limits)
        drawn = {
            role: figures.noisy_figure(self.data, role, curve, years, paths[role])
            for role, curve in self.result.curves.items()
        }
        return row(
            *(card(f"With noise: {_SERIES[r]}", f, _NOISE_CAPTION) for r, f in drawn.items())
        )
