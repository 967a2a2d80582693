"""Quota share and investment under exponential utility, within a VaR or CVaR limit."""

from solvers.portfolio.model import PortfolioModel, portfolio_model
from solvers.portfolio.solve import solve_portfolio
from solvers.portfolio.strategy import Strategy

__all__ = ["PortfolioModel", "Strategy", "portfolio_model", "solve_portfolio"]
