"""The retention that minimises the ruin probability of a compound Poisson surplus.

The problem of Hipp and Vogt (excess of loss) and Schmidli (quota share), with interest r on the surplus.
With a net income c(a, x) of premiums, less the price of cover, plus r x, the slope g of the survival
probability is

    g(x) = min over a with c(a, x) > 0 of J(a, x) / c(a, x),

with J as in `solvers.numerics.marching`. The ratio has several local minima, so the retention can jump.
"""

import math
from dataclasses import replace

import numpy as np

from schemas.diagnostics import Notice
from schemas.strategies.retention import Action, Region, RetentionGrid, RetentionRequest, RetentionResult
from solvers.guard import solver
from solvers.numerics.arrays import Array
from solvers.numerics.marching import (
    EXCESS_OF_LOSS,
    METHOD,
    PASSIVE,
    QUOTA_SHARE,
    TOLERANCE,
    Answer,
    Model,
    certain_ruin_answer,
    passive,
    safe_surplus,
    solve_strategy,
)
from solvers.reporting import diagnose, finite_or_none, nullable_column
from solvers.severity import Distribution, claim_size, distribution, require_finite_mean
from solvers.strategies.retention.exact_strategy import Strategy
from solvers.strategies.retention.treaty import (
    CHEAP_REINSURANCE,
    certain_ruin,
    join_regions,
    reinsurance_premium,
)

SLIVERS_MERGED = Notice(
    code="regions_merged",
    message="Cover is switched on and off many times as the surplus passes single claim sizes, so the "
    "narrowest regions were merged into their neighbours. The grid's retentions are not merged.",
)


@solver
def solve_exact_retention(request: RetentionRequest) -> RetentionResult:
    """The best retention at each surplus, its price, and the ruin probability with and without it."""
    claim = distribution(request.claims.severity)
    require_finite_mean(claim)
    kind = QUOTA_SHARE if request.treaty == "quota_share" else EXCESS_OF_LOSS
    interest = request.asset_return / request.claims.rate
    model = Model(kind, request.premium_loading, interest, request.reinsurance_loading)
    if model.reinsurance_loading <= model.margin:
        return _cede_all(request, claim, model)
    if reason := certain_ruin(request):
        answer = certain_ruin_answer(claim, request.grid, reason)
    else:
        answer = solve_strategy(claim, model, request.grid, request.target_ruin_probability)
    if answer.curve is None:
        retention = np.full_like(answer.surplus, PASSIVE[kind])
        return _result(request, claim, answer, retention, join_regions([0.0], ["retain_all"]), math.inf)
    safe = safe_surplus(model)
    strategy = Strategy(answer.curve, claim.scaled(1 / claim.mean), safe)
    retention = strategy.retention(answer.points) * (1 if kind == QUOTA_SHARE else claim.mean)
    borders, merged = strategy.borders()
    starts = [0.0, *(claim.mean * border for border in borders)]
    actions: list[Action] = ["reinsure" if index % 2 else "retain_all" for index in range(len(starts))]
    if safe < math.inf:
        starts, actions = [*starts, claim.mean * safe], [*actions, "cede_all"]
    if merged:
        answer = replace(answer, warnings=[*answer.warnings, SLIVERS_MERGED])
    return _result(request, claim, answer, retention, join_regions(starts, actions), claim.mean * safe)


def _cede_all(request: RetentionRequest, claim: Distribution, model: Model) -> RetentionResult:
    if reason := certain_ruin(request):
        answer = certain_ruin_answer(claim, request.grid, reason)
    else:
        answer = solve_strategy(claim, passive(model), request.grid, None)
    nothing = np.zeros_like(answer.surplus)
    capital = None if request.target_ruin_probability is None else 0.0
    answer = replace(answer, ruin_probability=nothing, capital=capital, warnings=[CHEAP_REINSURANCE])
    return _result(request, claim, answer, nothing, join_regions([0.0], ["cede_all"]), 0.0)


def _result(
    request: RetentionRequest,
    claim: Distribution,
    answer: Answer,
    retention: Array,
    regions: list[Region],
    safe: float,
) -> RetentionResult:
    shown = retention if request.treaty == "quota_share" else np.minimum(retention, claim.largest)
    return RetentionResult(
        safe_surplus=finite_or_none(safe),
        required_capital=answer.capital,
        regions=regions,
        grid=RetentionGrid(
            surplus=answer.surplus.tolist(),
            retention=nullable_column(shown),
            reinsurance_premium=reinsurance_premium(request, claim, retention).tolist(),
            ruin_probability=answer.ruin_probability.tolist(),
            ruin_probability_unreinsured=answer.passive_ruin_probability.tolist(),
        ),
        claim_size=claim_size(claim),
        diagnostics=diagnose(METHOD, answer.error, TOLERANCE, answer.warnings),
    )
