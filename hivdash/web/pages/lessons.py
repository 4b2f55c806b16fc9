"""The list of lessons, a lesson's steps, and the glossary."""

from pathlib import Path

from dash import Dash, html

from hivdash import papers
from hivdash.web.lessons import library, markdown
from hivdash.web.lessons.numbers import fill_in
from hivdash.web.lessons.parser import EDITOR, Lesson, Step
from hivdash.web.server import services
from hivdash.web.ui import controls
from hivdash.web.ui.components import Component, alert, attributes, rich
from hivdash.web.workbench import addresses, editing, site
from hivdash.web.workbench import layout as workbench


def _markdown(text: str, step: Step | None = None) -> Component:
    filled = fill_in(text, step.page.case if step and step.page else None)
    return markdown.render(filled, services.href("/"))


def _glossary(_address: site.Address) -> Component:
    text = Path(library.__file__).with_name("glossary.md").read_text(encoding="utf-8")
    return html.Div(_markdown(text), className="prose glossary")


def _library() -> tuple[dict[str, Lesson], list[str]]:
    return library.read_all(services.current().settings.lessons_dir)


def _places(lesson: Lesson) -> list[str]:
    return [*(str(number + 1) for number in range(len(lesson.steps))), "questions"]


def _about(path: list[str]) -> site.About | None:
    """The path is a lesson's slug, and then a step if it is not the first."""
    if len(path) not in (1, 2):
        return None
    slug, place = [*path, "1"][:2]
    lesson = _library()[0].get(slug)
    if lesson is None or place not in _places(lesson):
        return None
    if place == "questions":
        return site.About(lesson.title, "Questions to check yourself with.")
    return site.About(lesson.title, f"Step {place}: {lesson.steps[int(place) - 1].title}.")


def _lesson(address: site.Address) -> Component:
    slug, place = [*address.rest, "1"][:2]
    lessons = _library()[0]
    lesson, places = lessons[slug], _places(lessons[slug])
    steps, index = _steps(lesson, places, place), places.index(place)
    previous = f"/lessons/{slug}/{places[index - 1]}" if index else _before(lessons, slug)
    if place == "questions":
        following = [*lessons.values(), None][list(lessons).index(slug) + 1]
        onward = (
            _onward(previous, f"Next: {following.title}", f"/lessons/{following.slug}/1")
            if following
            else _onward(previous, "All lessons", "/lessons")
        )
        return _questions(lesson, steps, onward)
    text = "Questions" if places[index + 1] == "questions" else "Next step"
    onward = _onward(previous, text, f"/lessons/{slug}/{places[index + 1]}")
    return _step(lesson, index, steps, onward, address.query)


def _before(lessons: dict[str, Lesson], slug: str) -> str:
    """The page that leads to a lesson's first step."""
    return ["/", *(f"/lessons/{each}/questions" for each in lessons)][list(lessons).index(slug)]


def _onward(previous: str, text: str, following: str) -> list[Component]:
    """The two links that a clicker follows."""

    def link(words: str, path: str, action: str, kind: str) -> Component:
        classes = f"button lesson-link {kind}"
        return html.A(
            words, href=services.href(path), className=classes, **attributes(data_action=action)
        )

    return [link("Back", previous, "previous", ""), link(text, following, "next", "primary")]


def _index(_address: site.Address) -> Component:
    lessons, problems = _library()
    cards = [
        html.Div(
            [
                html.H2(
                    html.A(f"{number}. {each.title}", href=services.href(f"/lessons/{each.slug}/1"))
                ),
                _markdown(each.goals),
            ],
            className="panel",
        )
        for number, each in enumerate(lessons.values(), 1)
    ]
    introduction: list[Component] = [
        "Each takes about six minutes. At every step: predict, move a slider, then read why. The ",
        html.A("glossary", href=services.href("/glossary")),
        " explains every term.",
    ]
    return html.Div(
        [
            html.H1("Lessons"),
            html.P(introduction),
            *map(alert, problems),
            html.Div(cards, className="cards"),
        ],
        className="prose wide",
    )


