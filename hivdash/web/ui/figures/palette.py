"""One colour for one meaning, after Okabe and Ito. The browser swaps in the dark theme's."""

#: Text, and whatever has no noise (dashed) or is the true boundary (solid).
INK = "#1b2430"
#: Guides, and pinned scenarios.
MUTED = "#66717f"
GRID = "#e6e9ee"
PAPER = "#ffffff"
#: Whatever was sampled.
SAMPLED = "#00805f"
#: The same, for a crowd of paths. A solid tint draws faster than a translucent layer.
SAMPLED_PALE = "#a3d1c5"
#: Whatever was solved without sampling, or fitted.
EXACT = "#a3468c"
#: A paper's formula.
PUBLISHED = "#8a6a00"
DIES = "#0072b2"
PERSISTS = "#c85000"

#: A map's colours, far from its threshold and next to it.
DIES_FILL = "#74b3dd"
DIES_PALE = "#e4f0f8"
PERSISTS_PALE = "#fdeedd"
PERSISTS_FILL = "#f2a869"

DARK = {
    INK: "#e8ecf1",
    MUTED: "#9aa6b5",
    GRID: "#2c3542",
    PAPER: "#1a212b",
    SAMPLED: "#35c79b",
    SAMPLED_PALE: "#27695a",
    EXACT: "#e396cf",
    PUBLISHED: "#f0cf4a",
    DIES: "#62b8ee",
    PERSISTS: "#ff9a52",
    DIES_FILL: "#17598a",
    DIES_PALE: "#1f3040",
    PERSISTS_PALE: "#3b2d22",
    PERSISTS_FILL: "#94480f",
}
