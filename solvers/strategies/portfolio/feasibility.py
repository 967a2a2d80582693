"""The least amount that a limit may have.

With y the best Sharpe ratio of the assets over the window, the least risk at one time is

    -A + min(0, b sqrt(Q00 (z^2 - y^2)) - b h0)  if y <= z,  and unbounded below otherwise.

A limit must allow the largest of these up to the horizon, between the reported times too.
"""

import decimal
import math
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from solvers.errors import IllPosedError, NumericalError
from solvers.numerics.arrays import Array
from solvers.strategies.portfolio.model import tangency
from solvers.strategies.portfolio.window import Window, WindowMoments, annuity

# An amount that falls short by this fraction is the least one, rounded.
ROUNDING = 1e-14
_SAMPLES = 8
_ZOOMS = 22
# Stands in for "unbounded below", but still slopes up towards any time at which the risk is bounded.
UNBOUNDED = -1e200


def require_feasible(
    window: Window, least_risk: Callable[[Window, WindowMoments], Array], may_hold_nothing: bool = True
) -> bool:
    """Refuse a limit that nothing meets. Return whether ceding all and holding cash always meets it."""
    riskless_meets = _riskless_meets(window)
    if riskless_meets and may_hold_nothing:
        return True

    def least_at(times: Array) -> Array:
        return np.concatenate([least_risk(window, moments) for _, moments in window.moments(times)])

    least = _largest(least_at, window.edges()) + 0.0
    if window.amount >= least - ROUNDING * abs(least):
        return riskless_meets
    rounded_up = decimal.Context(prec=8, rounding=decimal.ROUND_CEILING).create_decimal(repr(least))
    raise IllPosedError(
        "/risk_limit/amount",
        f"No strategy keeps the risk within {window.amount:.10g} at every time. "
        f"The least amount that can be met is {float(rounded_up):.10g}.",
        least_feasible_amount=least,
    )


def _riskless_meets(window: Window) -> bool:
    model = window.model
    if window.amount >= np.max(-model.ceded_margin * annuity(model.rates, window.length)):
        return True  # A lies between its values in the separate markets
    riskless = _largest(lambda times: -window.sure_gains(times), window.edges())
    return window.amount >= riskless - ROUNDING * abs(riskless)


def least_risk_without_bounds(window: Window, moments: WindowMoments) -> Array:
    squared_sharpes = [
        mean @ tangency(mean, covariance, window.model.long_only)
        for mean, covariance in zip(moments.mean[:, 1:], moments.covariance[:, 1:, 1:], strict=True)
    ]
    room = window.multiple**2 - np.array(squared_sharpes)
    keeping_all = np.sqrt(moments.covariance[:, 0, 0] * room) - moments.mean[:, 0]
    bounded = window.model.claims_volatility * np.minimum(keeping_all, 0.0) - moments.sure_gain
    return np.asarray(np.where(room >= 0, bounded, UNBOUNDED * (1 - room)))


def _largest(function: Callable[[Array], Array], edges: Array) -> float:
    """The maximum of a function of ascending times that has few peaks between any two edges."""
    times = np.unique(np.linspace(edges[:-1], edges[1:], _SAMPLES + 1))
    values = function(times)
    if not np.isfinite(values).all():
        raise NumericalError("the risk overflows")
    padded = np.pad(values, 2, mode="edge")
    drops = values - sliding_window_view(padded, 5).min(axis=1)
    peaks = np.flatnonzero(
        (values >= padded[1:-3]) & (values >= padded[3:-1]) & (drops > ROUNDING * np.abs(values))
    )
    largest = float(values.max())
    for peak in peaks[np.argsort(-values[peaks])]:
        # Between samples a peak may rise by about as much as it falls around them.
        needed = largest if values[peak] > UNBOUNDED else UNBOUNDED
        if values[peak] + 2 * drops[peak] >= needed:
            largest = max(largest, _zoom(function, *_around(times, peak)))
    return largest


def _zoom(function: Callable[[Array], Array], low: float, high: float) -> float:
    """Peaks may be corners or cliff edges, which only a search by comparison finds."""
    largest = -math.inf
    for _ in range(_ZOOMS):
        times = np.linspace(low, high, _SAMPLES + 1)
        values = function(times)
        largest = max(largest, float(values.max()))
        if np.ptp(values) <= ROUNDING * abs(largest):
            break
        low, high = _around(times, int(values.argmax()))
    return largest


def _around(times: Array, index: int) -> tuple[float, float]:
    return times[max(index - 1, 0)], times[min(index + 1, times.size - 1)]
