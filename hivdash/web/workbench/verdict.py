"""The verdict, in words. Where the long run and the horizon differ, it gives both."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from hivdash.analysis import thresholds as verdicts
from hivdash.analysis.simulation import Simulation
from hivdash.analysis.thresholds import DYING, PERSISTING, Thresholds
from hivdash.scenarios import Scenario
from hivdash.web.ui.words import duration, number, percent

_LONG_RUN = {
    verdicts.NOISE_EXTINCTION: "without noise the infection would {calm} ({r0}); "
    "with it, it dies out ({growth}).",
    verdicts.EXTINCTION: "the infection would die out even without noise ({r0}), "
    "and it does ({growth}).",
    verdicts.PERSISTENCE: "the infection persists: {r0}, and a small outbreak grows ({growth}).",
    verdicts.NOISE_PERSISTENCE: "without noise the infection would die out ({r0}); "
    "with it, it persists ({growth}).",
    verdicts.SINGLE_OUTBREAK: "the infection can take off ({r0}, {growth}), and ends once it "
    "runs out of susceptibles.",
    verdicts.DEPENDS_ON_START: "a small outbreak fades ({r0}, {growth}), but without noise one "
    "that starts as large as this stays for good.",
    verdicts.TOO_CLOSE: "the infection is on the edge ({r0}): its {growth} cannot be told from 0.",
}

#: Of the people at the start: with less than this left, nearly everyone has gone.
_NEARLY_NOBODY = 0.2
#: A wave has used up the susceptibles if it leaves less than this share of them.
_DEPLETED = 0.7
#: A load has settled if it moves by less than this share over the second half of the time.
_SETTLED = 0.01


def verdict(case: Scenario, result: Thresholds, paths: Simulation) -> dict[str, Any]:
    tone = (
        "persists"
        if result.verdict in PERSISTING
        else "dies"
        if result.verdict in DYING
        else "edge"
    )
    if result.verdict == verdicts.CHANCE and paths.extinction.below[-1] <= 0.5:
        tone = "edge"
    return {
        "title": (result.verdict or "no verdict").capitalize() + ".",
        "tone": tone,
        "sentence": " ".join(filter(None, [_sentence(result, paths), _who_else(result, paths)])),
        "numbers": list(_numbers(case, result)),
        "remarks": " ".join(_remarks(case, result, paths)),
    }


def _numbers(case: Scenario, result: Thresholds) -> Iterator[tuple[str, str]]:
    threshold = case.spec.threshold
    yield "R₀", number(result.r0)
    if threshold.key != "r0":
        yield f"Paper's {threshold.symbol}", number(result.published[threshold.key])
    for key, name, is_share in case.spec.headlines:
        yield name, (percent if is_share else number)(result.published[key])
    if result.growth_rate is not None:
        yield "Growth rate", number(result.growth_rate, signed=True)


def _sentence(result: Thresholds, paths: Simulation) -> str:
    spec = paths.scenario.spec
    if not spec.can.verdict:
        return 'For R₀ and a verdict, say which stages are infected, on a line "infected …".'
    if result.verdict is None:
        return "This model has no growth rate, so only its paths can say what happens."
    r0 = "R₀ is undefined" if result.r0 is None else f"R₀ = {number(result.r0)}"
    if result.growth_rate is None:
        return _by_chance(r0, result, paths)
    growth = f"growth rate {number(result.growth_rate, signed=True)} a {spec.time_unit}"
    is_brief = (
        result.verdict == verdicts.NOISE_EXTINCTION and not paths.scenario.system().fate().lasts
    )
    calm = "have one outbreak" if is_brief else "persist"
    long_run = _LONG_RUN[result.verdict].format(r0=r0, growth=growth, calm=calm)
    contrast = None
    if result.verdict in PERSISTING:
        contrast = _yet_it_falls(result, paths)
    elif result.verdict in DYING:
        contrast = _yet_it_lingers(result, paths)
    elif result.verdict == verdicts.DEPENDS_ON_START and paths.extinction.below[-1] > 0.5:
        contrast = f"{_extinct(paths)}, because the noise pushes them over the edge"
    if contrast is None:
        return long_run[0].upper() + long_run[1:]
    return f"In the long run, {long_run} But after {_horizon(paths)} {contrast}."


def _horizon(paths: Simulation) -> str:
    return duration(paths.scenario.spec, paths.scenario["horizon"])


def _extinct(paths: Simulation) -> str:
    share = paths.extinction.below[-1]
    if share == 0:
        return "no path is extinct"
    return f"{'only ' if share <= 0.5 else ''}{percent(share)} of paths are extinct"


def _yet_it_falls(result: Thresholds, paths: Simulation) -> str | None:
    load, level = paths.series["load"], paths.scenario.sampling().level
    start, without_noise = load.deterministic[0], load.deterministic
    if paths.extinction.below[-1] > 0.5:
        seen = _extinct(paths)
    elif load.median[-1] <= start / 2:
        seen = f"the median load is down by {percent(1 - load.median[-1] / start)}"
    else:
        return None

    if start == 0:
        why = "nobody is infected at the start"
    elif result.growth_rate_is_fragile:
        why = "that rate rests on swings too rare for a run to see"
    elif without_noise.max() <= level:
        why = "it starts below the extinction level, and grows too slowly to pass it"
    elif without_noise[-1] > max(start / 2, level):
        why = "the noise keeps most paths low, between rare bursts"
    elif result.verdict == verdicts.NOISE_PERSISTENCE:
        why = "only spells of favourable noise keep it going"
    elif (
        paths.population
        and paths.population.fewest_susceptible < _DEPLETED
        and without_noise.argmax()
    ):
        why = "a first wave uses up the susceptibles, who return slowly"
    elif np.ptp(without_noise[len(without_noise) // 2 :]) < _SETTLED * without_noise[-1]:
        why = "it starts above the level at which it settles"
    else:
        why = "the first cases end faster than new ones replace them, even without noise"
    return f"{seen}, because {why}"


def _yet_it_lingers(result: Thresholds, paths: Simulation) -> str | None:
    if paths.extinction.below[-1] > 0.5:
        return None
    spec, load, rate = paths.scenario.spec, paths.series["load"], result.growth_rate or 0.0
    level = paths.scenario.sampling().level
    if result.verdict == verdicts.SINGLE_OUTBREAK:
        why = "the outbreak has not yet run its course"
    elif _is_far_off(paths.scenario):
        why = "the rates of the far future have not yet held for long enough"
    elif math.log(max(load.median[0], level) / level) > -rate * paths.time[-1]:
        why = f"at that rate each halving takes {duration(spec, math.log(2) / -rate)}"
    else:
        why = "that rate holds only once cases are few, and some cases last longer"
    return f"{_extinct(paths)}, because {why}"


def _is_far_off(case: Scenario) -> bool:
    derived = case.system().derivation()
    return bool(derived and derived.is_far_off)


def _by_chance(r0: str, result: Thresholds, paths: Simulation) -> str:
    spec, cases = paths.scenario.spec, paths.series["load"].median[-1]
    if paths.extinction.below[-1] <= 0.5:
        return (
            f"{r0}. In the very long run, chance ends any infection among whole people. But after "
            f"{_horizon(paths)} {_extinct(paths)}, because every case would have to end together, "
            f"and a typical path has {max(cases, 1):,.0f}."
        )
    if paths.series["load"].deterministic[0] == 0:
        return f"{r0}, but nobody is infected at the start."
    calm = paths.series["load"].deterministic
    is_by_chance = calm[-1] >= 1 or (calm[-1] > calm[-2] and (result.r0 or 2) > 1)
    how = (
        "among so few people the infection dies out in the end"
        if is_by_chance
        else "the infection ends, as it would without chance"
    )
    return (
        f"{r0}, and {how}: {_extinct(paths)} "
        f"after {_horizon(paths)}, and half are within {duration(spec, paths.median_wait or 0.0)}."
    )


def _who_else(result: Thresholds, paths: Simulation) -> str | None:
    """An infection that vanishes with its hosts has not been beaten."""
    left, load = paths.population, paths.series["load"].median
    has_fallen = (
        result.verdict in DYING or paths.extinction.below[-1] > 0.5 or load[-1] < load[0] / 2
    )
    if not (left and has_fallen and left.susceptible < _NEARLY_NOBODY and left.living < 0.5):
        return None
    who = "Nearly everyone vanishes" if left.living < _NEARLY_NOBODY else "Most people vanish"
    return f"{who} too: the susceptibles fall by {percent(1 - left.susceptible)}."


def _remarks(case: Scenario, result: Thresholds, paths: Simulation) -> Iterator[str]:
    spec, threshold = case.spec, case.spec.threshold
    if paths.series["load"].deterministic[0] == 0 and result.verdict is not None:
        yield "With nobody infected, the verdict is about what an outbreak would do."
    if _is_far_off(case) and result.verdict:
        is_seasonal = result.r0 is None
        yield (
            f"The verdict is "
            f"{'an average over the seasons' if is_seasonal else 'about the far future'}."
        )
    if spec.noise_keys and not any(case[key] for key in spec.noise_keys):
        yield "Every noise intensity is 0 here."
    if verdicts.IGNORES_STRATONOVICH in result.warnings:
        yield verdicts.IGNORES_STRATONOVICH
    elif threshold.kind in ("bound", "guess") and _can_judge_the_paper(result):
        value, dies = result.published[threshold.key], (result.growth_rate or 0) < 0
        if value is not None and (value < threshold.critical) != dies:
            loose = threshold.kind == "bound" and dies
            yield f"{threshold.symbol} " + (
                "is too loose a bound to show this." if loose else "is on the wrong side here."
            )
    if caution := spec.presets[case.preset].caution:
        yield caution


def _can_judge_the_paper(result: Thresholds) -> bool:
    """Without bounds, the rate hangs on swings in the susceptibles that no formula is about."""
    return result.verdict != verdicts.TOO_CLOSE and result.growth_rate_bounds is not None
