"""Parameters that every model takes, and shorthands for the kinds that most do."""

from dataclasses import replace
from typing import Any

from hivdash.schema.parameter import FASTEST, POSITIVE, Group, Parameter, Range, Value

MOST_PATHS = 10_000_000

DEFAULT_PATHS = 1024
DEFAULTS: dict[str, Value] = {
    "noise_scale": 1.0,
    "paths": DEFAULT_PATHS,
    "seed": 1,
    "calculus": "ito",
    "scheme": "auto",
    "dt": None,
}

NOISE_SCALE = Parameter(
    "noise_scale",
    "s",
    "All noise",
    group=Group.NOISE,
    slider=(0, 1.5),
    help="Multiplies every noise intensity and every jump rate; 0 turns them all off.",
)
CALCULUS = Parameter(
    "calculus",
    "",
    "Reading of the noise",
    group=Group.NOISE,
    choices=("ito", "stratonovich"),
    help="Itô noise leaves the mean unchanged, so the typical path falls behind; "
    "under Stratonovich a rise and a fall cancel, and the mean runs ahead.",
)
SCHEME = Parameter(
    "scheme",
    "",
    "Scheme",
    group=Group.SIMULATION,
    choices=("auto", "euler", "milstein"),
    help="auto stays positive and takes long steps; euler and milstein are the papers' own.",
)


def settings(time_unit: str, horizons: tuple[float, float]) -> list[Parameter]:
    return [
        Parameter(
            "horizon",
            "T",
            "Horizon",
            group=Group.SIMULATION,
            unit=f"{time_unit}s",
            valid=Range(1e-9, 1e9),
            slider=horizons,
            help="How far ahead to simulate.",
        ),
        Parameter(
            "paths",
            "",
            "Paths",
            group=Group.SIMULATION,
            valid=Range(1, MOST_PATHS),
            slider=(32, 4096),
            log=True,
            whole=True,
            help="How many random futures to draw; more give narrower intervals.",
        ),
        Parameter(
            "seed",
            "",
            "Seed",
            group=Group.SIMULATION,
            valid=Range(0, 10**15),
            whole=True,
            help="Picks the random numbers; the same seed gives the same paths.",
        ),
        Parameter(
            "dt",
            "Δt",
            "Step",
            group=Group.SIMULATION,
            unit=f"{time_unit}s",
            valid=POSITIVE,
            optional=True,
            help="The longest step to take; auto derives it from the rates and the noise.",
        ),
    ]


def extinction_level(slider: tuple[float, float] = (1e-3, 100), **options: Any) -> Parameter:
    options = {"unit": "people", "valid": Range(1e-90), **options}
    text = "A path counts as extinct while its infected load is at or below this."
    return Parameter(
        "extinction_level",
        "ε",
        "Extinction level",
        group=Group.SIMULATION,
        slider=slider,
        log=True,
        help=text,
        **options,
    )


def rate(
    key: str, symbol: str, name: str, slider: tuple[float, float], help: str, **options: Any
) -> Parameter:
    """A rate a year. One whose slider starts above 0 slides on a log scale."""
    options = {"group": Group.RATES, "unit": "1/year", "log": slider[0] > 0, **options}
    if options["unit"] == "1/year":
        options["valid"] = replace(options.get("valid", Range()), high=FASTEST)
    return Parameter(key, symbol, name, slider=slider, help=help, **options)


def stage_noise(stage: str, symbol: str, who: str, most: float = 1.5, **options: Any) -> Parameter:
    return Parameter(
        f"sigma_{stage}",
        symbol,
        f"Noise on {who}",
        group=Group.NOISE,
        unit="1/√year",
        slider=(0, most),
        help="Random swings in proportion to the number of people in this stage alone.",
        is_noise=True,
        **options,
    )


def start(stage: str, symbol: str, who: str, most: float, **options: Any) -> Parameter:
    return Parameter(
        f"start_{stage}",
        f"{symbol}(0)",
        who,
        group=Group.START,
        unit="people",
        slider=(0, most),
        help="How many are in this stage at time 0.",
        **options,
    )
