"""The equations, the flow diagram and the source."""

from dash import dcc, html

from hivdash.web.ui.components import Component, attributes, card, paragraph, row, table
from hivdash.web.ui.figures.diagram import diagram_figure
from hivdash.web.ui.words import short
from hivdash.web.workbench.state import PageState
from hivdash.web.workbench.tabs.tab import Question, Tab
from hivdash.web.workbench.understood import understood

#: In pixels.
_TALLEST = 1200


def equations(page: PageState) -> list[Component]:
    case, spec = page.case, page.case.spec
    stages = [*spec.stages, *spec.implied_stages]
    legend = "; ".join(f"{s.symbol}: {s.name}" for s in stages if s.symbol != s.name)
    derived = [html.P([html.Strong(f"{what}: "), answer]) for what, answer in understood(case)]
    rows_drawn = max(stage.place[1] for stage in stages) - min(stage.place[1] for stage in stages)
    rows = [
        [
            each.symbol,
            each.name + (" (assumed)" if each.assumed else ""),
            html.Code(key),
            short(case[key], 6) if isinstance(case[key], int | float) else case[key] or "auto",
            each.unit,
            each.help,
        ]
        for key, each in spec.by_key.items()
    ]
    scrollable = attributes(role="region", tabIndex=0, aria_label="Equations")
    height = int(min(280 + 120 * max(rows_drawn - 1, 0), _TALLEST))
    return [
        row(
            html.Div(
                [dcc.Markdown(spec.equations, mathjax=True), *derived],
                className="panel maths",
                **scrollable,
            ),
            card("Flow diagram", diagram_figure(case), legend and f"{legend}.", height=height),
        ),
        *([] if spec.text else [paragraph(f"Source: {spec.source}")]),
        html.Div(
            table(["Symbol", "Name", "Key", "Value", "Unit", "Meaning"], rows, "Parameters"),
            className="parameters",
        ),
    ]


EQUATIONS = Tab("equations", "Equations", equations, answers=Question.ASSUMED)