def _steps(lesson: Lesson, places: list[str], here: str) -> Component:
    items = [
        html.A(
            place.capitalize(),
            href=services.href(f"/lessons/{lesson.slug}/{place}"),
            className="button lesson-link",
            **(attributes(aria_current="step") if place == here else {}),
        )
        for place in places
    ]
    return html.Nav(
        [html.Span("Step"), *items], className="steps", **attributes(aria_label="Steps")
    )


def _reveal(prompt: Component, content: Component, kind: str = "reveal") -> Component:
    """A clicker opens each one of the kind "reveal" in turn."""
    return html.Details([html.Summary(prompt), content], className=kind)


def _sidebar(lesson: Lesson, index: int, steps: Component, onward: list[Component]) -> Component:
    step = lesson.steps[index]
    goals = [_reveal("Goals", _markdown(lesson.goals), "goals")] if index == 0 else []
    before = [
        html.Div(_markdown(step.setting, step), className="before-explaining"),
        _markdown(f"**Predict.** {step.predict}", step),
        html.Div(_markdown(f"**Try it.** {step.attempt}", step), className="before-explaining"),
    ]
    sliders = [controls.some_controls(step.sliders), workbench.pin_list()] if step.page else []
    editor = [editing.editor(with_examples=False)] if EDITOR in step.sliders and step.page else []
    full_page = html.A(
        "Full page", href=services.href(step.address), **attributes(data_full_page="")
    )
    pin = [workbench.pin_button()] if step.page and step.panels else []
    parts = [
        html.Div(
            [html.H1(lesson.title), steps, *goals, html.H2(rich(step.title)), *before],
            className="lesson-body stack",
            **attributes(role="region", tabIndex=0, aria_label="The step"),
        ),
        *editor,
        html.Div(sliders, className="lesson-controls stack"),
        _reveal("Explain", _markdown(step.explain, step)),
        html.Div([*onward, *pin, full_page], className="onward"),
    ]
    return html.Aside(parts, className="lesson-text stack", **attributes(aria_label="Lesson"))


def _step(
    lesson: Lesson, index: int, steps: Component, onward: list[Component], query: str
) -> Component:
    step, sidebar = lesson.steps[index], _sidebar(lesson, index, steps, onward)
    if step.page is None:
        build = papers.gathered("page", "LESSON_PAGES")[step.address.lstrip("/")]
        return html.Div(
            [sidebar, html.Div(build(), className="content stack")],
            className="fit lesson",
        )

    page, problems = addresses.read_link(step.page.case.spec, query, base=step.page.query())
    content = [
        workbench.verdict_panel(),
        workbench.messages(),
        *([workbench.panels(page, step.panels)] if step.panels else []),
        html.Div(workbench.tab_place(), className="tab-panel"),
        workbench.comparison(),
    ]
    return workbench.workbench(
        page, [sidebar, html.Div(content, className="content")], "lesson", problems
    )


def _questions(lesson: Lesson, steps: Component, onward: list[Component]) -> Component:
    last = lesson.steps[-1]
    return html.Div(
        [
            html.H1(lesson.title),
            steps,
            html.H2("Check yourself"),
            *(
                html.Div(
                    [
                        _markdown(f"**{question}**", last),
                        _reveal("Show the answer", _markdown(answer, last)),
                    ],
                    className="panel",
                )
                for question, answer in lesson.questions
            ),
            html.Div(onward, className="onward"),
        ],
        className="prose stack questions",
    )


def register(_app: Dash) -> None:
    description = "Short lessons on noise and extinction: predict, move a slider, then read why."
    site.register("lessons", site.About("Lessons", description), _index)
    site.register_under("lessons", _about, _lesson)
    site.register("glossary", site.About("Glossary", "Every term, in plain words."), _glossary)
