"""Names for the array types that the layers pass to each other."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Array: TypeAlias = NDArray[Any]

#: One number, or an array of them with an entry for each cell of a map.
Cells: TypeAlias = Any

#: Added to a divisor that may be 0. It changes no ordinary number.
TINY = 1e-300
