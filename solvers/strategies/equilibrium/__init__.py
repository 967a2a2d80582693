"""The Nash equilibrium between an insurer that fears ruin and a reinsurer that sets the price."""

from solvers.strategies.equilibrium.game import Equilibrium, find_equilibrium
from solvers.strategies.equilibrium.solve import solve_equilibrium

__all__ = ["Equilibrium", "find_equilibrium", "solve_equilibrium"]
