"""How large a model may be. Anything larger is refused as it is read."""

from hivdash.errors import InputError

MOST_BYTES = 50_000
MOST_STAGES, MOST_FLOWS, MOST_PARAMETERS, MOST_FORMULAS, MOST_NOISES = 100, 500, 500, 500, 200
MOST_DEPTH = 100
MOST_NAME = 80
MOST_NAMES_ON_A_LINE = 600
#: Operations in the rates with all formulas written out, each counted once more for every stage
#: and every white noise that it reads: the size of their derivatives.
MOST_OPERATIONS = 60_000
MOST_SBML_BYTES = 2_000_000


def too_long() -> InputError:
    return InputError(
        f"The model's text is longer than the limit of {MOST_BYTES:,} bytes.", ["text"]
    )
