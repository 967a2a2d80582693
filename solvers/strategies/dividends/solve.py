"""From a request to the method that suits it, and from a strategy to the result."""

from dataclasses import dataclass, field, replace

import numpy as np

from schemas.diagnostics import Notice
from schemas.strategies.dividends import DividendRegion, DividendsGrid, DividendsRequest, DividendsResult
from solvers.guard import solver
from solvers.reporting import diagnose, finite_or_none, report_points, round_up
from solvers.severity import claim_size
from solvers.strategies.dividends.closed_form import as_printed, without_catastrophes
from solvers.strategies.dividends.company import Company, Jumps
from solvers.strategies.dividends.refinement import optimise
from solvers.strategies.dividends.strategy import Strategy

TOLERANCE = 1e-4
_BARRIER_TOLERANCE = 1e-2
_ROUNDING = 1e-12
# Noise that matters only within this fraction of a claim from ruin is below floating point's reach.
_FAINTEST_NOISE = 1e-20


@dataclass(frozen=True)
class _Solution:
    strategy: Strategy
    method: str
    error: float
    warnings: list[Notice] = field(default_factory=list)


@solver
def solve_dividends(request: DividendsRequest) -> DividendsResult:
    """The dividends and the retention that make the expected discounted dividends largest."""
    company = Company.from_request(request)
    if company.jumps and request.method == "closed_form":
        solution = _printed(company, company.jumps)
    else:
        solution = _optimal(company)
    strategy = solution.strategy
    surplus = report_points(request.grid, round_up(1.25 * strategy.barrier or _money_scale(company)))
    value = request.payout_efficiency * strategy.value(surplus)
    if company.volatility > 0:
        value[surplus == 0] = 0.0
    return DividendsResult(
        barrier=strategy.barrier,
        dividend_regions=[
            DividendRegion(start=start, stop=finite_or_none(stop)) for start, stop in strategy.regions
        ],
        full_retention_surplus=strategy.full_retention_surplus,
        claim_size=claim_size(company.jumps.size) if company.jumps else None,
        grid=DividendsGrid(
            surplus=surplus.tolist(), retention=strategy.retention(surplus).tolist(), value=value.tolist()
        ),
        diagnostics=diagnose(solution.method, solution.error, TOLERANCE, solution.warnings),
    )


def _money_scale(company: Company) -> float:
    """A range of surplus to show when there is no barrier to go by."""
    return max(abs(company.drift), company.volatility, company.jumps.size.mean if company.jumps else 0) or 1.0


def _optimal(company: Company) -> _Solution:
    jumps = company.jumps
    losses = jumps is not None and not jumps.gains
    if (company.steady_drift if losses else company.drift) <= 0:
        message = "The business cannot earn its keep, so it is best to pay out all the surplus and close."
        strategy = Strategy.pay_everything(0.0, 0.0 if company.reinsured else 1.0)
        return _Solution(strategy, "closed form", 0.0, [Notice(code="pay_out_and_close", message=message)])
    if company.volatility == 0 and not losses and company.steady_drift >= 0:
        message = "The surplus can never fall, so none is needed: every profit is paid out as it comes."
        strategy = Strategy.pay_everything(company.drift / company.discount_rate, 1.0)
        return _Solution(strategy, "closed form", 0.0, [Notice(code="no_risk", message=message)])
    if jumps is None:
        return _Solution(without_catastrophes(company), "closed form (Hojgaard and Taksar)", _ROUNDING)
    if _noise_is_negligible(company, jumps):
        solution = _optimal(replace(company, volatility=0.0))
        message = "The volatility is too small to resolve. It is taken as 0, but for ruin at zero surplus."
        notice = Notice(code="volatility_negligible", message=message)
        return replace(solution, error=max(solution.error, _ROUNDING), warnings=[*solution.warnings, notice])
    return _marched(company, jumps)


def _noise_is_negligible(company: Company, jumps: Jumps) -> bool:
    speed = max(company.drift, company.steady_drift)
    length = min(jumps.size.mean, speed / (jumps.rate + company.discount_rate))
    return company.volatility > 0 and company.volatility**2 / speed < _FAINTEST_NOISE * length


def _marched(company: Company, jumps: Jumps) -> _Solution:
    refined = optimise(company, jumps)
    warnings = []
    if len(refined.strategy.regions) > 1:
        message = (
            "One barrier is not optimal here: dividends are also paid in bands below it. "
            "Follow `dividend_regions`, not `barrier` alone."
        )
        warnings.append(Notice(code="dividend_bands", message=message))
    if refined.barrier_error > _BARRIER_TOLERANCE:
        message = (
            f"The barrier moved by {refined.barrier_error:.0%} between the last two refinements, because "
            "the value hardly depends on it. Rely on the value more than on the barrier."
        )
        warnings.append(Notice(code="barrier_uncertain", message=message))
    return _Solution(
        refined.strategy.sharpened(), "adaptive march of the HJB equation", refined.error, warnings
    )


def _printed(company: Company, jumps: Jumps) -> _Solution:
    strategy = as_printed(company, jumps)
    optimum = _optimal(company).strategy
    surplus = np.linspace(0.01, 1.0, 100) * max(strategy.barrier, optimum.barrier)
    gap = np.abs(strategy.value(surplus) / optimum.value(surplus) - 1).max()
    message = (
        "With catastrophes the paper's formulas are not the optimum, nor is their value what their strategy "
        f"earns. The optimal barrier is {optimum.barrier:.5g}, and the values differ by up to {gap:.2%}. "
        "Use the method `hjb` for decisions."
    )
    notice = Notice(code="closed_form_not_optimal", message=message)
    return _Solution(strategy, "closed form (Liang, He and Wu, as printed)", 1e3 * _ROUNDING, [notice])
