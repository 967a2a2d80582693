"""Every layer sees the gross claim and is priced as it would be alone.

The year's ceded loss is the sum of share * Z over the layers, and the net loss is the gross less that.
Without annual terms each is a compound total of a piecewise linear function of the claim. With them, see
`simulated`.
"""

import math

import numpy as np

from schemas.diagnostics import Diagnostics, Notice
from schemas.pricing.layer import LayerPrice
from schemas.pricing.tower import TowerLoss, TowerRequest, TowerResult
from solvers.guard import solver
from solvers.numerics.lattice.count import Count
from solvers.numerics.lattice.curve import TOLERANCE
from solvers.numerics.lattice.measures import (
    Measures,
    infinite_moment_notices,
    measure,
    return_periods,
    total_of,
)
from solvers.numerics.lattice.piecewise import Schedule
from solvers.numerics.lattice.total import METHOD
from solvers.numerics.years.batches import TARGET
from solvers.pricing.tower.layers import Layers
from solvers.pricing.tower.prices import price_layers
from solvers.pricing.tower.simulated import Known, simulate
from solvers.reporting import diagnose
from solvers.severity.build import claim_size, distribution
from solvers.severity.distribution import Distribution


@solver
def solve_tower(request: TowerRequest) -> TowerResult:
    """The price of each layer, and the year's loss gross, ceded and net of them all."""
    claim = distribution(request.claims.severity)
    count = Count(request.claims.rate, request.variance_to_mean - 1)
    layers = Layers(request.layers)
    layers.require_no_profit(claim)
    priced = price_layers(request.claims, request.variance_to_mean, request.layers, claim)
    prices = priced.prices

    levels = np.array(request.levels)
    schedules = (Schedule.layer(0.0, math.inf), layers.ceded, layers.net)
    totals = [total_of(count, claim, schedule) for schedule in schedules]
    gross, ceded, net = (measure(total, levels) for total in totals)
    warnings = [*infinite_moment_notices(totals[0]), *layers.overlaps(claim)]
    warnings += [notice for notice in priced.warnings if notice not in warnings]
    error = max(gross.error, ceded.error, net.error, priced.error)
    diagnostics = diagnose(METHOD, error, TOLERANCE, warnings)

    if (returned := _returned(count, claim, layers, prices)) is not None:
        known = Known(
            gross=gross,
            free_ceded=ceded,
            free_net=net,
            ceded_mean=sum(price.expected_loss for price in prices),
            net_mean=net.mean + returned,
            own_variances=sum(
                math.inf if (each := price.standard_deviation) is None else each**2 for price in prices
            ),
        )
        simulated = simulate(count, claim, layers, levels, known)
        ceded, net = simulated.ceded, simulated.net
        diagnostics = _with_simulation(diagnostics, simulated.years, max(ceded.error, net.error))
    return TowerResult(
        layers=prices,
        levels=request.levels,
        return_period=return_periods(request.levels),
        gross=_side(gross),
        ceded=_side(ceded),
        net=_side(net),
        claim_size=claim_size(claim),
        diagnostics=diagnostics,
    )


def _returned(count: Count, claim: Distribution, layers: Layers, prices: list[LayerPrice]) -> float | None:
    """The expected loss that annual terms hand back to the insurer; None if no layer in use has any."""
    amounts = [
        max(share * total.mean - price.expected_loss, 0.0)
        for cover, share, price in zip(layers.covers, layers.shares.tolist(), prices, strict=True)
        if cover.has_annual_terms and share
        if (total := total_of(count, claim, Schedule.layer(cover.terms.attachment, cover.useful_limit)))
    ]
    return sum(amounts) if amounts else None


def _with_simulation(diagnostics: Diagnostics, years: int, error: float) -> Diagnostics:
    notice = Notice(
        code="simulated",
        message=f"Annual terms tie a year's claims together, so the standard deviation, VaR and TVaR of "
        f"`ceded` and `net` come from {years:,} seeded years, good to about {error:.2%}. "
        "Layer prices, `gross` and all means are not simulated.",
    )
    warnings = [*diagnostics.warnings, notice]
    if error > TARGET:
        message = (
            f"The least certain figure is good only to {error:.1%}, not the {TARGET:.0%} aimed for. "
            "It is usually a VaR near 0 or at a gap between likely losses; the TVaR beside it is steadier."
        )
        warnings.append(Notice(code="accuracy_not_reached", message=message))
    return Diagnostics(
        method=f"{diagnostics.method}; seeded simulation for annual terms",
        error_estimate=max(diagnostics.error_estimate, error),
        warnings=warnings,
    )


def _side(measures: Measures) -> TowerLoss:
    return TowerLoss(**dict(measures.report()), error_estimate=measures.error)
