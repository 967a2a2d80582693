"""The chance of ruin in the compound Poisson model, under a fixed treaty or none."""

from solvers.risk.ruin.solve import solve_ruin

__all__ = ["solve_ruin"]
