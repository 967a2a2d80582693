"""Quota share and investment under exponential utility, within a VaR or CVaR limit."""

from solvers.strategies.portfolio.model import PortfolioModel, portfolio_model
from solvers.strategies.portfolio.solve import solve_portfolio
from solvers.strategies.portfolio.strategy import Strategy

__all__ = ["PortfolioModel", "Strategy", "portfolio_model", "solve_portfolio"]
