"""Names for the arrays that solvers pass around."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Points = Array | float
