"""Four ways to the dividend problem that share nothing with the march. Each takes a request as a dict."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg import solve, toeplitz
from scipy.optimize import brentq

from schemas.strategies.dividends import DividendsRequest
from solvers.strategies.dividends import solve_dividends
from tests.severities import build


def problem(severity, rate, drift, volatility, direction="loss", **more):
    catastrophes = {"rate": rate, "severity": severity, "direction": direction}
    return {
        "drift": drift,
        "volatility": volatility,
        "discount_rate": 0.05,
        "catastrophes": catastrophes,
    } | more


def answer(request, at=None):
    grid = {} if at is None else {"grid": {"at": [float(point) for point in at]}}
    return solve_dividends(DividendsRequest.model_validate(request | grid))


def values(request, at):
    return np.array(answer(request, at).grid.value)


class Terms:
    def __init__(self, request):
        jumps = request["catastrophes"]
        self.size = build(jumps["severity"]).scaled(jumps.get("scale", 1.0))
        self.rate, self.gains = jumps["rate"], jumps.get("direction") == "gain"
        self.steady = request["drift"] + (-1 if self.gains else 1) * self.rate * self.size.mean
        self.variance, self.discount = request["volatility"] ** 2, request["discount_rate"]
        self.reinsured = request.get("reinsurance", True)


@dataclass
class Chain:
    surplus: np.ndarray
    value: np.ndarray
    pays: np.ndarray
    retention: np.ndarray

    @property
    def regions(self):
        """The ends of each run of paying nodes, the last stop left out."""
        flips = np.flatnonzero(np.diff(np.append(False, self.pays[1:])))
        return self.surplus[flips].tolist()


def policy_iteration(request, top, cells, shares=300):
    """Howard's algorithm on a monotone Markov chain over [0, top], which is first order in the spacing.

    It knows nothing of barriers or bands: each node chooses between paying and every retention on a ladder.
    Returns the chain on `cells` cells, and the one on half as many that started it.
    """
    terms = Terms(request)
    ladder = np.append(np.geomspace(1e-3, 0.05, 40, endpoint=False), np.geomspace(0.05, 1, shares))
    ladder = ladder if terms.reinsured else np.ones(1)
    chains = []
    for count in (cells >> halvings for halvings in range(4, -1, -1)):
        surplus = np.linspace(0, top, count + 1)
        start = np.interp(surplus, chains[-1].surplus, chains[-1].value) if chains else None
        chains.append(_iterate(terms, surplus, ladder, start))
    return chains[-1], chains[-2]


def _iterate(terms, surplus, ladder, value):
    count, step = len(surplus) - 1, surplus[1]
    nodes, lags = np.arange(count + 1), np.arange(count)
    sizes = surplus[:, None] / ladder
    # The chance, averaged over a cell, that a jump crosses the cell that many places away.
    crossing = terms.rate * ladder * np.diff(terms.size.limited_mean(sizes), axis=0) / step
    fatal = 0 * sizes if terms.gains else terms.rate * terms.size.survival(sizes)
    beyond = terms.rate * ladder * terms.size.stop_loss(sizes)[::-1] * terms.gains
    drift = ladder * terms.steady / step
    # Exponential fitting: central differences where noise dominates, upwind where there is none.
    noise = ladder**2 * terms.variance / step**2
    spread = drift / np.tanh(drift / noise) if terms.variance else np.abs(drift)
    up, down = (spread + drift) / 2, (spread - drift) / 2
    survives_zero = terms.variance == 0 and terms.steady > 0
    lag = lags - nodes[:, None] if terms.gains else nodes[:, None] - 1 - lags

    def evaluate(choice, pays):
        """The unknowns are the value at 0 and its rise over each cell."""
        rows = np.where(lag >= 0, crossing[lag.clip(0), choice[:, None]], 0.0) * (1 if terms.gains else -1)
        rows -= terms.discount * (lags < nodes[:, None])
        rows[lags, lags] += up[choice[:-1]]
        rows[lags + 1, lags] -= down[choice[1:]]
        matrix = np.column_stack([-terms.discount - fatal[nodes, choice], rows])
        target = -beyond[nodes, choice]
        fixed = np.flatnonzero(pays | ((nodes == 0) & (not survives_zero)))
        matrix[fixed], target[fixed] = 0.0, step * (fixed > 0)
        matrix[fixed, fixed] = 1.0
        scale = np.abs(matrix).max(axis=1)
        return np.cumsum(solve(matrix / scale[:, None], target / scale, assume_a="general"))

    def improve(value):
        rises = np.diff(value)
        if terms.gains:
            jumps = toeplitz(np.append(0.0, rises[::-1]), np.zeros(count))[::-1] @ crossing + beyond
        else:
            jumps = -toeplitz(np.append(0.0, rises), np.zeros(count)) @ crossing - value[0] * fatal
        local = np.outer(np.append(rises, step), up) - np.outer(np.append(0.0, rises), down)
        waiting = jumps + local - terms.discount * value[:, None]
        choice = waiting.argmax(axis=1)
        pace = up[choice] + down[choice] + terms.discount
        pays = step - np.append(np.inf, rises) > waiting[nodes, choice] / pace
        return choice, pays | (nodes == count)

    choice, pays = (np.full(count + 1, len(ladder) - 1), nodes == count) if value is None else improve(value)
    for _ in range(count):
        value, before = evaluate(choice, pays), value
        choice, pays = improve(value)
        if before is not None and np.abs(value - before).max() < 1e-10 * value[-1]:
            return Chain(surplus, value, pays, ladder[choice])
    raise AssertionError("policy iteration did not settle")


def every_atom(request, top, cells):
    """Values without noise, by the trapezoidal rule, trying at each node to just survive every observed loss.

    Returns the barrier, the nodes and the values there. It assumes one barrier, and only holds below it.
    """
    terms = Terms(request)
    sizes, masses = terms.size.atoms
    sides = np.outer(sizes[sizes < top], [1 - 1e-9, 1 + 1e-9]).ravel()
    surplus = np.union1d(np.linspace(0, top, cells + 1), sides)
    value, slope = np.ones_like(surplus), np.full_like(surplus, (terms.discount + terms.rate) / terms.steady)
    for node, here in enumerate(surplus[1:], 1):
        step = here - surplus[node - 1]
        value[node] = value[node - 1] + step * slope[node - 1]
        shares = np.append(here / sizes[sizes > here] * (1 - 1e-12), np.linspace(0.3, 1, 15))
        landed = np.interp(here - np.outer(shares, sizes), surplus[: node + 1], value[: node + 1], left=0.0)
        wear = terms.discount * value[node] + terms.rate * (value[node] - landed @ masses)
        slope[node] = (wear / (shares * terms.steady)).min()
        value[node] += step * (slope[node] - slope[node - 1]) / 2
    return surplus[slope.argmin()], surplus, value / slope.min()


def hyperexponential(request, surplus):
    """The exact barrier and values without reinsurance, for a mixture of exponentials, by scale functions."""
    terms, severity = Terms(request), request["catastrophes"]["severity"]
    means = np.array([part["mean"] for part in severity["components"]])
    weights = np.array(severity["weights"]) / sum(severity["weights"])
    drift = -terms.steady if terms.gains else terms.steady

    def excess(root):
        jumps = terms.rate * weights @ (means / (1 + root * means))
        return root * (terms.variance * root / 2 + drift - jumps) - terms.discount

    def solved(function, low, high):
        return brentq(function, low, high, xtol=1e-300, rtol=1e-15, maxiter=2000)

    poles = np.concatenate([[-1e30] * (terms.variance > 0), np.sort(-1 / means), [0.0, 1e30]])
    roots = np.array([solved(excess, *np.array(ends) * (1 - 1e-15, 1 + 1e-15)) for ends in pairwise(poles)])
    spreads = (1 + np.outer(roots, means)) ** -2 @ (weights * means)
    scales = 1 / (terms.variance * roots + drift - terms.rate * spreads)
    far = 300 / roots[-1]
    if terms.gains:
        ceiling = request["drift"] / terms.discount

        def below(depth):
            return ceiling - np.expm1(np.multiply.outer(depth, roots)) @ (terms.discount * scales / roots**2)

        barrier = solved(below, 0, far)
        return barrier, below(np.maximum(barrier - surplus, 0)) + np.maximum(surplus - barrier, 0)

    def derivative(at, order):
        return np.exp(np.multiply.outer(at, roots)) @ (scales * roots**order)

    barrier = solved(lambda at: derivative(at, 2), 0, far) if derivative(0, 2) < 0 else 0.0
    kept = np.minimum(surplus, barrier)
    return barrier, derivative(kept, 0) / derivative(barrier, 1) + surplus - kept


def hjb_residuals(request, surplus):
    """G_a V / (c V) at each surplus, for the reported retention and at best, from reported values alone.

    If the first is 0 where no dividend is paid, and the second is nowhere above 0, the strategy is optimal.
    """
    terms, result = Terms(request), answer(request, surplus)
    rivals = np.geomspace(0.01, 1, 25) * np.ones_like(surplus)[:, None]
    rivals = np.hstack([rivals, surplus[:, None] / (1 + 1e-9) / terms.size.atoms[0][-40:]])
    shares = np.column_stack([np.array(result.grid.retention) * (1 - 1e-9), rivals.clip(max=1)])
    shares = shares if terms.reinsured else np.ones((len(surplus), 1))
    here = surplus[:, None]
    # Larger jumps end in ruin, or land where the value is a straight line.
    cut = np.maximum(result.barrier - here, 0) / shares if terms.gains else here / shares
    sizes, masses = _sizes_up_to(terms.size, cut[..., None])
    landings = here[..., None] + (1 if terms.gains else -1) * shares[..., None] * sizes
    near = here * (1 + 3e-4 * np.arange(-1, 2))
    points = np.concatenate([[result.barrier], near.ravel(), landings.ravel().clip(0)])
    found = np.concatenate([values(request, part) for part in np.array_split(points, points.size // 1e5 + 1)])
    before, value, after = found[1 : 1 + near.size].reshape(near.shape).T[..., None]
    slope, curvature = (after - before) / (6e-4 * here), (after - 2 * value + before) / (3e-4 * here) ** 2
    jumps = ((found[1 + near.size :].reshape(landings.shape) - value[..., None]) * masses).sum(axis=-1)
    if terms.gains:
        jumps += (found[0] - value).clip(0) * terms.size.survival(cut) + shares * terms.size.stop_loss(cut)
    else:
        jumps -= value * terms.size.survival(cut)
    generator = (
        shares**2 * terms.variance * curvature / 2 + shares * terms.steady * slope + terms.rate * jumps
    )
    residuals = generator / (terms.discount * value) - 1
    return residuals[:, 0], residuals.max(axis=1)


def _sizes_up_to(size, cut):
    """Sizes and masses for E[f(Y); Y <= cut]: the atoms, or a trapezoid rule in the quantiles' logits."""
    if size.is_discrete:
        return np.minimum(size.atoms[0], cut), size.atoms[1] * (size.atoms[0] <= cut)
    logits, spacing = np.linspace(-25, 30, 221, retstep=True)
    levels, beyond = 1 / (1 + np.exp(logits)), size.survival(cut)
    sizes = np.minimum(size.inverse_survival(beyond + (1 - beyond) * levels), cut)
    return sizes, (1 - beyond) * levels * (1 - levels) * spacing
