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
    """Recompute the figures and claims that the papers publish, which takes a few seconds.

    Args:
        refit: A function that returns the fit to the Pakistan series. Pass one if you already
            have that fit, so that it is not made again.

    Returns:
        A `Finding` for each claim. Those that reproduce come first.

    Example:
        >>> first = hivdash.audit()[0]
        >>> first.model, first.where, first.agrees
        ('levy', 'Table 4', True)
    """
    sources: list[Iterator[Finding]] = [
        levy.findings(),
        levy.fit_findings(refit()),
        sia.findings(),
        sia.chain_findings(),
        seita.findings(),
        pwid.findings(),
    ]
    return sorted(
        (each for source in sources for each in source),
        key=lambda each: (each.is_ours, not each.agrees),
    )
