"""Where the diffusion model misleads. docs/models/retention-exact.md has the evidence."""

import math

import numpy as np

from schemas.diagnostics import Notice
from schemas.retention import RetentionRequest
from solvers.retention.insurer import Insurer

# Below this many kept claims, single claims decide ruin, which smooth noise cannot show.
_FEW_CLAIMS = 4.0


def distrust(request: RetentionRequest, insurer: Insurer, unit: float, capital: float) -> list[Notice]:
    """Warnings for a problem in which ruin is neither certain nor impossible."""
    remedy = 'Solve with model "compound_poisson"'
    remedy += ", which needs a riskless asset, to gauge the gap." if request.asset_volatility else "."
    if request.treaty == "quota_share":
        message = (
            "Under quota share the diffusion model understates the ruin probability and the capital, by half "
            f"or more for heavy tails and small targets, because large claims stay on the book. {remedy}"
        )
        return [Notice(code="diffusion_understates_risk", message=message)]

    kept = min(float(insurer.root(np.zeros(1))[0]), insurer.claim.largest)
    if kept == math.inf:
        message = (
            "At low surplus unbounded claims are kept whole, and the diffusion model ignores that one of "
            f"them can cause ruin. {remedy}"
        )
        return [Notice(code="diffusion_understates_risk", message=message)]

    # A retention far out in the tail says little about the claims that are kept.
    kept = min(kept, float(insurer.claim.inverse_survival(1e-6)))
    border = _FEW_CLAIMS * kept * unit
    asked = request.grid.at if request.grid and request.grid.at else []
    if capital < border or any(0 < surplus < border for surplus in asked):
        subject = "The required capital is" if capital < border else "Some of the surpluses asked for are"
        message = (
            f"{subject} below {border:.3g}, a few of the largest kept claims. There single claims decide "
            f"ruin, and the diffusion model's retention and probability are unreliable. {remedy}"
        )
        return [Notice(code="diffusion_near_zero", message=message)]
    return []
