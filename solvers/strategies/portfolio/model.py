"""The insurer's surplus in the model of Liu, Yiu, Loxton and Teo (2013).

Keeping a share q of the claims and holding amounts p in the risky assets,

    dX = (r X + (theta - eta) a + eta a q + (returns - r).p) dt + noise of variance (b^2 q^2 + p.C.p) dt.

The rate r, the returns and the covariance C are constant within each period, and the last never ends.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_solve, solve_triangular
from scipy.optimize import nnls

from schemas.claims import ClaimSize
from schemas.strategies.market import Market
from schemas.strategies.portfolio import PortfolioRequest
from solvers.deadline import check_deadline
from solvers.errors import IllPosedError
from solvers.numerics.arrays import Array, Points
from solvers.severity import claim_size, distribution, require_finite_variance

Periods = NDArray[np.intp]

# Both are relative to the assets' own variances.
_ASYMMETRY = 1e-8
_SINGULAR = 1e-12
# Keeps the square of any growth factor, times the square of any amount, inside floating point.
_MOST_INTEREST = 100.0


@dataclass(frozen=True)
class PortfolioModel:
    """A request in numbers. Arrays have a row for each period; `condition` is the worst correlation's."""

    claims_drift: float
    claims_volatility: float
    claim_size: ClaimSize | None
    ceded_margin: float  # (theta - eta) a: the yearly profit with everything ceded
    retained_margin: float  # eta a: what keeping everything adds to it
    horizon: float
    long_only: bool
    starts: Array
    rates: Array
    excess_returns: Array
    covariances: Array
    condition: float

    @cached_property
    def stops(self) -> Array:
        return np.append(self.starts[1:], math.inf)

    @cached_property
    def returns(self) -> Array:
        """g: the excess returns with the claims first, as one more asset, of unit variance."""
        claims = np.full(self.rates.size, self.retained_margin / self.claims_volatility)
        return np.column_stack([claims, self.excess_returns])

    @cached_property
    def joint_covariances(self) -> Array:
        """S: the covariances likewise."""
        joint = np.pad(self.covariances, ((0, 0), (1, 0), (1, 0)))
        joint[:, 0, 0] = 1.0
        return joint

    @cached_property
    def _interest_at_starts(self) -> Array:
        return np.append(0.0, np.cumsum(self.rates[:-1] * np.diff(self.starts)))

    def period(self, times: Points) -> Periods:
        """The period in force at each time."""
        return np.asarray(self.starts.searchsorted(times, side="right") - 1)

    def interest(self, times: Points) -> Array:
        """The integral of the risk-free rate from 0 to each time."""
        period = self.period(times)
        return self._interest_at_starts[period] + self.rates[period] * (times - self.starts[period])

    def growth(self, times: Points) -> Array:
        """What a unit of cash at each time grows to by the horizon."""
        return np.exp(self.interest(self.horizon) - self.interest(times))


def portfolio_model(request: PortfolioRequest) -> PortfolioModel:
    """Resolve both forms of the claims and of the markets, refusing any that are ill-posed."""
    drift, volatility, size = _claims(request)
    markets = request.markets
    pointers = (
        [f"/market/{index}" for index in range(len(markets))]
        if isinstance(request.market, list)
        else ["/market"]
    )
    covariances, conditions = zip(*map(_covariance, markets, pointers), strict=True)
    rates = np.array([market.risk_free_rate for market in markets])
    model = PortfolioModel(
        claims_drift=drift,
        claims_volatility=volatility,
        claim_size=size,
        ceded_margin=(request.premium_loading - request.reinsurance_loading) * drift,
        retained_margin=request.reinsurance_loading * drift,
        horizon=request.horizon,
        long_only=request.long_only,
        starts=np.array([market.start for market in markets]),
        rates=rates,
        excess_returns=np.array([market.expected_returns for market in markets]) - rates[:, None],
        covariances=np.array(covariances),
        condition=max(conditions),
    )
    _require_moderate_interest(model, request.risk_limit.window if request.risk_limit else 0.0)
    return model


