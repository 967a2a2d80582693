"""cedent as a Python library: a function and a request class for each route. These names are stable."""

import cedent._name_clash  # noqa: F401  (first, to explain what would otherwise fail obscurely)

# isort: split
from schemas.claims.events import EventOptions
from schemas.claims.fit import FitOptions
from schemas.pricing.experience import ExperienceRequest
from schemas.pricing.exposure import ExposureRequest
from schemas.pricing.layer import LayerRequest
from schemas.pricing.tower import TowerRequest
from schemas.risk.aggregate import AggregateRequest
from schemas.risk.book import BookRequest
from schemas.risk.ruin import RuinRequest
from schemas.simulation import (
    DividendsSimulationRequest,
    EquilibriumSimulationRequest,
    InvestmentSimulationRequest,
    PortfolioSimulationRequest,
    RetentionSimulationRequest,
)
from schemas.strategies.dividends import DividendsRequest
from schemas.strategies.equilibrium import EquilibriumRequest
from schemas.strategies.investment import InvestmentRequest
from schemas.strategies.portfolio import PortfolioRequest
from schemas.strategies.programme import ProgrammeRequest
from schemas.strategies.retention import RetentionRequest
from schemas.uncertainty import UncertaintyRequest
from schemas.version import VERSION
from solvers.claims.events import read_events
from solvers.claims.fitting import fit_claims
from solvers.errors import CedentError
from solvers.pricing.experience import solve_experience
from solvers.pricing.exposure import solve_exposure
from solvers.pricing.layer import solve_layer
from solvers.pricing.tower import solve_tower
from solvers.risk.aggregate import solve_aggregate
from solvers.risk.book import solve_book
from solvers.risk.ruin import solve_ruin
from solvers.simulation import (
    simulate_dividends,
    simulate_equilibrium,
    simulate_investment,
    simulate_portfolio,
    simulate_retention,
)
from solvers.strategies.dividends import solve_dividends
from solvers.strategies.equilibrium import solve_equilibrium
from solvers.strategies.investment import solve_investment
from solvers.strategies.portfolio import solve_portfolio
from solvers.strategies.programme import solve_programme
from solvers.strategies.retention import solve_retention
from solvers.uncertainty import solve_uncertainty

__version__ = VERSION
__all__ = [
    "AggregateRequest",
    "BookRequest",
    "CedentError",
    "DividendsRequest",
    "DividendsSimulationRequest",
    "EquilibriumRequest",
    "EquilibriumSimulationRequest",
    "EventOptions",
    "ExperienceRequest",
    "ExposureRequest",
    "FitOptions",
    "InvestmentRequest",
    "InvestmentSimulationRequest",
    "LayerRequest",
    "PortfolioRequest",
    "PortfolioSimulationRequest",
    "ProgrammeRequest",
    "RetentionRequest",
    "RetentionSimulationRequest",
    "RuinRequest",
    "TowerRequest",
    "UncertaintyRequest",
    "fit_claims",
    "read_events",
    "simulate_dividends",
    "simulate_equilibrium",
    "simulate_investment",
    "simulate_portfolio",
    "simulate_retention",
    "solve_aggregate",
    "solve_book",
    "solve_dividends",
    "solve_equilibrium",
    "solve_experience",
    "solve_exposure",
    "solve_investment",
    "solve_layer",
    "solve_portfolio",
    "solve_programme",
    "solve_retention",
    "solve_ruin",
    "solve_tower",
    "solve_uncertainty",
]
