"""Ruin holds the premium fixed in money.

A loading is relative to the mean. If it were held, each draw would charge for its own true mean, and the risk
of having mispriced would vanish.
"""

from schemas.claims import Claims
from schemas.risk.ruin import RuinRequest
from solvers.guard import solver
from solvers.severity.build import distribution, require_finite_mean
from solvers.uncertainty.question import capped

# Terms that cancel must leave no margin, not one of rounding.
_ROUNDING = 1e-14


def net_premium(request: RuinRequest) -> float:
    """The premium a year, less what the treaty costs."""
    claim, treaty = distribution(request.claims.severity), request.reinsurance
    cost = 0.0
    if treaty and treaty.treaty == "quota_share":
        cost = (1 + treaty.loading) * (1 - treaty.retention) * claim.mean
    elif treaty:
        cost = (1 + treaty.loading) * float(claim.stop_loss(treaty.retention))
    return request.claims.rate * ((1 + request.premium_loading) * claim.mean - cost)


@solver
def earning(premium: float, request: RuinRequest, draw: Claims) -> RuinRequest:
    """`request` with the claims of `draw`, and loadings that make its net premium `premium`."""
    treaty, share = request.reinsurance, 1.0
    if treaty and treaty.retention == 0:
        return request  # no claim is kept, so none matters
    if treaty and treaty.treaty == "quota_share":
        treaty, share = treaty.model_copy(update={"loading": 0.0}), treaty.retention
    elif treaty:  # as a limit, the retention also serves a draw whose mean is infinite
        draw = capped(draw, min(draw.severity.limit or treaty.retention, treaty.retention))
        treaty = None
    claim = distribution(draw.severity)
    require_finite_mean(claim)
    loading = premium / draw.rate / claim.mean - share
    loading = loading if abs(loading) > _ROUNDING * share else 0.0
    return request.model_copy(update={"claims": draw, "premium_loading": loading, "reinsurance": treaty})
