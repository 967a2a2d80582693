"""The year's result is the premiums less expenses, less the cost of the treaties, less the net loss.

Capital is VaR or TVaR of the loss less its mean. A treaty's worth is what changes without it.
"""

import math
from typing import Literal

import numpy as np

from schemas.base import SMALLEST
from schemas.risk.book import (
    BookGrid,
    BookLayer,
    BookRequest,
    BookResult,
    BookSide,
    LineResult,
    QuotaShare,
    ResultGrid,
    TreatyResult,
)
from solvers.guard import solver
from solvers.numerics.arrays import Array
from solvers.numerics.lattice.measures import return_periods
from solvers.numerics.years.batches import mean_of
from solvers.numerics.years.ranked import Ranked
from solvers.reporting import finite_or_none, report_points, requested_stop, round_up
from solvers.risk.book.capital import StopLosses, Trial
from solvers.risk.book.model import BookModel
from solvers.risk.book.notices import (
    diagnostics_of,
    layer_notices,
    negative_cost,
    require_finite_premium,
    underpriced,
)
from solvers.risk.book.sides import Side
from solvers.risk.book.simulation import Omission, Simulation
from solvers.severity.build import claim_size

# The default grid leaves out this share of the years at each end.
_FADED = 2e-3


@solver
def solve_book(request: BookRequest) -> BookResult:
    """The profit and capital of a book of dependent lines, gross and net, by line and by treaty."""
    model = BookModel(request, 1 - max(request.capital_level, *request.levels), {})
    require_finite_premium(
        StopLosses([request.stop_loss]), (line.current for line in model.lines), "/stop_loss"
    )
    simulation = Simulation(model, request)
    gross_years, net_years = simulation.all_years()
    gross = _Result(model, simulation.gross, gross_years)
    net = _Result(model, simulation.net, net_years)
    results = _grid_points(request.grid, gross, net)
    net_hidden, ceded_hidden = _hidden_variances(model, simulation.net)
    warnings = layer_notices(model, simulation.net) + negative_cost(underpriced(model, simulation.net))
    return BookResult(
        levels=request.levels,
        return_period=return_periods(request.levels),
        gross=gross.report(simulation.gross_side, simulation.gross.hidden_variance),
        ceded=simulation.ceded_side.report(gross.mean_loss - net.mean_loss, ceded_hidden),
        net=net.report(simulation.net_side, net_hidden),
        cost=simulation.net.cost,
        lines=_lines(model, simulation, net.performance.capital),
        treaties=[_treaty(model, simulation, omission) for omission in simulation.omissions],
        grid=BookGrid(
            result=results.tolist(), gross_cdf=gross.cdf(results).tolist(), net_cdf=net.cdf(results).tolist()
        ),
        diagnostics=diagnostics_of(model, simulation.years, simulation.error(), warnings),
    )


class _Result:
    """The year's result, gross or net: its certain part less the loss."""

    def __init__(self, model: BookModel, trial: Trial, years: Ranked) -> None:
        self._years, self._floor = years, model.floor
        self._capital = trial.capital(model.floor)
        self.performance = model.performance(trial.cost, float(self._capital.value))
        self.mean_loss = trial.total_mean - float(trial.recoveries.mean())
        self._certain = self.performance.expected_profit + self.mean_loss
        self._rounding = 1e-12 * (abs(self._certain) + abs(model.gross_profit) + trial.total_mean)

    def cdf(self, results: Array) -> Array:
        return self._years.chance_from(self._certain - results - self._rounding)

    def quantiles(self, levels: Array) -> Array:
        return self._certain - self._years.var(levels)

    def report(self, side: Side, hidden_variance: float) -> BookSide:
        loss = side.report(self.mean_loss, hidden_variance, self._capital.relative_error(self._floor))
        below_zero = self._years.chance_from(np.array([self._certain + self._rounding + SMALLEST]))
        return BookSide(**dict(loss), **dict(self.performance), loss_probability=float(below_zero[0]))


def _hidden_variances(model: BookModel, net: Trial) -> tuple[float, float]:
    """Of the net and the ceded loss."""
    kept = 1 - net.stop_loss.share if net.stop_loss and net.stop_loss.limit is None else 1.0
    pairs = [(line, kept * choice.tail_shares) for line, choice in zip(model.lines, net.choices, strict=True)]
    return (
        sum(line.hidden_variance(shares) for line, shares in pairs),
        sum(line.hidden_variance(1 - shares) for line, shares in pairs),
    )


def _grid_points(grid: ResultGrid | None, gross: _Result, net: _Result) -> Array:
    if grid and grid.stop is not None:
        return np.linspace(0.0, grid.stop, grid.size)
    if requested_stop(grid) is not None:
        return report_points(grid, 0.0)
    ends = np.concatenate([side.quantiles(np.array([_FADED, 1 - _FADED])) for side in (gross, net)])
    low, high = float(ends.min()), float(ends.max())
    unit = round_up(max(high - low, 1e-6 * abs(high)) or 1.0) / 20
    first = unit * (math.ceil(low / unit) - 1)
    return first + report_points(grid, unit * (math.floor(high / unit) + 1) - first)


def _lines(model: BookModel, simulation: Simulation, capital: float) -> list[LineResult]:
    is_subadditive = model.terms.capital_measure == "tvar" and not simulation.net.stop_losses.is_placed
    results = []
    for index, (line, share) in enumerate(zip(model.lines, simulation.allocation().tolist(), strict=True)):
        profit, standalone = line.gross_profit - line.current.cost, float(simulation.standalone(index).value)
        allocated = capital * share + 0.0
        results.append(
            LineResult(
                name=line.line.name,
                claim_size=claim_size(line.claim) if line.claim else None,
                expected_profit=profit,
                # The two come from different years, whose noise must not break what is true of TVaR.
                standalone_capital=max(standalone, allocated) if is_subadditive else standalone,
                allocated_capital=allocated,
                return_on_capital=profit / allocated if allocated > 1e-4 * model.floor else None,
            )
        )
    return results


def _treaty(model: BookModel, simulation: Simulation, omission: Omission) -> TreatyResult:
    treaty, net = omission.treaty, simulation.net
    line = None if omission.index is None else model.lines[omission.index]
    kind: Literal["layer", "quota_share", "stop_loss"]
    if line is None:
        kind, premium = "stop_loss", float(mean_of(net.premiums).value)
    elif isinstance(treaty, BookLayer):
        kind, premium = "layer", treaty.share * line.priced(treaty).premium
    else:
        kind, premium = "quota_share", treaty.share * line.line.premium
    cost, saved = finite_or_none(net.cost - omission.trial.cost), simulation.saving(omission)
    is_real = saved.value > max(float(saved.error), 1e-4 * model.floor)
    return TreatyResult(
        line=line.line.name if line else None,
        kind=kind,
        share=treaty.share,
        attachment=None if isinstance(treaty, QuotaShare) else treaty.attachment,
        limit=None if isinstance(treaty, QuotaShare) else treaty.limit,
        premium=premium,
        cost=cost,
        capital_saved=float(saved.value),
        implied_cost_of_capital=cost / float(saved.value) if is_real and cost is not None else None,
    )
