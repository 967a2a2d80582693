"""Checks of each strategy on simulated paths. They read a solver's strategy, never its value function."""

from solvers.simulation.dividends import simulate_dividends
from solvers.simulation.equilibrium import simulate_equilibrium
from solvers.simulation.investment import simulate_investment
from solvers.simulation.portfolio import simulate_portfolio
from solvers.simulation.retention import simulate_retention

__all__ = [
    "simulate_dividends",
    "simulate_equilibrium",
    "simulate_investment",
    "simulate_portfolio",
    "simulate_retention",
]