def tangency(excess_returns: Array, covariance: Array, long_only: bool) -> Array:
    """The v that maximises v.excess_returns - v.C.v / 2. Its excess return is the squared Sharpe ratio."""
    factor = np.linalg.cholesky(covariance)
    amounts: Array = cho_solve((factor, True), excess_returns, check_finite=False)
    if long_only and amounts.min() < 0:
        target = solve_triangular(factor, excess_returns, lower=True, check_finite=False)
        volatilities = np.sqrt(covariance.diagonal())
        amounts = nnls(factor.T / volatilities, target, maxiter=100 * target.size)[0] / volatilities
    return amounts


def _claims(request: PortfolioRequest) -> tuple[float, float, ClaimSize | None]:
    if request.claims is None:
        assert request.claims_drift is not None and request.claims_volatility is not None
        return request.claims_drift, request.claims_volatility, None
    claim = distribution(request.claims.severity)
    require_finite_variance(claim, "this model measures their risk by it")
    rate = request.claims.rate
    return rate * claim.mean, math.sqrt(rate * claim.second_moment), claim_size(claim)


def _covariance(market: Market, pointer: str) -> tuple[Array, float]:
    """The covariance, and the condition number of its correlations."""
    check_deadline()
    if market.volatility is None:
        pointer += "/covariance"
        covariance = np.array(market.covariance)
    else:
        pointer += "/volatility"
        loadings = np.array(market.volatility)
        assets, factors = loadings.shape
        if factors < assets:
            raise IllPosedError(
                pointer,
                f"The covariance is singular: with {assets} assets (rows) and only {factors} sources of "
                "risk (columns), some mix of the assets is riskless. Add columns, or drop assets.",
            )
        covariance = loadings @ loadings.T
    condition = _condition(_correlation(covariance, pointer), pointer)
    return (covariance + covariance.T) / 2, condition


def _correlation(covariance: Array, pointer: str) -> Array:
    variances = covariance.diagonal()
    if variances.min() <= 0:
        asset = int(variances.argmin())
        fault = "singular" if variances[asset] == 0 else "not positive definite"
        raise IllPosedError(
            pointer,
            f"The covariance is {fault}: asset {asset + 1} has a variance of {variances[asset]:g}. "
            "Every risky asset needs a positive one; cash is already held at `risk_free_rate`.",
        )
    volatilities = np.sqrt(variances)
    correlation: Array = covariance / volatilities / volatilities[:, None]
    asymmetry = np.abs(correlation - correlation.T)
    if asymmetry.max() > _ASYMMETRY:
        row, column = np.unravel_index(asymmetry.argmax(), asymmetry.shape)
        raise IllPosedError(
            pointer,
            f"The covariance is not symmetric: row {row + 1}, column {column + 1} is "
            f"{covariance[row, column]:.10g}, but its mirror image is {covariance[column, row]:.10g}.",
        )
    return correlation


def _condition(correlation: Array, pointer: str) -> float:
    eigenvalues = np.linalg.eigvalsh(correlation)
    least, most = float(eigenvalues[0]), float(eigenvalues[-1])
    if least < -_SINGULAR * most:
        raise IllPosedError(
            pointer,
            "The covariance is not positive definite: some mix of the assets has a negative variance. "
            "Check that the correlations lie between -1 and 1 and agree with each other.",
        )
    if not least > _SINGULAR * most:
        raise IllPosedError(
            pointer,
            "The covariance is singular: some mix of the assets is riskless. "
            "Drop any asset that the others replicate.",
        )
    return most / least


def _require_moderate_interest(model: PortfolioModel, window: float) -> None:
    end = model.horizon + window
    swing = float(np.ptp(model.interest(np.append(model.starts[model.starts < end], end))))
    if swing > _MOST_INTEREST:
        raise IllPosedError(
            "/horizon",
            f"Interest changes the worth of cash by a factor of exp({swing:.0f}) over the horizon and "
            "window. Check that times are in years and that rates are fractions (0.03, not 3).",
        )
