"""A year of several dependent lines under their treaties: profit, capital, and what each treaty is worth."""

from solvers.risk.book.solve import solve_book

__all__ = ["solve_book"]
