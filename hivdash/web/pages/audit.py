"""The audit page."""

from dash import Dash, html

from hivdash.models import all_models
from hivdash.papers.audit import Finding, audit
from hivdash.papers.finding import show
from hivdash.web.server import services
from hivdash.web.ui.components import Component, paragraph, rich, table
from hivdash.web.workbench import deferred, site


def layout(_address: site.Address) -> Component:
    return html.Div(
        [
            html.H1("The papers, recomputed"),
            html.P(
                "Only the published figures are stored. Ours are computed by the same code that "
                "draws the pages, and each row opens its scenario so that you can check it."
            ),
            deferred.place(
                "audit", html.P("Recomputing every figure…", className="note"), request=True
            ),
        ],
        className="prose wide",
    )


def _table(findings: list[Finding], name: str) -> Component:
    rows = [
        [
            [html.Strong(all_models()[each.model].label), html.Br(), each.where],
            [html.Strong(rich(each.claim)), paragraph(each.note, "caption")],
            show(each.published),
            show(each.recomputed),
            html.A("Open", href=services.href(each.link), title=each.claim),
        ]
        for each in findings
    ]
    return table(["Where", "Claim", "Published", "Recomputed", "Scenario"], rows, name)


def _findings(_request: object) -> list[Component]:
    findings = services.cached_for_all("audit", audit)
    agree, differ = ([each for each in findings if each.agrees == side] for side in (True, False))
    return [
        html.H2(f"What reproduces ({len(agree)})"),
        _table(agree, "What reproduces"),
        html.H2(f"What differs, and the likely reason ({len(differ)})"),
        _table(differ, "What differs"),
        html.H2("The papers"),
        *(
            paragraph(f"{model.label}: {model.source}", "caption")
            for model in all_models().values()
        ),
    ]


def register(app: Dash) -> None:
    deferred.fill_with(app, "audit", _findings)
    description = "The figures that five papers publish, beside the same figures recomputed."
    site.register("audit", site.About("Audit of the papers", description), layout)
