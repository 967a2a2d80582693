"""The wrapper on every public solver: a failed computation becomes a refusal, never a number."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numpy as np

from solvers.errors import AccuracyError

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

OUT_OF_RANGE = (
    "These parameters are too far apart in scale to solve reliably. Check that amounts share one "
    "money unit, that rates are per year, and that loadings are fractions (0.2, not 20)."
)


def solver(solve: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Let infinities flow inside `solve`; the result's schema refuses any that reach the answer."""

    @functools.wraps(solve)
    def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Answer:
        try:
            with np.errstate(all="ignore"):
                return solve(*args, **kwargs)
        # The request is valid, so a ValueError is math, NumPy or the result's schema meeting a NaN or a 0.
        except (ArithmeticError, ValueError) as error:
            raise AccuracyError("", OUT_OF_RANGE) from error

    return guarded
