"""How a page joins Dash Pages, and what is known of an address before its page is built."""

from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import unquote

import dash
from dash import html

from hivdash.web.server import services
from hivdash.web.ui.components import Component
from hivdash.web.ui.shell import shell


class About(NamedTuple):
    """For the browser's tab, and for the preview of a pasted link."""

    title: str
    description: str

    @property
    def full_title(self) -> str:
        return f"{self.title} · hivdash"


class Address(NamedTuple):
    section: str
    #: The parts of the path after the section.
    rest: list[str]
    query: str


MISSING = About("No such page", "There is nothing at this address.")

Build = Callable[[Address], Component]


def register(section: str, about: About, build: Build, *, live: bool = False) -> None:
    """The page at /section."""
    dash.register_page(
        f"hivdash.{section or 'home'}",
        path=f"/{section}",
        title=about.full_title,
        description=about.description,
        layout=lambda **_: _layout(build, live),
        about=lambda rest: None if rest else about,
        section=section,
    )


def register_under(section: str, about: Callable[[list[str]], About | None], build: Build) -> None:
    """The pages at /section/…. `about` gives None where there is none."""
    dash.register_page(
        f"hivdash.{section}.under",
        path_template=f"/{section}/<rest>",
        title=lambda rest: (about(_parts(rest)) or MISSING).full_title,
        layout=lambda **_: _layout(lambda at: build(at) if about(at.rest) else _missing(at), True),
        about=about,
        section=section,
    )


def register_missing() -> None:
    """Dash Pages knows the page for unknown addresses by the end of its name."""
    dash.register_page(
        "hivdash.not_found_404",
        path="/404",
        title=MISSING.full_title,
        layout=lambda **_: _layout(_missing, False),
        section=None,
    )


def about_path(path: str) -> About | None:
    section, *rest = _parts(path) or [""]
    pages = [page for page in dash.page_registry.values() if page["section"] == section]
    return next(filter(None, (page["about"](rest) for page in pages)), None)


def within_site(path: str) -> str:
    """A browser's path without the base path, and without stray slashes."""
    return "/".join(_parts(f"{path}/".removeprefix(services.href("/"))))


def _parts(path: str) -> list[str]:
    return [part for part in path.split("/") if part]


def _layout(build: Build, live: bool) -> list[Component]:
    # Dash's own parsing of the query drops empty values, and lets a key replace a path variable.
    path, query = (dash.ctx.inputs[f"_pages_location.{part}"] for part in ("pathname", "search"))
    section, *rest = within_site(unquote(path)).split("/")
    content = build(Address(section, rest, query or ""))
    return shell(content, section, services.href("/"), live=live)


def _missing(address: Address) -> Component:
    path = "/".join([address.section, *address.rest])
    content = [
        html.H1(MISSING.title),
        html.P(f"There is nothing at /{path[:100]}.", role="alert"),
        html.A("Go to the home page", href=services.href("/")),
    ]
    return html.Div(content, className="prose")
