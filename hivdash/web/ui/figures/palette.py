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
#: The mean of the paths, beside their median.
MEAN = "#5b3fc4"
#: Whatever was solved without sampling, or fitted.
EXACT = "#a3468c"
#: A paper's formula.
PUBLISHED = "#8a6a00"
DIES = "#0072b2"
PERSISTS = "#c85000"

#: A map's regions.
DIES_FILL = "#74b3dd"
PERSISTS_FILL = "#f2a869"

DARK = {
    INK: "#e8ecf1",
    MUTED: "#9aa6b5",
    GRID: "#2c3542",
    PAPER: "#1a212b",
    SAMPLED: "#35c79b",
    SAMPLED_PALE: "#27695a",
    MEAN: "#b3a1ff",
    EXACT: "#e396cf",
    PUBLISHED: "#f0cf4a",
    DIES: "#62b8ee",
    PERSISTS: "#ff9a52",
    DIES_FILL: "#17598a",
    PERSISTS_FILL: "#94480f",
}
