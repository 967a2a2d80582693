"""The least ruin probability of a controlled compound Poisson surplus, by marching up from zero.

Money is in mean claims and time in mean waits between claims. Let f be the survival probability scaled
to f(0) = 1, g = f', and S the survival function of the claim that a control a leaves with the insurer:

    J(a, x) = S(x) + integral over y in [0, x] of S(y) g(x - y)
    max over a of { variance(a) g' / 2 + income(a, x) g - J(a, x) } = 0
    ruin probability = T(x) / (1 + T(0)),   T(x) = integral of g from x on

Nothing at x depends on larger x. S and g are both held as piecewise cubics, so J is a sum of positive
terms, right in relative terms however small it is.

    refine    finer marches until two agree: start here
    march     where one march starts and stops
    steps     the compiled loop, its step size, and the tail
    controls  a step's best holding or excess-of-loss retention
    shares    a step's best quota share
    cells     g so far, and its convolution with S
    history   the same cells, merged for looking back on
    survival  S as a table
    curve     a finished march, read at any surplus
"""

from solvers.numerics.marching.controls import (
    EXCESS_OF_LOSS,
    INVESTMENT,
    PASSIVE,
    QUOTA_SHARE,
    Model,
    passive,
    safe_surplus,
)
from solvers.numerics.marching.curve import Curve
from solvers.numerics.marching.march import NEARLY_SAFE
from solvers.numerics.marching.refine import METHOD, TOLERANCE, Answer, certain_ruin_answer, solve_strategy

__all__ = [
    "EXCESS_OF_LOSS",
    "INVESTMENT",
    "METHOD",
    "NEARLY_SAFE",
    "PASSIVE",
    "QUOTA_SHARE",
    "TOLERANCE",
    "Answer",
    "Curve",
    "Model",
    "certain_ruin_answer",
    "passive",
    "safe_surplus",
    "solve_strategy",
]
