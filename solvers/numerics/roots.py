"""Scalar roots."""

import math
from collections.abc import Callable

from scipy.optimize import brentq


def find_root(function: Callable[[float], float], low: float, high: float, rtol: float = 1e-13) -> float:
    """The root between `low` and `high`, to a relative tolerance, so that no money unit matters."""
    try:
        root, outcome = brentq(
            function, low, high, xtol=math.ulp(0.0), rtol=rtol, maxiter=300, full_output=True, disp=False
        )
    except ValueError as error:
        raise ArithmeticError("the root is not bracketed") from error
    if not outcome.converged:
        raise ArithmeticError("the root search did not converge")
    return float(root)
