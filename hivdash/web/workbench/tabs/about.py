"""The equations, the flow diagram and the source."""

from dash import dcc, html

from hivdash.web.ui.components import Component, attributes, card, paragraph, row, table
from hivdash.web.ui.figures.diagram import diagram_figure
from hivdash.web.ui.words import short
from hivdash.web.workbench.state import PageState
from hivdash.web.workbench.tabs.tab import Question, Tab


def equations(page: PageState) -> list[Component]:
    case, spec = page.case, page.case.spec
    stages = [*spec.stages, *spec.implied_stages]
    legend = "; ".join(f"{stage.symbol}: {stage.name}" for stage in stages)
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
    tall = len({stage.place[1] for stage in stages}) > 2
    return [
        row(
            html.Div(
                dcc.Markdown(spec.equations, mathjax=True), className="panel maths", **scrollable
            ),
            card("Flow diagram", diagram_figure(case), legend + ".", height=400 if tall else 280),
        ),
        paragraph(f"Source: {spec.source}"),
        html.Div(
            table(["Symbol", "Name", "Key", "Value", "Unit", "Meaning"], rows, "Parameters"),
            className="parameters",
        ),
    ]


EQUATIONS = Tab("equations", "Equations", equations, answers=Question.ASSUMED)
