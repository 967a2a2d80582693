"""A programme of layers: their prices, and the year's loss gross, ceded and net."""

from solvers.pricing.tower.solve import solve_tower

__all__ = ["solve_tower"]
