"""Scalar roots."""

import math
from collections.abc import Callable

from scipy.optimize import brentq

from solvers.errors import NumericalError


def find_root(function: Callable[[float], float], low: float, high: float, rtol: float = 1e-13) -> float:
    """The root between `low` and `high`, to a relative tolerance, so that no money unit matters."""
    try:
        root, outcome = brentq(
            function, low, high, xtol=math.ulp(0.0), rtol=rtol, maxiter=300, full_output=True, disp=False
        )
    except ValueError as error:
        if not any(words in str(error) for words in ("must have different signs", "is NaN")):
            raise  # a fault inside `function`
        raise NumericalError("the root is not bracketed") from error
    if not outcome.converged:
        raise NumericalError("the root search did not converge")
    return float(root)
