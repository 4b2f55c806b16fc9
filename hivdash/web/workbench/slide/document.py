"""A slide as one HTML file: the live page's own markup, styles and plots, and its frames."""

import base64
import re
from html import escape
from pathlib import Path

from dash import html

from hivdash.analysis.simulation import Progress
from hivdash.data.bundled import PAKISTAN_CREDIT
from hivdash.scenarios import links
from hivdash.version import __version__
from hivdash.web.server import assets
from hivdash.web.server.http import as_json
from hivdash.web.ui import controls
from hivdash.web.ui.components import Component, attributes, paragraph
from hivdash.web.ui.figures.palette import DARK
from hivdash.web.ui.shell import viewing_buttons
from hivdash.web.ui.words import name_and_value
from hivdash.web.workbench import layout
from hivdash.web.workbench.overlay import BUNDLED
from hivdash.web.workbench.slide.frames import Slide

#: These would end a script element early, or keep it from ending.
_ENDS_A_SCRIPT = re.compile(r"<(?=/script|!--)", re.IGNORECASE)


def document(slide: Slide, progress: Progress) -> str:
    case = slide.page.case
    content = {
        "parameter": next(p for p in controls.for_script(case.spec) if p["key"] == slide.key),
        "start": case[slide.key],
        **slide.compute(progress),
    }
    fields = {
        "title": escape(case.spec.title),
        "icon": base64.b64encode((assets.ASSETS / "icon.svg").read_bytes()).decode(),
        "styles": assets.styles(),
        "body": _markup(_body(slide)),
        "content": as_json(content).decode().replace("<", r"\u003c"),
        "setup": as_json({"dark": DARK}).decode(),
        "first": assets.first_script(),
        "script": assets.script("slide.js"),
        "plotly": _ENDS_A_SCRIPT.sub(r"\\x3c", assets.plotly_script()),
    }
    template = Path(__file__).with_name("slide.html").read_text(encoding="utf-8")
    # In one pass, so that a field's name in someone's title stays text.
    return re.sub(r"\[\[(\w+)\]\]", lambda field: fields[field[1]], template)


def _body(slide: Slide) -> list[Component]:
    page = slide.page
    sidebar = layout.sidebar(
        html.H1(page.case.spec.title),
        controls.some_controls([slide.key]),
        html.Div(_captions(_about(slide)), className="about stack"),
        _folded("Source and method", html.Div(_captions(_origins(slide)), className="stack")),
        _folded("The model's text", html.Pre(page.case.text)) if page.case.text else None,
    )
    screen = [layout.verdict_panel(), layout.messages(), layout.panels(page, is_live=False)]
    content = html.Div(html.Div(screen, className="first-screen"), className="content")
    look = attributes(data_bands=page.chosen("bands"))
    buttons = html.Div(viewing_buttons(), className="actions")
    return [
        html.Header([html.Span("hivdash", className="brand"), buttons]),
        html.Main(html.Div([sidebar, content], className="workbench full slide", **look)),
    ]


def _captions(texts: list[str]) -> list[Component]:
    return [paragraph(text, "caption") for text in texts]


def _folded(title: str, content: Component) -> Component:
    return html.Details([html.Summary(title), content], className="group")


def _about(slide: Slide) -> list[str]:
    """What the slide is of, since it travels without the page that made it."""
    case, overlay = slide.page.case, slide.page.overlay()
    spec = case.spec
    changes = [
        name_and_value(spec.by_key[key], value, 6)
        for key, value in case.changes
        if key not in (slide.key, "paths", "seed")
    ]
    start = "the model's text" if case.text else f"the preset “{spec.presets[case.preset].title}”"
    dots = overlay and slide.page.chosen("measure") != "prevalence"
    return [
        f"Values from {start}." + (f" Changed: {'; '.join(changes)}." if changes else ""),
        *([f"The round dots are reports from {overlay.name}."] if overlay and dots else []),
        layout.caveat(spec),
    ]


def _origins(slide: Slide) -> list[str]:
    case = slide.page.case
    return [
        *([] if case.text else [case.spec.source]),
        *([PAKISTAN_CREDIT] if slide.page.view.get(links.DATA) == BUNDLED else []),
        f"The slider steps through {len(slide.values)} frames, which hivdash {__version__} "
        f"computed beforehand. Each has {case['paths']:,} paths, on the same random numbers "
        f"(seed {case['seed']}).",
    ]


def _markup(node: Component) -> str:
    """Dash's HTML components, as the elements that Dash would make of them."""
    if isinstance(node, list):
        return "".join(map(_markup, node))
    if node is None or isinstance(node, str):
        return escape(node or "")
    described = node.to_plotly_json()
    tag, properties = described["type"].lower(), described["props"]
    inside = _markup(properties.pop("children", None))
    written = "".join(
        f' {"class" if name == "className" else name}="{escape(value)}"'
        for name, value in properties.items()
    )
    return f"<{tag}{written}>{inside}</{tag}>"
