"""The page on which a model is typed."""

from dash import Dash, html

from hivdash.errors import InputError
from hivdash.language import gallery, parse_model
from hivdash.scenarios import links, packing, scenario
from hivdash.schema.model import OWN
from hivdash.web.ui import controls
from hivdash.web.ui.components import Component, button
from hivdash.web.workbench import addresses, editing, site
from hivdash.web.workbench import layout as workbench
from hivdash.web.workbench.state import PageState

#: Stands in the address for a state that is too long for it. assets/js/address.js keeps that.
_TOO_LONG = "too-long"
_NOT_IN_THE_LINK = (
    "This link holds no model, because the model was too long for it. Ask for its file, and open "
    "that here. An example is shown instead."
)
_NOT_RUN = "The link's text has a fault. Until it is mended, the figures are those of an example."


def _opened(query: str) -> tuple[PageState, list[str], str | None]:
    """The page, what was wrong with the link, and its text if that cannot be run."""
    example = parse_model(next(iter(gallery.examples().values())).text)
    text = None
    try:
        values = dict(links.split(query, OWN))
        if _TOO_LONG in values:
            return PageState(scenario(example)), [_NOT_IN_THE_LINK], None
        text = packing.take_text(values)
        return *addresses.read_link(example if text is None else parse_model(text), query), None
    except InputError as error:
        problems = [f"{error} An example is shown instead."] if text is None else [_NOT_RUN]
        return PageState(scenario(example)), problems, text


def layout(address: site.Address) -> Component:
    page, problems, draft = _opened(address.query)
    sidebar = workbench.sidebar(
        html.H1(className="model-title"),
        editing.editor(with_examples=True, draft=draft),
        workbench.actions(button("↺", "reset", "Put the sliders back to the text's values")),
        workbench.pin_list(),
        controls.all_controls(),
        html.P(workbench.caveat(page.case.spec), className="caption group"),
    )
    return workbench.workbench(page, [sidebar, workbench.full_content(page)], "full", problems)


def register(_app: Dash) -> None:
    description = "Type a model's flows or equations, say where the noise enters, and see it run."
    site.register(OWN, site.About("Your own model", description), layout, live=True)
