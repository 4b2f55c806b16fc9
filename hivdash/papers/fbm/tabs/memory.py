"""Tabs on the long-memory noise, and on what it does."""

import numpy as np

from hivdash.engine.kernels.fractional import autocovariance
from hivdash.papers.fbm import death_rate
from hivdash.web.server import services
from hivdash.web.ui.components import Component, card, paragraph, row
from hivdash.web.ui.figures import palette
from hivdash.web.ui.figures.panels import Canvas, median_traces
from hivdash.web.ui.figures.parts import axis, dots, faint_lines, figure, guide, line
from hivdash.web.ui.words import number, percent, short
from hivdash.web.workbench.state import PageState
from hivdash.web.workbench.tabs.tab import Question, Tab, with_few_paths

_LAGS = 30


def fractional_noise(page: PageState) -> list[Component]:
    hurst = page.case["hurst"]
    noise = death_rate.driving_noise(page.case, 500, paths=1024)
    steps, lags = np.arange(noise.shape[1], dtype=float), np.arange(_LAGS + 1)
    motion = noise[:12].cumsum(axis=1)
    paths = [faint_lines(steps, motion[1:], ""), line(steps, motion[0], "", palette.SAMPLED)]
    covariance = [
        line(lags, autocovariance(hurst, _LAGS), f"Exact, H = {short(hurst)}", palette.EXACT),
        line(lags, autocovariance(0.5, _LAGS), "H = 0.5", palette.MUTED, "dot"),
        dots(lags, death_rate.sample_autocovariance(noise, _LAGS), "Sampled", palette.SAMPLED),
    ]
    return [
        paragraph("The noise is sampled exactly, by circulant embedding; no memory is cut off."),
        row(
            card(
                "Fractional Brownian motion",
                figure(paths, axis("Step"), axis("Position"), meta={"paths": len(motion)}),
                "The higher H is, the longer a path keeps its direction.",
            ),
            card(
                "Autocovariance of its steps",
                figure(
                    covariance,
                    axis("Lag, in steps"),
                    axis("Autocovariance"),
                    meta={"paths": len(noise)},
                ),
                f"Over {len(noise):,} paths. At H = 0.5 the steps are independent.",
            ),
        ),
    ]


def death_rate_view(page: PageState) -> list[Component]:
    case, pull = page.case, page.case["death_reversion"]
    time = np.linspace(0, case["horizon"], 401)
    rates = death_rate.death_rate_paths(case, case["horizon"], 400, paths=6)
    paths = [
        faint_lines(time, rates[1:], ""),
        line(time, rates[0], "One path", palette.SAMPLED),
        line(time[[0, -1]], [case["death_mean"]] * 2, "Mean", palette.INK, "dash"),
        guide(time[[0, -1]], [0, 0]),
    ]
    # In units of 1/γ the law depends on H alone, so any pull, mean and noise level show it.
    unit = case.replace(
        noise_scale=1, sigma_death=1, death_reversion=1, death_mean=1, start_death_rate=1
    )
    settled = death_rate.death_rate_paths(unit, 200, 600, paths=512)[:, 30:]
    sampled = death_rate.sample_autocovariance(settled - 1, _LAGS)
    lags = np.arange(_LAGS + 1) / 3
    correlation = [
        line(lags / pull, death_rate.stationary_autocorrelation(hurst, lags), *style)
        for hurst, style in (
            (case["hurst"], (f"Exact, H = {short(case['hurst'])}", palette.EXACT)),
            (0.5, ("H = 0.5", palette.MUTED, "dot")),
        )
    ]
    correlation.append(dots(lags / pull, sampled / sampled[0], "Sampled", palette.SAMPLED))
    negative = services.simulation(case).shares["negative_death_rate"]
    sd = services.thresholds_of(case).death_rate_sd
    text = (
        f"The AIDS death rate wanders with a long-run sd of {number(sd)} a year. It is Gaussian "
        f"and is not clipped: it is negative {percent(negative)} of the time."
        if sd
        else "The AIDS death rate has no noise here. The autocorrelation is what any noise gives."
    )
    return [
        paragraph(text, "lead"),
        row(
            card(
                "The AIDS death rate μ_d",
                figure(
                    paths,
                    axis("Years"),
                    axis("Deaths a year, per person"),
                    meta={"paths": len(rates)},
                ),
            ),
            card(
                "Its autocorrelation",
                figure(
                    correlation,
                    axis("Lag, in years"),
                    axis("Correlation"),
                    meta={"paths": len(settled)},
                ),
                "Without memory it fades exponentially; with memory, only as a power of the lag.",
            ),
        ),
    ]


def effect_of_memory(page: PageState) -> list[Component]:
    own = page.case["hurst"]
    values = 0.5, own if 0.5 < own < 0.95 else 0.75, max(own, 0.95)
    runs = [services.simulation(with_few_paths(page.case, hurst=h), stages=True) for h in values]
    top = max(run.series["aids"].q95.max() for run in runs)
    cards = []
    for hurst, run in zip(values, runs, strict=True):
        canvas, aids = Canvas(run, log=False), run.series["aids"]
        traces = [*median_traces(canvas, "aids"), canvas.without_noise("aids")]
        drawn = canvas.figure(traces, canvas.value_axis("People with AIDS", top))
        caption = (
            f"At the horizon 90% lie between {number(aids.q05[-1])} and {number(aids.q95[-1])}."
        )
        cards.append(card(f"H = {short(hurst)}", drawn, caption, height=260))
    text = (
        "Memory changes how widely the AIDS stage swings. That stage infects nobody here, so the "
        "threshold does not move: where noise enters matters."
        if services.thresholds_of(page.case).death_rate_sd
        else "The AIDS death rate has no noise here, so its memory changes nothing."
    )
    return [paragraph(text, "lead"), row(*cards, narrow=True)]


TABS = [
    Tab("fractional-noise", "Fractional noise", fractional_noise, answers=Question.ASSUMED),
    Tab("death-rate", "Death rate", death_rate_view),
    Tab("memory", "Effect of H", effect_of_memory, answers=Question.CHANGES),
]
