"""What the diffusion and the compound Poisson model of retention share."""

from collections.abc import Sequence

import numpy as np

from schemas.diagnostics import Notice
from schemas.strategies.retention import Action, Region, RetentionRequest
from solvers.numerics.arrays import Array
from solvers.severity import Distribution

CHEAP_REINSURANCE = Notice(
    code="cheap_reinsurance",
    message="The reinsurer's loading is no higher than the insurer's, so ceding everything removes all "
    "risk at no loss. Check `reinsurance_loading`: it is normally the higher of the two.",
)


def certain_ruin(request: RetentionRequest) -> Notice | None:
    """Why an insurer that keeps any risk is ruined sooner or later, if it is."""
    growth, volatility = request.asset_return, request.asset_volatility
    if volatility > 0 and 2 * growth <= volatility**2:
        cause = "the asset is too volatile for its return (2 asset_return <= asset_volatility^2)"
    elif growth < 0:
        cause = "the surplus earns a negative return"
    elif growth == 0 and request.premium_loading <= 0:
        cause = "premiums do not exceed expected claims and the surplus earns nothing"
    else:
        return None
    return Notice(code="ruin_certain", message=f"Ruin is certain under every retention, because {cause}.")


def reinsurance_premium(request: RetentionRequest, claim: Distribution, retention: Array) -> Array:
    """A year's price of the cover, in the unit of `claim`. An infinite retention keeps all."""
    if request.treaty == "quota_share":
        ceded = (1 - retention) * claim.mean
    else:
        buys = retention < claim.largest
        ceded = np.where(buys, claim.stop_loss(np.where(buys, retention, 0.0)), 0.0)
    return request.claims.rate * (1 + request.reinsurance_loading) * ceded


def join_regions(starts: Sequence[float], actions: Sequence[Action]) -> list[Region]:
    """Regions from ascending starts (the first 0), without empty ones and with like neighbours merged."""
    kept: list[tuple[float, Action]] = []
    for start, action in zip(starts, actions, strict=True):
        if kept and kept[-1][0] == start:
            kept.pop()
        if not kept or kept[-1][1] != action:
            kept.append((start, action))
    stops = [*(start for start, _ in kept[1:]), None]
    return [
        Region(start=start, stop=stop, action=act) for (start, act), stop in zip(kept, stops, strict=True)
    ]
