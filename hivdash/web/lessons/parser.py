"""One lesson's text to its parts."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from hivdash import papers
from hivdash.errors import InputError, quoted
from hivdash.language import gallery, parse_model
from hivdash.scenarios import links, parameter_named
from hivdash.schema.model import OWN, Model
from hivdash.web.lessons.numbers import check_placeholders
from hivdash.web.workbench.addresses import page_state
from hivdash.web.workbench.state import PANELS, PageState

_PARTS = ("predict", "try", "explain")
_SETTING = re.compile(r"^[ \t]*(page|sliders|panels)[ \t]*:(.*)$", re.IGNORECASE | re.MULTILINE)
#: A setting only in a step on the page for typed models. Elsewhere such a line is prose.
MODEL_LINE = re.compile(r"^[ \t]*model[ \t]*:(.*)$", re.IGNORECASE | re.MULTILINE)
#: Among a step's sliders, this stands for the editor.
EDITOR = "text"

#: Gives the model that a step names.
FindModel = Callable[[str], Model]


@dataclass(frozen=True)
class Step:
    title: str
    address: str
    #: None for a page that is not a model's.
    page: PageState | None
    sliders: tuple[str, ...]
    panels: tuple[str, ...]
    setting: str
    predict: str
    attempt: str
    explain: str


@dataclass(frozen=True)
class Lesson:
    slug: str
    title: str
    goals: str
    steps: tuple[Step, ...]
    #: (question, answer)
    questions: tuple[tuple[str, str], ...]


def _sections(text: str, marks: str) -> tuple[str, list[tuple[str, str]]]:
    """What comes before the first heading of this level, then each heading and its body."""
    opening, *pieces = re.split(rf"^[ \t]*{marks}(?!#)[ \t]*(.+)$", text, flags=re.MULTILINE)
    pairs = zip(pieces[::2], pieces[1::2], strict=True)
    return opening.strip(), [(heading.strip(), body.strip()) for heading, body in pairs]


def parse_lesson(slug: str, text: str, find_model: FindModel | None = None) -> Lesson:
    opening, sections = _sections(text, "##")
    titles = _sections(opening, "#")[1]
    if len(titles) != 1:
        raise InputError("it must start with one title line, such as '# My lesson'.")
    goals, steps, questions = "", [], []
    for heading, body in sections:
        kind, _, title = (part.strip() for part in heading.partition(":"))
        try:
            if kind.casefold() == "goals":
                check_placeholders(body, None)
                goals = body
            elif re.fullmatch(r"step\s*\d*", kind, re.IGNORECASE):
                steps.append(_step(title, body, find_model or example))
            elif kind.casefold() == "question" and steps:
                check_placeholders(title + body, steps[-1].page)
                questions.append((title, body))
            else:
                raise InputError("use '## Goals', then '## Step: …', then '## Question: …'.")
        except InputError as error:
            raise InputError(f"under {quoted(heading)}: {error}") from None
    if not steps:
        raise InputError("it has no '## Step: …'.")
    return Lesson(slug, titles[0][0], goals, tuple(steps), tuple(questions))


def example(name: str) -> Model:
    if name not in gallery.examples():
        examples = ", ".join(gallery.examples())
        raise InputError(
            f"model is {quoted(name)}, but must be a file in the lesson's folder, or one of: "
            f"{examples}."
        )
    return parse_model(gallery.examples()[name].text)


def _step(title: str, body: str, find_model: FindModel) -> Step:
    opening, sections = _sections(body, "###")
    parts = {heading.casefold(): text for heading, text in sections}
    if sorted(heading.casefold() for heading, _ in sections) != sorted(_PARTS):
        raise InputError("a step needs '### Predict', '### Try' and '### Explain', once each.")
    settings = {key.casefold(): value.strip() for key, value in _SETTING.findall(opening)}
    if "page" not in settings:
        raise InputError("a step needs a line 'page: LINK', with a link from the address bar.")

    def listed(key: str, default: str) -> tuple[str, ...]:
        words = settings.get(key, default).replace(",", " ").split()
        return tuple(dict.fromkeys(word for word in words if word != "none"))

    name, query = links.page_and_query(settings["page"])
    model: str | Model = name
    if name == OWN and (named := MODEL_LINE.search(opening)):
        model, opening = find_model(named[1].strip()), MODEL_LINE.sub("", opening, 1)
    fixed = [
        each
        for each in (f"{name}?{query}", name)
        if each in papers.gathered("page", "LESSON_PAGES")
    ]
    page = None if fixed else page_state(model, query)
    sliders, panels = listed("sliders", "noise_scale"), listed("panels", "paths extinction")
    for key in sliders if page else ():
        assert page is not None
        if not (key == EDITOR and page.case.text):
            parameter_named(page.case.spec, key)
    if unknown := set(panels) - set(PANELS):
        raise InputError(f"panels has {quoted(min(unknown))}, but may have: {', '.join(PANELS)}.")
    check_placeholders(body, page)
    setting = _SETTING.sub("", opening).strip()
    link = page.address() if page else f"/{fixed[0]}"
    return Step(title, link, page, sliders, panels, setting, *(parts[each] for each in _PARTS))
