"""The audit page."""

from dash import Dash, html

from hivdash.models import all_models
from hivdash.papers.finding import Finding, labelled_rows
from hivdash.web.server import kept_audit, services
from hivdash.web.ui.components import Component, paragraph, rich, table
from hivdash.web.workbench import deferred, site


def findings() -> list[Finding]:
    return services.cached_for_all("audit", kept_audit.recall_or_compute)


def layout(_address: site.Address) -> Component:
    if kept := kept_audit.recall():
        content = html.Div(_sections(kept), id="audit", className="stack")
    else:
        waiting = html.P("Recomputing every figure…", className="note")
        content = deferred.place("audit", waiting, request=True)
    introduction = (
        "Only the published figures are stored. Ours are computed by the same code that draws the "
        "pages, and each finding opens its scenario so that you can check it."
    )
    return html.Div(
        [html.H1("The papers, recomputed"), html.P(introduction), content], className="prose wide"
    )


def _typeset(figure: str) -> str:
    return figure.replace("-", "−")


def _card(finding: Finding) -> Component:
    header = ["Quantity", "Published", "Recomputed"]
    rows = [[label, *map(_typeset, figures)] for label, *figures in labelled_rows(finding)]
    in_words = []
    if isinstance(finding.published, str):
        header, rows = header[::2], [each[::2] for each in rows]
        in_words = [] if finding.is_ours else [paragraph(f"The paper: {finding.published}")]
    source = f"{all_models()[finding.model].label} · {finding.where}"
    link = html.A("Open", href=services.href(finding.link), title=finding.claim)
    words = [
        html.Div([paragraph(source, "caption"), link], className="heading"),
        html.H3(rich(finding.claim)),
        *in_words,
        paragraph(finding.note, "note"),
    ]
    return html.Article(
        [html.Div(words), table(header, rows, finding.claim)], className="panel finding"
    )


def _sections(listed: list[Finding]) -> list[Component]:
    claims = [each for each in listed if not each.is_ours]
    sections = {
        "What reproduces": [each for each in claims if each.agrees],
        "What differs, and the likely reason": [each for each in claims if not each.agrees],
        "Our own findings, on which the papers make no claim": [e for e in listed if e.is_ours],
    }
    headings = [f"{title} ({len(members)})" for title, members in sections.items()]
    contents = [html.A(text, href=f"#part-{part}") for part, text in enumerate(headings)]
    content: list[Component] = [html.P(contents, className="onward")]
    for part, members in enumerate(sections.values()):
        content += [html.H2(headings[part], id=f"part-{part}"), *map(_card, members)]
    sources = (f"{model.label}: {model.source}" for model in all_models().values())
    return [*content, html.H2("The papers"), *(paragraph(each, "caption") for each in sources)]


def register(app: Dash) -> None:
    deferred.fill_with(app, "audit", lambda _: _sections(findings()))
    description = "The figures that five papers publish, beside the same figures recomputed."
    site.register("audit", site.About("Audit of the papers", description), layout)
