"""What surrounds every page: the navigation and the buttons beside it."""

from dash import html

from hivdash.models import all_models
from hivdash.scenarios import links, scenario
from hivdash.schema.model import Model
from hivdash.web.ui.components import Component, attributes, button

_OTHER_PAGES = {
    "own": "Own model",
    "fit": "Fit",
    "audit": "Audit",
    "lessons": "Lessons",
    "glossary": "Glossary",
}


def viewing_buttons() -> list[Component]:
    return [
        button("Present", "present", "Large type and few controls, for a projector"),
        button("◐", "theme", "Switch between the light and dark theme"),
    ]


def shell(content: Component, section: str, base_path: str, *, live: bool) -> list[Component]:
    """`live` pages have something to share and export."""
    actions = viewing_buttons()
    if live:
        actions[:0] = [
            button("Share", "share", "Copy the link and show its QR code"),
            button("Export", "export", "Code, workbook, scenario file and slide"),
        ]
    header = [
        html.A("Skip to the content", href="#content", className="skip"),
        html.A("hivdash", href=base_path, className="brand"),
        _navigation(section, base_path),
        html.Div(actions, className="actions"),
    ]
    return [html.Header(header), html.Main(content, id="content", disable_n_clicks=True)]


def showcase_link(model: Model) -> str:
    return links.link(scenario(model.name, model.showcase))


def _navigation(section: str, base_path: str) -> Component:
    def item(name: str, text: str, address: str) -> Component:
        here = attributes(aria_current="page") if name == section else {}
        return html.A(text, href=base_path + address.lstrip("/"), **here)

    models = [item(name, each.label, showcase_link(each)) for name, each in all_models().items()]
    others = [item(name, text, name) for name, text in _OTHER_PAGES.items()]
    return html.Nav(
        [*models, html.Span(className="divider"), *others], **attributes(aria_label="Pages")
    )
