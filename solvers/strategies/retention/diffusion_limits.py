"""Where the diffusion model misleads. docs/reference/retention-exact.md has the evidence."""

import math

from schemas.diagnostics import Notice
from schemas.strategies.retention import RetentionRequest
from solvers.severity import Distribution

# Below this many kept claims, single claims decide ruin, which smooth noise cannot show.
_FEW_CLAIMS = 4.0
_REMOTE = 1e-6
# The ruin probability falls by exp(-loading) over one retention, and the model takes that step to be small.
_DEAR = 0.75


def diffusion_warnings(
    request: RetentionRequest, claim: Distribution, first_retention: float, capital: float
) -> list[Notice]:
    """Warnings for a problem in which ruin is neither certain nor impossible."""
    remedy = 'Solve with model "compound_poisson"'
    remedy += ", which needs a riskless asset, to gauge the gap." if request.asset_volatility else "."
    if request.treaty == "quota_share":
        message = (
            "Under quota share the diffusion model understates the ruin probability and the capital, by half "
            f"or more for heavy tails and small targets, because large claims stay on the book. {remedy}"
        )
        return [Notice(code="diffusion_understates_risk", message=message)]

    kept = min(first_retention, claim.largest)
    if kept == math.inf:
        message = (
            "At low surplus unbounded claims are kept whole, and the diffusion model ignores that one of "
            f"them can cause ruin. {remedy}"
        )
        return [Notice(code="diffusion_understates_risk", message=message)]

    if request.reinsurance_loading > _DEAR:
        message = (
            "With reinsurance this dear, kept claims are large against the capital, and the diffusion "
            f"model can understate that capital by a tenth or more. {remedy}"
        )
        return [Notice(code="diffusion_understates_risk", message=message)]

    # A retention far out in the tail says little about the claims that are kept.
    if claim.survival(kept) < _REMOTE:
        kept = min(kept, float(claim.inverse_survival(_REMOTE)))
    border = _FEW_CLAIMS * kept
    asked = request.grid.at if request.grid and request.grid.at else []
    if capital < border or any(0 < surplus < border for surplus in asked):
        subject = "The required capital is" if capital < border else "Some of the surpluses asked for are"
        message = (
            f"{subject} below {border:.3g}, a few of the largest kept claims. There single claims decide "
            f"ruin, and the diffusion model's retention and probability are unreliable. {remedy}"
        )
        return [Notice(code="diffusion_near_zero", message=message)]
    return []
