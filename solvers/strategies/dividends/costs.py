"""What a retention costs at the last node, and the state of the search for the cheapest."""

import math
from typing import NamedTuple

import numpy as np

from solvers.numerics.arrays import Array, Records, record_type
from solvers.numerics.borrowing import borrowing
from solvers.numerics.compiled import subroutine
from solvers.strategies.dividends.equation import Equation, residual, response

_CANDIDATE = record_type("share", "cost", "response", "lag", "due")


class Search(NamedTuple):
    """While `stepping`, a retention costs the change it asks of the last slope; otherwise it costs -R."""

    stepping: bool
    # A row for keeping everything, a row for each survivable loss, and a last row for ceding most.
    candidates: Records
    work: Array


@subroutine
def new_search(equation: Equation, stepping: bool) -> Search:
    return Search(bool(stepping), np.zeros(len(equation.survivable) + 2, _CANDIDATE), np.zeros(1))


@borrowing
def cost_of(
    equation: Equation, cells: Records, last: int, search: Search, share: float
) -> tuple[float, float]:
    """The cost of keeping `share`, and the change in R for each unit of cost."""
    weight = response(equation, cells, last, share) if search.stepping else 1.0
    if not weight > 0:
        return math.inf, 1.0
    imbalance, terms = residual(equation, cells, last, share)
    search.work[0] += terms + 5
    return (imbalance if equation.gains else -imbalance) / weight, weight
