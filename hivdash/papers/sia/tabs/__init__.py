"""The tabs of the paper's two models."""

from hivdash.papers.sia.tabs import chain, equations

TABS = {"sia": equations.TABS, "chain": chain.TABS}
