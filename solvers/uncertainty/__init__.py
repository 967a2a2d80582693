"""Any question about `claims`, answered once for each of many equally likely draws."""

from solvers.uncertainty.answering import REFUSAL_CODES, AnswerAll, Outcome
from solvers.uncertainty.question import operation_for
from solvers.uncertainty.solve import solve_uncertainty, solve_uncertainty_with

__all__ = [
    "REFUSAL_CODES",
    "AnswerAll",
    "Outcome",
    "operation_for",
    "solve_uncertainty",
    "solve_uncertainty_with",
]
