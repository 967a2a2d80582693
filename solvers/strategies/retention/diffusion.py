"""Optimal retention in the diffusion model: regimes, ruin probabilities and the report.

Quota share is excess of loss on constant claims E X^2 / E X at rate L (E X)^2 / E X^2, which have
the same drift and variance, so one solver serves both treaties.
"""

import math
from collections.abc import Callable

import numpy as np

from schemas.diagnostics import Notice
from schemas.strategies.retention import Action, Region, RetentionGrid, RetentionRequest, RetentionResult
from solvers.errors import IllPosedError
from solvers.numerics.arrays import Array
from solvers.numerics.scale_function import NEGLIGIBLE, PowerTail, RuinCurve, approach, ladder
from solvers.reporting import (
    CAPITAL_OUT_OF_RANGE,
    diagnose,
    finite_or_none,
    nullable_column,
    report_points,
    round_up,
)
from solvers.severity import (
    Distribution,
    claim_size,
    distribution,
    require_finite_mean,
    require_finite_variance,
)
from solvers.strategies.retention.diffusion_limits import diffusion_warnings
from solvers.strategies.retention.insurer import Insurer
from solvers.strategies.retention.treaty import (
    CHEAP_REINSURANCE,
    certain_ruin,
    join_regions,
    reinsurance_premium,
)

METHOD = "diffusion: Newton for the retention, adaptive Gauss panels for the ruin probability"
TOLERANCE = 1e-5

INFINITE_VARIANCE = Notice(
    code="infinite_variance",
    message="Uncovered claims have infinite variance, so the diffusion model has no unreinsured ruin "
    "probability. The model `compound_poisson` has one.",
)


def solve_diffusion(request: RetentionRequest) -> RetentionResult:
    claim = distribution(request.claims.severity)
    _check(request, claim)
    insurer, unit = _insurer(request, claim)
    cedes_all = request.reinsurance_loading <= request.premium_loading
    doom = certain_ruin(request)
    best = None if cedes_all or doom else _best_curve(insurer)
    gross = None if doom or claim.tail_index <= 2 else _gross_curve(insurer)
    warnings = [CHEAP_REINSURANCE] if cedes_all else [doom] if doom else []

    capital, target = math.inf, request.target_ruin_probability
    if target is not None and cedes_all:
        capital = 0.0
    elif target is not None and best:
        capital = best.capital(target) * unit
        warnings += [CAPITAL_OUT_OF_RANGE] if capital == math.inf else []

    safe_surplus = 0.0 if cedes_all else insurer.safe_surplus * unit
    points = report_points(request.grid, round_up(unit * _reach(insurer, best or gross, capital / unit)))
    surplus = points / unit
    # Rounding must not put a point at the safe surplus on its unsafe side.
    surplus[np.abs(points / safe_surplus - 1) < 1e-12] = insurer.safe_surplus
    roots = np.zeros(surplus.size + 1) if cedes_all else insurer.root(np.append(0.0, surplus))
    retention = roots[1:]
    if request.treaty == "quota_share":
        retention = np.minimum(retention, 1.0)
    else:
        retention = np.minimum(retention * unit, claim.largest)
    ruin = best.probability(surplus) if best else np.full_like(surplus, 0.0 if cedes_all else 1.0)
    unreinsured = (gross.probability(surplus) if gross else np.ones_like(surplus)).tolist()
    if claim.tail_index <= 2:
        unreinsured = [None] * surplus.size
        warnings.append(INFINITE_VARIANCE)
    if best:
        warnings += diffusion_warnings(request, claim, float(roots[0]) * unit, capital)

    return RetentionResult(
        safe_surplus=finite_or_none(safe_surplus),
        required_capital=finite_or_none(capital),
        regions=join_regions([0.0], ["cede_all"]) if cedes_all else _regions(insurer, unit),
        grid=RetentionGrid(
            surplus=points.tolist(),
            retention=nullable_column(retention),
            reinsurance_premium=reinsurance_premium(request, claim, retention).tolist(),
            ruin_probability=ruin.tolist(),
            ruin_probability_unreinsured=unreinsured,
        ),
        claim_size=claim_size(claim),
        diagnostics=diagnose(
            METHOD, max((curve.error for curve in (best, gross) if curve), default=0.0), TOLERANCE, warnings
        ),
    )


def _check(request: RetentionRequest, claim: Distribution) -> None:
    require_finite_mean(claim)
    if request.treaty == "quota_share":
        require_finite_variance(
            claim, "so has any share of them: use `excess_of_loss`, or the model `compound_poisson`"
        )
    if request.premium_loading <= 0:
        require_finite_variance(
            claim, "with a `premium_loading` of 0 or less the insurer would keep them whole at low surplus"
        )
    if 0 < request.asset_return < 1e-100 or 0 < request.asset_volatility < 1e-100:
        field = "asset_return" if 0 < request.asset_return < 1e-100 else "asset_volatility"
        raise IllPosedError(f"/{field}", f"`{field}` is too close to 0 to tell from it. Give 0.")


