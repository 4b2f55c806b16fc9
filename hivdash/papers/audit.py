"""What the papers publish, against what this package computes. Only their figures are stored."""

from collections.abc import Callable, Iterator

from hivdash.papers.finding import Finding
from hivdash.papers.levy import audit as levy
from hivdash.papers.levy.fitting import Fit, fit
from hivdash.papers.pwid import audit as pwid
from hivdash.papers.seita import audit as seita
from hivdash.papers.sia import audit as sia

__all__ = ["Finding", "audit"]


def audit(refit: Callable[[], Fit] = lambda: fit(profile=False)) -> list[Finding]:
    """What reproduces comes first. `refit` supplies the Pakistan fit, if the caller has it."""
    sources: list[Iterator[Finding]] = [
        levy.findings(),
        levy.fit_findings(refit()),
        sia.findings(),
        sia.chain_findings(),
        seita.findings(),
        pwid.findings(),
    ]
    return sorted((each for source in sources for each in source), key=lambda each: not each.agrees)
