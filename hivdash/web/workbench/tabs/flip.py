"""The tab that asks how far one parameter must move to flip the verdict."""

import numpy as np
from dash import html

from hivdash.analysis import scans
from hivdash.analysis.sweeps import Sweep, slider_span
from hivdash.scenarios import Scenario
from hivdash.schema.model import Model
from hivdash.web.ui.components import Component, apply_button, attributes, paragraph, table
from hivdash.web.ui.words import label, number, short
from hivdash.web.workbench.state import PageState
from hivdash.web.workbench.tabs.growth import caveats
from hivdash.web.workbench.tabs.tab import Question, Tab


def _likeliest_first(spec: Model) -> list[str]:
    listed = dict.fromkeys([spec.map_axes[0], *spec.main_keys, *spec.sweepable])
    return [key for key in listed if key in spec.sweepable]


def _chooser(spec: Model, able: list[str], chosen: str) -> Component:
    groups = {
        "Can flip the verdict" if spec.has_growth_rate else "Can take R₀ past 1": able,
        "Cannot, within its slider": [key for key in spec.sweepable if key not in able],
    }
    options = [
        html.Optgroup([html.Option(spec.by_key[key].name, value=key) for key in keys], label=title)
        for title, keys in groups.items()
        if keys
    ]
    about = attributes(aria_label="Parameter to change", data_view="flip", data_chosen=chosen)
    return html.Select(options, disable_n_clicks=True, **about)


def _may_not_last(case: Scenario, key: str, crossings: list[scans.Crossing]) -> bool:
    """Whether, beside a flip, the fate of a small outbreak is not that of the infection."""
    sides = np.outer([each.value for each in crossings], [0.99, 1.01]).ravel()
    invades, lasts = Sweep(case, {key: sides}).fate
    return bool((invades != lasts).any())


def what_it_takes(page: PageState) -> list[Component]:
    case, spec = page.case, page.case.spec
    able = [key for key in _likeliest_first(spec) if scans.can_flip(case, key)]
    key = page.view.get("flip") or next(iter(able), spec.map_axes[0])
    low, high, _ = slider_span(case, key)

    def answer(
        title: str, scenario: Scenario, crossings: list[scans.Crossing], *, is_bound: bool = False
    ) -> list[Component]:
        if not crossings:
            return [title, f"No flip from {short(low)} to {short(high)}", ""]
        is_lasting = spec.has_growth_rate and not _may_not_last(scenario, key, crossings)
        grows, dies = ("persists", "dies out") if is_lasting else ("can take off", "fades")
        found = "; ".join(
            f"{grows if each.persists_above else dies} above {number(each.value, 4)}"
            for each in crossings
        )
        if is_bound:  # On its other side a bound predicts nothing.
            found = "; ".join(
                f"dies out {'below' if each.persists_above else 'above'} {number(each.value, 4)}"
                for each in crossings
            )
        values = {"noise_scale": scenario["noise_scale"], key: float(f"{crossings[-1].value:.5g}")}
        return [title, f"It {found}", apply_button("Go there", values)]

    quiet = case.replace(noise_scale=0)
    rows = [answer("Without noise", quiet, [] if key == "noise_scale" else scans.flips(quiet, key))]
    if spec.has_growth_rate:
        rows.insert(0, answer("With noise", case, scans.flips(case, key)))
    if spec.threshold.key != "r0":
        title, theirs = f"According to {spec.threshold.symbol}", scans.published_flips(case, key)
        rows.append(answer(title, case, theirs, is_bound=spec.threshold.kind == "bound"))
    turn = "the verdict flip?" if spec.has_growth_rate else "R₀ pass 1?"
    fate = Sweep(case, {key: np.linspace(low, high, 21)}).fate if spec.has_growth_rate else None
    if fate and (fate.lasts & ~fate.invades).any():
        turn = "a small outbreak start to grow? A large one can last where a small one fades."
    return [
        html.Label(["Change only ", _chooser(spec, able, key)]),
        paragraph(
            f"{label(spec.by_key[key])} is now {short(case[key])}. Where does {turn}",
            "lead",
        ),
        table(["Reading", "The infection", "Set the sliders"], rows, "Where the verdict flips"),
        *caveats(case),
    ]


TAB = Tab("flip", "What would it take?", what_it_takes, answers=Question.CHANGES)
