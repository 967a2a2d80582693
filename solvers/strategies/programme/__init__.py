"""The best annual reinsurance programme from a menu of quotes, with its rivals and the efficient frontier."""

from solvers.strategies.programme.solve import solve_programme

__all__ = ["solve_programme"]
