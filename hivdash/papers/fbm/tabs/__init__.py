"""The long-memory model's own tabs."""

from hivdash.papers.fbm.tabs import estimate, memory

TABS = {"fbm": [*memory.TABS, estimate.TAB]}
register = estimate.register
