"""How much work may be asked for. Anything more is refused before it starts."""

from dataclasses import dataclass

from hivdash.errors import InputError
from hivdash.schema.common import MOST_PATHS


@dataclass(frozen=True)
class Limits:
    paths: int
    #: Steps, jumps or events on one path.
    steps: int
    #: Paths times steps.
    work: float
    where: str = ""

    def check(self, paths: int, steps: float) -> None:
        if paths > self.paths:
            raise InputError(
                f"paths is {paths:,}, but the limit{self.where} is {self.paths:,}.", ["paths"]
            )
        if not steps <= self.steps:
            raise InputError(
                f"A path would take {steps:.3g} steps, but the limit{self.where} is "
                f"{self.steps:,}. Shorten horizon, lengthen dt, or lower the fastest rates.",
                ["horizon", "dt"],
            )
        if paths * steps > self.work:
            raise InputError(
                f"paths is {paths:,} and each takes {steps:,.0f} steps, but the limit{self.where} "
                f"on paths × steps is {self.work:,.0f}. Lower paths, shorten horizon or "
                "lengthen dt.",
                ["paths", "horizon", "dt"],
            )


PACKAGE = Limits(paths=MOST_PATHS, steps=2_000_000, work=5e10)
