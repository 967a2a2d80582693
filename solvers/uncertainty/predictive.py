"""The answer when it is not known which draw is true: average the probabilities, and then invert."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from schemas.risk.aggregate import AggregateRequest
from schemas.risk.ruin import RuinGrid, RuinRequest
from schemas.uncertainty import (
    Figures,
    PredictiveAggregate,
    PredictiveAggregateGrid,
    PredictiveLayer,
    PredictiveRuin,
)
from solvers.numerics.arrays import Array
from solvers.reporting import finite_or_none
from solvers.uncertainty.answering import Draws
from solvers.uncertainty.bands import Table
from solvers.uncertainty.inversion import Known, invert_mean
from solvers.uncertainty.premium import net_premium
from solvers.uncertainty.question import grid_at

# One refused draw in 200 leaves nothing for a level of 0.995, whatever the rounding of either.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class _Curve:
    """How a route reports the chance of going beyond an amount, and the amount that has a given chance."""

    axis: str
    column: str
    chance: Callable[[Array], Array]
    amount: str
    asking_for: Callable[[Array], dict[str, Any]]
    without_amounts: dict[str, Any]


_TOTAL = _Curve(
    "loss", "cdf", lambda cdf: 1 - cdf, "var", lambda chances: {"levels": (1 - chances).tolist()}, {}
)
_RUIN = _Curve(
    "surplus",
    "ruin_probability",
    lambda probability: probability,
    "required_capital",
    lambda chances: {"target_ruin_probability": float(chances[0])},
    {"target_ruin_probability": None},
)


class DrawLostError(Exception):
    """A draw that had answered was refused on a later look, so the means must be taken again."""


def predict_layer(draws: Draws, table: Table) -> PredictiveLayer:
    rows = list(draws.requests)
    return PredictiveLayer(
        **{
            name: None if draws.refused else finite_or_none(table.column(rows, name).mean())
            for name in PredictiveLayer.model_fields
        }
    )


def predict_aggregate(request: AggregateRequest, draws: Draws, table: Table) -> PredictiveAggregate:
    rows = list(draws.requests)
    cdf = table.column(rows, "grid", "cdf").sum(axis=0) / draws.count
    return PredictiveAggregate(
        var=_amounts(_TOTAL, 1 - np.array(request.levels), draws, table, rows),
        grid=PredictiveAggregateGrid(loss=table.column(rows, "grid", "loss")[0].tolist(), cdf=cdf.tolist()),
    )


def predict_ruin(
    request: RuinRequest, draws: Draws, table: Table, certain: Collection[int]
) -> PredictiveRuin:
    """`certain` are the draws that are ruined from any surplus."""
    rows, target = list(draws.requests), request.target_ruin_probability
    savable = [row for row in rows if row not in certain]
    ruined = table.column(rows, "grid", "ruin_probability").sum(axis=0) + len(draws.refused)
    return PredictiveRuin(
        net_premium=net_premium(request),
        ruin_floor=(draws.count - len(savable)) / draws.count,
        required_capital=target and _amounts(_RUIN, np.array([target]), draws, table, savable)[0],
        grid=RuinGrid(
            surplus=table.column(rows, "grid", "surplus")[0].tolist(),
            ruin_probability=(ruined / draws.count).tolist(),
        ),
    )


def _amounts(
    curve: _Curve, chances: Array, draws: Draws, table: Table, rows: list[int]
) -> list[float | None]:
    """The least amount that has each chance over all draws. Those not in `rows` go beyond any amount."""
    floor = (draws.count - len(rows)) / draws.count
    can_be_met = chances > floor * (1 + _ROUNDING)
    if not can_be_met.any():
        return [None] * chances.size
    targets = (chances[can_be_met] - floor) / (1 - floor)

    def answers(**changes: Any) -> list[Figures]:
        found = [answer for _, answer in draws.ask(rows, **changes)]
        if len(found) < len(rows):
            raise DrawLostError
        return found

    def mean_at(amounts: Array) -> Array:
        looks = answers(grid=grid_at(amounts.tolist()), **curve.without_amounts)
        return curve.chance(np.mean([answer["grid"][curve.column] for answer in looks], axis=0))

    own_amounts = table.column(rows, curve.amount)
    if floor:
        looks = answers(grid=grid_at([0.0]), **curve.asking_for(targets))
        own_amounts = np.array([answer[curve.amount] for answer in looks])
    known = Known(
        table.column(rows, "grid", curve.axis)[0],
        curve.chance(table.column(rows, "grid", curve.column).mean(axis=0)),
    )
    amounts = np.full(chances.size, math.inf)
    amounts[can_be_met], error = invert_mean(mean_at, known, targets, own_amounts.reshape(len(rows), -1))
    draws.error = max(draws.error, error)
    return [finite_or_none(amount) for amount in amounts]
