"""The equilibrium in the request's money, on its grid."""

import numpy as np

from schemas.diagnostics import Notice
from schemas.strategies.equilibrium import EquilibriumGrid, EquilibriumRequest, EquilibriumResult
from schemas.strategies.retention import Action, Region
from solvers.guard import solver
from solvers.reporting import diagnose, report_points, round_up, snapped, up_to_safety
from solvers.severity import claim_size, distribution
from solvers.strategies.equilibrium.game import Equilibrium, find_equilibrium
from solvers.strategies.retention.treaty import join_regions

METHOD = "Riccati sweeps on adaptive Galerkin panels for the reinsurer, Gauss panels for the ruin probability"
TOLERANCE = 1e-5

OTHER_EQUILIBRIA = Notice(
    code="other_equilibria",
    message="At the high price the insurer buys nothing just above the switch, so there any price suits the "
    "reinsurer and other equilibria can exist. This is the one with the low price wherever a unit of the "
    "insurer's surplus is worth more than 1 to the reinsurer.",
)
LARGE_CLAIMS_KEPT = Notice(
    code="diffusion_understates_risk",
    message="Under a quota share large claims stay on the book, and the diffusion model ignores that one of "
    "them can cause ruin. For heavy tails, read the ruin probability as optimistic.",
)


@solver
def solve_equilibrium(request: EquilibriumRequest) -> EquilibriumResult:
    """The price and the retention at each surplus, the chance of ruin, and the reinsurer's value."""
    claim = distribution(request.claims.severity)
    game = find_equilibrium(request, claim)
    ruin, unit = game.ruin_curve(), game.unit
    safe_surplus = game.dear.insurer.safe_surplus
    reach = up_to_safety(max(ruin.rough_capital(1e-6), 3 * game.switch), safe_surplus)
    points = report_points(request.grid, round_up(unit * reach))
    surplus = snapped(points / unit, points, unit, game.switch, slack=0.0)
    surplus = snapped(surplus, points, unit, safe_surplus)

    is_share = request.premium_principle == "standard_deviation"
    at_switch, retention = np.split(game.retention(np.append(game.switch, surplus)), [1])
    retention = np.minimum(retention, 1.0) if is_share else np.minimum(unit * retention, claim.largest)
    loading = np.where(
        surplus < game.switch, request.reinsurance_loading_min, request.reinsurance_loading_max
    )
    warnings = [LARGE_CLAIMS_KEPT] if is_share and claim.largest == np.inf else []
    if game.switch > 0 and at_switch[0] >= game.dear.insurer.claim.largest:
        warnings.append(OTHER_EQUILIBRIA)

    return EquilibriumResult(
        switch_surplus=unit * game.switch,
        safe_surplus=unit * safe_surplus,
        regions=_regions(game),
        grid=EquilibriumGrid(
            surplus=points.tolist(),
            retention=retention.tolist(),
            reinsurance_loading=loading.tolist(),
            ruin_probability=ruin.probability(surplus).tolist(),
            reinsurer_value=(unit * game.value(surplus)).tolist(),
        ),
        claim_size=claim_size(claim),
        diagnostics=diagnose(METHOD, game.error + ruin.error, TOLERANCE, warnings),
    )


def _regions(game: Equilibrium) -> list[Region]:
    """At each price the insurer keeps everything up to some surplus, and buys cover from there on."""
    safe_surplus = game.dear.insurer.safe_surplus
    starts: list[float] = []
    for side, start, stop in ((game.cheap, 0.0, game.switch), (game.dear, game.switch, safe_surplus)):
        largest = side.insurer.claim.largest
        first_cover = side.insurer.surpluses_at(np.array([largest] if largest < np.inf else []))
        starts += [start, min(float(first_cover.max(initial=start)), stop)]
    actions: list[Action] = ["retain_all", "reinsure", "retain_all", "reinsure", "cede_all"]
    return join_regions([game.unit * start for start in (*starts, safe_surplus)], actions)
