"""Synthetic portfolio requests, and the model's definitions evaluated straight from a request."""

import math
from itertools import pairwise

import cvxpy as cp
import numpy as np
from scipy.stats import norm

from schemas.strategies.portfolio import PortfolioRequest
from solvers.errors import IllPosedError
from solvers.strategies.portfolio import solve_portfolio

BOOK = {
    "claims_drift": 10,
    "claims_volatility": 3,
    "premium_loading": 0.15,
    "reinsurance_loading": 0.2,
    "risk_aversion": 0.25,
    "horizon": 3,
    "surplus_grid": {"at": [0, 7]},
    "market": {"risk_free_rate": 0.04, "expected_returns": [0.09], "volatility": [[0.2]]},
}


def solve(request=BOOK, **changes):
    return solve_portfolio(PortfolioRequest.model_validate(request | changes))


def with_amount(request, amount):
    return request | {"risk_limit": request["risk_limit"] | {"amount": float(amount)}}


def least_amount(request):
    """None if any amount can be met."""
    try:
        solve(with_amount(request, -1e4), grid={"at": [0]})
    except IllPosedError as error:
        return error.details["least_feasible_amount"]
    return None


def random_request(seed):
    """Up to four markets and eight assets, with a limit that can be met but is usually felt."""
    rng = np.random.default_rng(seed)
    assets, count = rng.choice([1, 2, 8]), rng.choice([1, 2, 4])
    starts = np.append(0, np.sort(rng.uniform(0, 3.5, count - 1)))
    markets = [
        {
            "start": start,
            "risk_free_rate": rate,
            "expected_returns": (rate + rng.normal(0.02, 0.04, assets)).tolist(),
            "volatility": (
                0.2 * np.eye(assets, assets + 2) + rng.normal(0, 0.05, (assets, assets + 2))
            ).tolist(),
        }
        for start, rate in zip(
            starts.tolist(), rng.choice([-0.01, 0, 0.03, 0.1], count).tolist(), strict=True
        )
    ]
    request = BOOK | {
        "claims_drift": float(rng.choice([10, 100])),
        "risk_aversion": float(rng.choice([0.02, 0.25, 3])),
        "long_only": bool(rng.integers(2)),
        "market": markets,
        "risk_limit": {
            "measure": str(rng.choice(["var", "cvar"])),
            "confidence": float(rng.choice([0.7, 0.95, 0.995])),
            "window": float(rng.choice([0.1, 1, 2])),
        },
    }
    least = least_amount(request)
    return with_amount(request, (-20 if least is None else least) + rng.choice([0.05, 0.5, 3]))


class Definitions:
    """The problem at one time, in the controls (retention, amounts), with plain Gauss rules."""

    def __init__(self, request, time):
        self.request, limit = request, request["risk_limit"]
        quantile = norm.ppf(limit["confidence"])
        self.multiple = (
            quantile if limit["measure"] == "var" else norm.pdf(quantile) / (1 - limit["confidence"])
        )
        self.margin = (request["premium_loading"] - request["reinsurance_loading"]) * request["claims_drift"]
        self.growth = self.accumulation(time, request["horizon"])
        self.returns, self.covariance = self.assets(time)
        end = time + limit["window"]
        nodes, weights = np.polynomial.legendre.leggauss(6)
        self.sure = self.mean = self.spread = 0
        for low, high in self.pieces(time, end):
            returns, covariance = self.assets(low)
            factors = np.array(
                [self.accumulation(low + (high - low) * (1 + node) / 2, end) for node in nodes]
            )
            linear, squared = (weights @ factors**power * (high - low) / 2 for power in (1, 2))
            self.sure += linear * self.margin
            self.mean += linear * returns
            self.spread += squared * covariance

    def market(self, time):
        return [market for market in self.request["market"] if market["start"] <= time][-1]

    def pieces(self, low, high):
        starts = [market["start"] for market in self.request["market"] if low < market["start"] < high]
        return pairwise([low, *starts, high])

    def accumulation(self, low, high):
        return math.exp(sum(self.market(a)["risk_free_rate"] * (b - a) for a, b in self.pieces(low, high)))

    def assets(self, time):
        market, request = self.market(time), self.request
        loadings = np.array(market["volatility"])
        covariance = np.pad(loadings @ loadings.T, (1, 0))
        covariance[0, 0] = request["claims_volatility"] ** 2
        excess = np.array(market["expected_returns"]) - market["risk_free_rate"]
        return np.append(request["reinsurance_loading"] * request["claims_drift"], excess), covariance

    def worth(self, control):
        penalty = self.request["risk_aversion"] * self.growth**2 * (control @ self.covariance @ control) / 2
        return self.growth * (self.margin + self.returns @ control) - penalty

    def risk(self, control):
        return self.multiple * math.sqrt(control @ self.spread @ control) - self.mean @ control - self.sure

    def _program(self):
        control = cp.Variable(self.returns.size)
        deviation = cp.norm(np.linalg.cholesky(self.spread).T @ control)
        bounds = [control[0] <= 1, (control if self.request["long_only"] else control[0]) >= 0]
        given = self.request.get("bounds", {})
        bounds += [control[0] >= given.get("retention_min", 0), control[0] <= given.get("retention_max", 1)]
        for name, sign in (("amounts_min", 1), ("amounts_max", -1)):
            edges = enumerate(given.get(name, []), 1)
            bounds += [sign * control[asset] >= sign * edge for asset, edge in edges if edge is not None]
        if "total_max" in given:
            bounds.append(cp.sum(control[1:]) <= given["total_max"])
        return control, self.multiple * deviation - self.mean @ control - self.sure, bounds

    def best_control(self, limited=True):
        control, risk, bounds = self._program()
        penalty = self.request["risk_aversion"] * self.growth * cp.quad_form(control, self.covariance) / 2
        limit = risk <= self.request["risk_limit"]["amount"]
        cp.Problem(cp.Maximize(self.returns @ control - penalty), [limit] * limited + bounds).solve(
            cp.CLARABEL
        )
        return control.value

    def least_risk(self):
        _, risk, bounds = self._program()
        return cp.Problem(cp.Minimize(risk), bounds).solve(cp.CLARABEL)


def controls(result):
    return np.column_stack([result.grid.retention, result.grid.risky_amounts])
