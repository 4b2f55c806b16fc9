"""Parameters that every model takes, and shorthands for the kinds that most do."""

from dataclasses import replace
from typing import Any

from hivdash.schema.parameter import FASTEST, POSITIVE, Group, Parameter, Range, Value

MOST_PATHS = 10_000_000

DEFAULT_PATHS = 1024
DEFAULT_SEED = 1
DEFAULTS: dict[str, Value] = {
    "noise_scale": 1.0,
    "paths": DEFAULT_PATHS,
    "seed": DEFAULT_SEED,
    "calculus": "ito",
    "scheme": "auto",
    "dt": None,
}

#: The one control that scales all of a model's noise.
NOISE_SCALE = Parameter(
    "noise_scale",
    "s",
    "All noise",
    group=Group.NOISE,
    slider=(0, 1.5),
    help="Multiplies every noise intensity and every jump rate; 0 turns them all off.",
)
#: The choice between Itô's and Stratonovich's reading of the noise.
CALCULUS = Parameter(
    "calculus",
    "",
    "Reading of the noise",
    group=Group.NOISE,
    choices=("ito", "stratonovich"),
    help="Itô noise adds nothing on average, so the typical path falls behind; "
    "under Stratonovich a rise and a fall cancel, and the mean runs ahead.",
)
#: The choice of the numerical method that steps the paths.
SCHEME = Parameter(
    "scheme",
    "",
    "Scheme",
    group=Group.SIMULATION,
    choices=("auto", "euler", "milstein"),
    help="auto stays positive and takes long steps; euler and milstein are the papers' own.",
)


def settings(time_unit: str, horizons: tuple[float, float]) -> list[Parameter]:
    """Declare the simulation settings that every model takes.

    Args:
        time_unit: The model's unit of time, such as "year" or "day".
        horizons: The two ends of the horizon's slider, in that unit.

    Returns:
        The parameters `horizon`, `paths`, `seed` and `dt`.

    Example:
        >>> horizon, *others = settings("year", (1, 300))
        >>> horizon.unit, [each.key for each in others]
        ('years', ['paths', 'seed', 'dt'])
    """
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
    """Declare the level of infection at or below which a path counts as extinct.

    Args:
        slider: The two ends of its slider, which has a log scale.
        **options: Further fields of the `Parameter`. The `unit` is "people" unless it is given.

    Returns:
        The parameter `extinction_level`.

    Example:
        >>> level = extinction_level((0.1, 10))
        >>> level.key, level.unit, level.slider
        ('extinction_level', 'people', (0.1, 10))
    """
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
    """Declare a rate, which is per year unless another unit is given.

    Args:
        key: Its name in code, links and files.
        symbol: Its symbol in the equations.
        name: The label of its control.
        slider: The two ends of its slider. One that starts above 0 has a log scale.
        help: A sentence that says what it means.
        **options: Further fields of the `Parameter`, such as `group` or `unit`. For a rate per
            year, the upper end of `valid` is always set to 1e9.

    Returns:
        The `Parameter`, among the other rates unless a `group` is given.

    Example:
        >>> mu = rate("mu", "μ", "Natural death", (0.005, 0.2), "The death rate in every stage.")
        >>> mu.unit, mu.log
        ('1/year', True)
    """
    options = {"group": Group.RATES, "unit": "1/year", "log": slider[0] > 0, **options}
    if options["unit"] == "1/year":
        options["valid"] = replace(options.get("valid", Range()), high=FASTEST)
    return Parameter(key, symbol, name, slider=slider, help=help, **options)


def stage_noise(stage: str, symbol: str, who: str, most: float = 1.5, **options: Any) -> Parameter:
    """Declare the strength of a noise that acts on one stage alone.

    Args:
        stage: The stage's key.
        symbol: The noise's symbol in the equations.
        who: The people in the stage, to complete the label "Noise on …".
        most: The upper end of its slider, which starts at 0.
        **options: Further fields of the `Parameter`, such as `assumed`.

    Returns:
        The parameter `sigma_<stage>`.

    Example:
        >>> sigma = stage_noise("infected", "σ", "the infected")
        >>> sigma.key, sigma.name
        ('sigma_infected', 'Noise on the infected')
    """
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
    """Declare how many people are in a stage at time 0.

    Args:
        stage: The stage's key.
        symbol: The stage's symbol, to which "(0)" is added.
        who: The label of its control.
        most: The upper end of its slider, which starts at 0.
        **options: Further fields of the `Parameter`, such as `assumed`.

    Returns:
        The parameter `start_<stage>`.

    Example:
        >>> infected = start("infected", "I", "Infected", 100)
        >>> infected.key, infected.symbol
        ('start_infected', 'I(0)')
    """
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
