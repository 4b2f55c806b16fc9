"""The verdict, in words."""

from collections.abc import Iterator
from typing import Any

from hivdash.analysis import thresholds as verdicts
from hivdash.analysis.simulation import Simulation
from hivdash.analysis.thresholds import Thresholds
from hivdash.scenarios import Scenario
from hivdash.web.ui.words import number, percent, years

_SENTENCES = {
    verdicts.NOISE_EXTINCTION: "Without noise the infection would persist ({r0}); "
    "with it, it dies out ({growth}).",
    verdicts.EXTINCTION: "The infection would die out even without noise ({r0}), "
    "and it does ({growth}).",
    verdicts.PERSISTENCE: "The infection persists: {r0}, and a small outbreak grows ({growth}).",
    verdicts.NOISE_PERSISTENCE: "Without noise the infection would die out ({r0}); "
    "with it, it persists ({growth}).",
    verdicts.TOO_CLOSE: "The infection is on the edge ({r0}): its {growth} cannot be told from 0.",
}
_TONES = {
    verdicts.PERSISTENCE: "persists",
    verdicts.NOISE_PERSISTENCE: "persists",
    verdicts.TOO_CLOSE: "edge",
    None: "edge",
}


def verdict(case: Scenario, result: Thresholds, paths: Simulation) -> dict[str, Any]:
    spec = case.spec
    r0 = "R₀ is undefined" if result.r0 is None else f"R₀ = {number(result.r0)}"
    numbers = [("R₀", number(result.r0))]
    if spec.threshold.key != "r0":
        published = number(result.published[spec.threshold.key])
        numbers.append((f"Paper's {spec.threshold.symbol}", published))
    for key, name, is_share in spec.headlines:
        numbers.append((name, (percent if is_share else number)(result.published[key])))
    if result.verdict is None:
        sentence = "This model has no growth rate, so only its paths can say what happens."
    elif result.growth_rate is None:
        sentence = _by_chance(case, r0, paths)
    else:
        rate = number(result.growth_rate, signed=True)
        growth = f"growth rate {rate} a {spec.time_unit}"
        sentence = _SENTENCES[result.verdict].format(r0=r0, growth=growth)
        numbers.append(("Growth rate", rate))
    return {
        "title": (result.verdict or "no verdict").capitalize() + ".",
        "tone": _TONES.get(result.verdict, "dies"),
        "sentence": sentence,
        "numbers": numbers,
        "remarks": " ".join(_remarks(case, result, paths)),
    }


def _by_chance(case: Scenario, r0: str, paths: Simulation) -> str:
    reached, horizon = paths.extinction.reached, years(case.spec, case["horizon"])
    if paths.median_wait is not None:
        wait = f"half are within {years(case.spec, paths.median_wait)}"
    else:
        wait = "the typical wait is longer than that"
    return (
        f"{r0}, but among so few people the infection always dies out in the end: "
        f"{percent(reached[-1])} of paths are extinct within {horizon}, and {wait}."
    )


def _remarks(case: Scenario, result: Thresholds, paths: Simulation) -> Iterator[str]:
    spec, threshold = case.spec, case.spec.threshold
    if paths.series["load"].deterministic[0] == 0:
        yield "Nobody is infected at the start; the verdict is about what an outbreak would do."
    if spec.noise_keys and not any(case[key] for key in spec.noise_keys):
        yield "Every noise intensity is 0 here."
    if case.values.get("calculus") == "stratonovich":
        yield (
            "Stratonovich reading: R₀, the published threshold and the no-noise curve ignore it."
        )
    elif threshold.kind in ("bound", "guess") and result.verdict != verdicts.TOO_CLOSE:
        value, dies = result.published[threshold.key], (result.growth_rate or 0) < 0
        if value is not None and (value < threshold.critical) != dies:
            loose = threshold.kind == "bound" and dies
            yield f"{threshold.symbol} " + (
                "is too loose a bound to show this." if loose else "is on the wrong side here."
            )
    if caution := spec.presets[case.preset].caution:
        yield caution
