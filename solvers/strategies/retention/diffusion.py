"""Optimal retention in the diffusion model: regimes, ruin probabilities and the report.

Quota share is excess of loss on constant claims E X^2 / E X at rate L (E X)^2 / E X^2, which have
the same drift and variance, so one solver serves both treaties.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from schemas.diagnostics import Notice
from schemas.strategies.retention import Action, Region, RetentionGrid, RetentionRequest, RetentionResult
from solvers.errors import IllPosedError
from solvers.numerics.arrays import Array
from solvers.numerics.quadrature import geometric_edges
from solvers.numerics.scale_function import NEGLIGIBLE, PowerTail, RuinCurve, approach
from solvers.reporting import (
    CAPITAL_OUT_OF_RANGE,
    diagnose,
    finite_or_none,
    nullable_column,
    report_points,
    round_up,
    snapped,
    up_to_safety,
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


@dataclass(frozen=True)
class _Answer:
    """What one regime makes of a request, in money. An infinite amount is one that does not exist."""

    points: Array
    retention: Array
    ruin_probability: Array
    regions: list[Region]
    safe_surplus: float
    capital: float
    error: float
    warnings: list[Notice]


@dataclass(frozen=True)
class _Problem:
    """`gross` is the ruin probability with no cover; None where that is 1, or does not exist."""

    request: RetentionRequest
    claim: Distribution
    insurer: Insurer
    unit: float
    gross: RuinCurve | None

    def points(self, curve: RuinCurve | None, capital: float) -> Array:
        reach = _reach(self.insurer, curve, capital / self.unit)
        return report_points(self.request.grid, round_up(self.unit * reach))

    def surplus(self, points: Array) -> Array:
        return snapped(points / self.unit, points, self.unit, self.insurer.safe_surplus)

    def retention(self, roots: Array) -> Array:
        if self.request.treaty == "quota_share":
            return np.minimum(roots, 1.0)
        return np.minimum(roots * self.unit, self.claim.largest)

    def infinite_variance(self) -> list[Notice]:
        return [INFINITE_VARIANCE] if self.claim.tail_index <= 2 else []


def solve_diffusion(request: RetentionRequest) -> RetentionResult:
    claim = distribution(request.claims.severity)
    _check(request, claim)
    insurer, unit = _insurer(request, claim)
    ruin_certain = certain_ruin(request)
    gross = None if ruin_certain or claim.tail_index <= 2 else _gross_curve(insurer)
    problem = _Problem(request, claim, insurer, unit, gross)
    if request.reinsurance_loading <= request.premium_loading:
        return _result(problem, _cede_all(problem))
    if ruin_certain:
        return _result(problem, _ruined_anyway(problem, ruin_certain))
    return _result(problem, _optimal(problem))


def _cede_all(problem: _Problem) -> _Answer:
    capital = math.inf if problem.request.target_ruin_probability is None else 0.0
    points = problem.points(problem.gross, capital)
    return _Answer(
        points,
        retention=np.zeros_like(points),
        ruin_probability=np.zeros_like(points),
        regions=join_regions([0.0], ["cede_all"]),
        safe_surplus=0.0,
        capital=capital,
        error=0.0,
        warnings=[CHEAP_REINSURANCE, *problem.infinite_variance()],
    )


def _ruined_anyway(problem: _Problem, reason: Notice) -> _Answer:
    insurer, points = problem.insurer, problem.points(None, math.inf)
    return _Answer(
        points,
        retention=problem.retention(insurer.root(problem.surplus(points))),
        ruin_probability=np.ones_like(points),
        regions=_regions(insurer, problem.unit),
        safe_surplus=math.inf,
        capital=math.inf,
        error=0.0,
        warnings=[reason, *problem.infinite_variance()],
    )


def _optimal(problem: _Problem) -> _Answer:
    request, insurer, unit = problem.request, problem.insurer, problem.unit
    curve, target = _best_curve(insurer), request.target_ruin_probability
    capital = math.inf if target is None else curve.capital(target) * unit
    points = problem.points(curve, capital)
    surplus = problem.surplus(points)
    roots = insurer.root(np.append(0.0, surplus))
    warnings = [CAPITAL_OUT_OF_RANGE] if target is not None and capital == math.inf else []
    warnings += problem.infinite_variance()
    warnings += diffusion_warnings(request, problem.claim, float(roots[0]) * unit, capital)
    return _Answer(
        points,
        retention=problem.retention(roots[1:]),
        ruin_probability=curve.probability(surplus),
        regions=_regions(insurer, unit),
        safe_surplus=insurer.safe_surplus * unit,
        capital=capital,
        error=curve.error,
        warnings=warnings,
    )


def _result(problem: _Problem, answer: _Answer) -> RetentionResult:
    gross, points = problem.gross, answer.points
    without_curve = None if problem.claim.tail_index <= 2 else 1.0
    unreinsured = (
        gross.probability(points / problem.unit).tolist() if gross else [without_curve] * points.size
    )
    return RetentionResult(
        safe_surplus=finite_or_none(answer.safe_surplus),
        required_capital=finite_or_none(answer.capital),
        regions=answer.regions,
        grid=RetentionGrid(
            surplus=points.tolist(),
            retention=nullable_column(answer.retention),
            reinsurance_premium=reinsurance_premium(
                problem.request, problem.claim, answer.retention
            ).tolist(),
            ruin_probability=answer.ruin_probability.tolist(),
            ruin_probability_unreinsured=unreinsured,
        ),
        claim_size=claim_size(problem.claim),
        diagnostics=diagnose(
            METHOD, max(answer.error, gross.error if gross else 0.0), TOLERANCE, answer.warnings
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
    edges = np.concatenate([[0.0], geometric_edges(2.0, edges[0]), kinks[kinks < edges[-1]], edges])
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
    edges = np.concatenate([[0.0], geometric_edges(min(1.0, noise) / 2, far), kinks[kinks < far], [far]])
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
    return up_to_safety(reach, insurer.safe_surplus)
