"""cedent as a Python library: a function and a request class for each route. These names are stable."""

from schemas.aggregate import AggregateRequest
from schemas.dividends import DividendsRequest
from schemas.equilibrium import EquilibriumRequest
from schemas.fit import FitOptions
from schemas.investment import InvestmentRequest
from schemas.layer import LayerRequest
from schemas.portfolio import PortfolioRequest
from schemas.retention import RetentionRequest
from schemas.ruin import RuinRequest
from schemas.simulation import (
    DividendsSimulationRequest,
    EquilibriumSimulationRequest,
    InvestmentSimulationRequest,
    PortfolioSimulationRequest,
    RetentionSimulationRequest,
)
from schemas.tower import TowerRequest
from schemas.version import VERSION
from solvers.aggregate import solve_aggregate
from solvers.dividends import solve_dividends
from solvers.equilibrium import solve_equilibrium
from solvers.errors import CedentError
from solvers.fitting import fit_claims
from solvers.investment import solve_investment
from solvers.layer import solve_layer
from solvers.portfolio import solve_portfolio
from solvers.retention import solve_retention
from solvers.ruin import solve_ruin
from solvers.simulation import (
    simulate_dividends,
    simulate_equilibrium,
    simulate_investment,
    simulate_portfolio,
    simulate_retention,
)
from solvers.tower import solve_tower

__version__ = VERSION
__all__ = [
    "AggregateRequest",
    "CedentError",
    "DividendsRequest",
    "DividendsSimulationRequest",
    "EquilibriumRequest",
    "EquilibriumSimulationRequest",
    "FitOptions",
    "InvestmentRequest",
    "InvestmentSimulationRequest",
    "LayerRequest",
    "PortfolioRequest",
    "PortfolioSimulationRequest",
    "RetentionRequest",
    "RetentionSimulationRequest",
    "RuinRequest",
    "TowerRequest",
    "fit_claims",
    "simulate_dividends",
    "simulate_equilibrium",
    "simulate_investment",
    "simulate_portfolio",
    "simulate_retention",
    "solve_aggregate",
    "solve_dividends",
    "solve_equilibrium",
    "solve_investment",
    "solve_layer",
    "solve_portfolio",
    "solve_retention",
    "solve_ruin",
    "solve_tower",
]
