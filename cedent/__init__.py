"""cedent as a Python library: a function and a request class for each route. These names are stable."""

import cedent._name_clash  # noqa: F401  (first, to explain what would otherwise fail obscurely)

# isort: split
from cedent._inputs import taking_dicts as _taking_dicts
from cedent._inputs import taking_tables as _taking_tables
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
from solvers import simulation as _simulation
from solvers import uncertainty as _uncertainty
from solvers.claims import events as _events
from solvers.claims import fitting as _fitting
from solvers.errors import CedentError
from solvers.pricing import experience as _experience
from solvers.pricing import exposure as _exposure
from solvers.pricing import layer as _layer
from solvers.pricing import tower as _tower
from solvers.risk import aggregate as _aggregate
from solvers.risk import book as _book
from solvers.risk import ruin as _ruin
from solvers.strategies import dividends as _dividends
from solvers.strategies import equilibrium as _equilibrium
from solvers.strategies import investment as _investment
from solvers.strategies import portfolio as _portfolio
from solvers.strategies import programme as _programme
from solvers.strategies import retention as _retention

fit_claims = _taking_tables(_fitting.fit_claims, FitOptions)
read_events = _taking_tables(_events.read_events, EventOptions)
solve_retention = _taking_dicts(_retention.solve_retention)
solve_equilibrium = _taking_dicts(_equilibrium.solve_equilibrium)
solve_dividends = _taking_dicts(_dividends.solve_dividends)
solve_investment = _taking_dicts(_investment.solve_investment)
solve_portfolio = _taking_dicts(_portfolio.solve_portfolio)
solve_programme = _taking_dicts(_programme.solve_programme)
solve_layer = _taking_dicts(_layer.solve_layer)
solve_tower = _taking_dicts(_tower.solve_tower)
solve_experience = _taking_dicts(_experience.solve_experience)
solve_exposure = _taking_dicts(_exposure.solve_exposure)
solve_aggregate = _taking_dicts(_aggregate.solve_aggregate)
solve_ruin = _taking_dicts(_ruin.solve_ruin)
solve_book = _taking_dicts(_book.solve_book)
simulate_retention = _taking_dicts(_simulation.simulate_retention)
simulate_equilibrium = _taking_dicts(_simulation.simulate_equilibrium)
simulate_dividends = _taking_dicts(_simulation.simulate_dividends)
simulate_investment = _taking_dicts(_simulation.simulate_investment)
simulate_portfolio = _taking_dicts(_simulation.simulate_portfolio)
solve_uncertainty = _taking_dicts(_uncertainty.solve_uncertainty)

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
