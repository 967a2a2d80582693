"""Names for the arrays that solvers pass around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Points = Array | float
# An array of a `record_type`, and one element of it. Fields read as `row.name`, columns as `rows["name"]`.
Records = NDArray[Any]
Record = Any


def record_type(*fields: str) -> np.dtype[Any]:
    """Named floats side by side, which compiled code reads as fast as the columns of a matrix."""
    return np.dtype((np.record, [(name, np.float64) for name in fields]), align=True)
