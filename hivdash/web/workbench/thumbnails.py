"""The small picture on each model's card: real paths of the preset that the card opens."""

import numpy as np

from hivdash.arrays import Floats
from hivdash.scenarios import scenario
from hivdash.schema.model import Model
from hivdash.web.server import services

_WIDTH, _HEIGHT = 320, 96
# Mid tones, since an image cannot follow the theme.
_PATHS, _WITHOUT_NOISE = "#18a37c", "#7b8694"


def thumbnail(model: Model) -> str:
    case = scenario(model.name, model.showcase, paths=32)
    result = services.simulation(case)
    curves = np.vstack([result.series["load"].deterministic, result.samples[:12]])
    if model.has_growth_rate:
        curves = np.log(np.maximum(curves / case["extinction_level"], 1e-3)) + np.log(100)
    heights = (_HEIGHT - 2) - (_HEIGHT - 6) * curves / curves.max()

    def polyline(row: Floats, style: str) -> str:
        across = np.linspace(0, _WIDTH, len(row))
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(across, row, strict=True))
        return f'<polyline points="{points}" vector-effect="non-scaling-stroke" {style}/>'

    lines = [polyline(row, f'stroke="{_PATHS}" stroke-opacity=".55"') for row in heights[1:]]
    dashed = f'stroke="{_WITHOUT_NOISE}" stroke-width="2.5" stroke-dasharray="7 5"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" fill="none" '
        f'preserveAspectRatio="none">{"".join(lines)}{polyline(heights[0], dashed)}</svg>'
    )