def _insurer(request: RetentionRequest, claim: Distribution) -> tuple[Insurer, float]:
    """The equivalent buyer of excess of loss, and its unit of money."""
    if request.treaty == "quota_share":
        unit, scaled = claim.second_moment / claim.mean, Distribution.constant(1.0)
    else:
        unit, scaled = claim.mean, claim.scaled(1 / claim.mean)
    return Insurer(
        scaled,
        request.claims.rate * claim.mean / unit,
        request.premium_loading,
        request.reinsurance_loading,
        request.asset_return,
        request.asset_volatility,
    ), unit


def _break_even(insurer: Insurer) -> list[float]:
    """The positive surplus, if any, at which the asset's return offsets the underwriting result."""
    if insurer.asset_return * insurer.premium_loading >= 0:
        return []
    return [-insurer.claim_rate * insurer.premium_loading / insurer.asset_return]


def _best_curve(insurer: Insurer) -> RuinCurve:
    kinks = np.concatenate([_break_even(insurer), insurer.kinks()])
    if insurer.asset_volatility > 0:
        return _power_law_curve(insurer, insurer.exponent, kinks)
    if insurer.asset_return == 0:
        exponent = float(insurer.exponent(np.zeros(1))[0])
        return RuinCurve(lambda x: np.full_like(x, exponent), np.linspace(0, NEGLIGIBLE / exponent, 4))
    edges, tail = approach(insurer.safe_surplus, insurer.exponent)
    edges = np.concatenate([[0.0], ladder(2.0, edges[0]), kinks[kinks < edges[-1]], edges])
    return RuinCurve(insurer.exponent, edges, tail)


def _gross_curve(insurer: Insurer) -> RuinCurve:
    kinks = np.array(_break_even(insurer))
    if insurer.asset_volatility > 0:
        return _power_law_curve(insurer, insurer.gross_exponent, kinks)
    # The exponent is linear, so a quadratic says where the probability has vanished.
    variance = insurer.claim_rate * insurer.claim.second_moment
    drift = max(insurer.claim_rate * insurer.premium_loading, 0.0)
    reach = (
        NEGLIGIBLE * variance / (drift + math.sqrt(drift**2 + NEGLIGIBLE * variance * insurer.asset_return))
    )
    return RuinCurve(insurer.gross_exponent, np.append(0.0, kinks.sum() + np.linspace(0, reach, 6)))


def _power_law_curve(insurer: Insurer, exponent: Callable[[Array], Array], kinks: Array) -> RuinCurve:
    """With a risky asset the probability falls like a power, which no cut-off can stand in for."""
    growth, volatility = insurer.asset_return, insurer.asset_volatility
    margins = insurer.claim_rate * (insurer.reinsurance_loading + abs(insurer.premium_loading))
    second_moment = insurer.claim.second_moment if insurer.claim.tail_index > 2 else 1.0
    noise = math.sqrt(insurer.claim_rate * second_moment) / volatility
    far = 1e13 * max(1.0, margins / growth, noise)
    edges = np.concatenate([[0.0], ladder(min(1.0, noise) / 2, far), kinks[kinks < far], [far]])
    return RuinCurve(exponent, edges, PowerTail(0.0, 2 * growth / volatility**2))


def _regions(insurer: Insurer, unit: float) -> list[Region]:
    largest, safe = insurer.claim.largest, insurer.safe_surplus
    if largest < math.inf and insurer.reinsurance_loading > 0:
        borders = insurer.surpluses_at(np.array([largest]))
    else:
        borders = np.array(_break_even(insurer))
    starts = np.concatenate([[0.0], borders[borders < safe], [safe] if safe < math.inf else []])
    inside = (starts + np.append(starts[1:], 3 * starts[-1] + 1)) / 2
    cover: Action = "reinsure" if insurer.reinsurance_loading > 0 else "cede_all"
    actions: list[Action] = [
        "cede_all" if start >= safe else cover if buys else "retain_all"
        for start, buys in zip(starts, insurer.buys_cover(inside), strict=True)
    ]
    return join_regions((starts * unit).tolist(), actions)


def _reach(insurer: Insurer, curve: RuinCurve | None, capital: float) -> float:
    """How far a default grid goes: until ruin is remote, past the capital, and to a safe surplus if near."""
    if curve is None:
        return 20 * max(1.0, math.sqrt(insurer.claim_rate))
    reach = min(curve.rough_capital(1e-6), 20 * curve.rough_capital(0.25), 1e15)
    if capital < 1e100:
        reach = max(reach, 1.25 * capital)
    return 1.05 * insurer.safe_surplus if 0 < insurer.safe_surplus < 4 * reach else reach
