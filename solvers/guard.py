"""The wrapper on every public solver: a numerical failure becomes a refusal, never a number.

Only failures that are recognised as numerical are refused. Anything else is a fault of ours, and passes on.
"""

import functools
import re
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numpy as np
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from schemas.base import LARGEST, SMALLEST, Schema
from schemas.diagnostics import Notice, Result
from solvers.errors import AccuracyError, NumericalError
from solvers.unit_slips import CODE, unit_slips

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

OUT_OF_RANGE = (
    "These parameters are too far apart in scale to solve reliably. Check that amounts share one "
    "money unit, that rates are per year, and that loadings are fractions (0.2, not 20)."
)

# What math and NumPy say on meeting a NaN, an infinity, or a number that has underflowed to 0.
_OUT_OF_DOMAIN = re.compile(
    "math domain error|expected a (positive|nonnegative) input|cannot convert float NaN"
    "|arange: cannot compute length|Maximum allowed size exceeded|Geometric sequence cannot include zero"
    "|All-NaN|infs or NaNs"
)


def is_numerical(error: Exception) -> bool:
    """Whether `error` comes of floating point's limits, and not of a mistake in the code."""
    if isinstance(error, NumericalError | OverflowError | np.linalg.LinAlgError):
        return True
    if isinstance(error, ZeroDivisionError):
        return "integer" not in str(error)
    if isinstance(error, ValidationError):
        return all(map(_is_unrepresentable, error.errors()))
    return isinstance(error, ValueError) and bool(_OUT_OF_DOMAIN.search(str(error)))


def _is_unrepresentable(detail: ErrorDetails) -> bool:
    value = detail["input"]
    in_range = isinstance(value, float) and SMALLEST <= abs(value) <= LARGEST
    return detail["type"].startswith(("finite", "greater", "less")) and not in_range


def solver(solve: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Let infinities flow inside `solve`; the result's schema refuses any that reach the answer.

    The answer also warns of any value in the request that looks like a slip of units.
    """

    @functools.wraps(solve)
    def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Answer:
        try:
            with np.errstate(all="ignore"):
                answer = solve(*args, **kwargs)
        except (ArithmeticError, ValueError) as error:
            if not is_numerical(error):
                raise
            raise AccuracyError("", OUT_OF_RANGE) from error
        requests = (each for each in (*args, *kwargs.values()) if isinstance(each, Schema))
        return _warned(answer, [notice for request in requests for notice in unit_slips(request)])

    return guarded


def _warned(answer: Answer, slips: list[Notice]) -> Answer:
    """Slips come first, and replace any that an inner solver named by a shorter path."""
    if not (slips and isinstance(answer, Result)):
        return answer
    others = [notice for notice in answer.diagnostics.warnings if notice.code != CODE]
    diagnostics = answer.diagnostics.model_copy(update={"warnings": slips + others})
    return answer.model_copy(update={"diagnostics": diagnostics})
