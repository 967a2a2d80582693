"""One march at one fineness: where it starts, and when it has gone far enough."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.deadline import check_deadline
from solvers.numerics.arrays import Records
from solvers.numerics.marching.cells import CELL
from solvers.numerics.marching.controls import INVESTMENT, PASSIVE, Model, safe_surplus
from solvers.numerics.marching.cubic import COEFFICIENTS
from solvers.numerics.marching.curve import Curve
from solvers.numerics.marching.steps import advance, remainder
from solvers.numerics.marching.survival import HORIZON, Table

_BATCH = 16
# At fineness 1, the march ends when T is this fraction of its value at the last surplus that matters.
_DEPTH = 1e-5
# While no cover is bought, it goes on down to this ruin probability in search of where that changes.
_SEARCH_DEPTH = 1e-50
# Below this, only the logarithm of a probability is held to the tolerance.
TINY = 1e-30
# g is a power of the distance to the safe surplus within this fraction of it.
NEARLY_SAFE = 1 - 1e-6


@dataclass(frozen=True)
class Reach:
    """A march must be accurate up to `surplus`, and until ruin is no more likely than `probability`.

    With `search`, it must also find where the control is first used, however far out that is.
    """

    surplus: float
    probability: float
    search: bool


def march(table: Table, model: Model, reach: Reach, fineness: float, most_nodes: int) -> Curve | None:
    """Steps shrink in proportion to `fineness`. None if it needs more than `most_nodes`, or breaks down."""
    origin = _certain_ruin_surplus(table.pieces, model)
    model = model._replace(margin=model.margin + model.interest * origin)
    pieces, terms, safe = table.blurred, model[:], safe_surplus(model)
    cells, history = np.empty(most_nodes, CELL), np.empty(most_nodes, CELL)
    cells[:1] = np.zeros(1, CELL)
    cells["constant"][0] = cells["least"][0] = table.pieces[0].constant / (1 + model.margin)
    cells[0].control = PASSIVE[model.kind]
    history[0] = cells[0]
    last, top, step, eased, reached = 0, 0, _first_step(model), fineness, 0.0
    while True:
        check_deadline()
        # Many breaks ahead mean many steps before there is anything to decide.
        ahead = table.breaks.size - table.breaks.searchsorted(cells["end"][last])
        batch = _BATCH * (4 if ahead > 2 * _BATCH and not reached else 1)
        if last + batch >= most_nodes:
            return None
        taken, top, step = advance(table[:], history, top, terms, cells[last + 1 :][:batch], step, eased)
        last += taken
        node = cells[last]
        surplus, value = node["end"], node["constant"]
        if surplus > safe * NEARLY_SAFE:
            tail = value / (1 / (safe - surplus) + max(-node["slope"], 0.0))
        else:
            tail = remainder(pieces, history, top, terms)
        probability = tail / (1 + node["past_mass"] + tail)
        if not reached and probability < reach.probability and origin + surplus >= reach.surplus:
            reached = probability
        searching = reach.search and node["control"] == PASSIVE[model.kind]
        if reached:
            # What lies past the reach only adds to T, so the less it adds the longer its steps can be.
            eased = max(fineness * min(probability / reached, 1.0) ** 0.22, 1.0 if searching else 0.5)
        elif probability < TINY:
            eased = fineness / 2
        enough = min(reached * _DEPTH / fineness**4, _SEARCH_DEPTH if searching else 1.0)
        stalled = taken < batch
        if stalled and not (value < 1e-280 or surplus > safe * NEARLY_SAFE):
            return None
        if stalled or probability <= enough or surplus > HORIZON:
            return Curve(table, cells[: last + 1].copy(), model, origin, tail) if tail < math.inf else None


def _first_step(model: Model) -> float:
    """Well inside the range in which g has hardly changed and nothing is ceded yet."""
    scale = min(1.0, 1 + model.margin, safe_surplus(model))
    if model.kind == INVESTMENT and model.amount:
        # g starts like 1 - m sqrt(x / c) / v.
        return 1e-6 * scale / max(1.0, model.excess_return**2 / model.variance)
    if model.kind == INVESTMENT:
        return 1e-3 * scale
    return 1e-3 * min(scale, (model.reinsurance_loading - model.margin) / (1 + model.reinsurance_loading))


def _certain_ruin_surplus(pieces: Records, model: Model) -> float:
    """A surplus from which the chance of survival is below exp(-50), or else 0.

    Until interest covers an underwriting loss, g grows, perhaps through millions of powers of e, at the
    rate k for which the integral of S(y) (1 - exp(-k y)) is the loss still uncovered.
    """
    if model.margin >= 0 or model.interest <= 0:
        return 0.0
    pieces = pieces[: np.count_nonzero(pieces["beyond"] > 1e-9) + 1]
    start, stop = pieces["start"], pieces["stop"]
    areas = (stop - start) * sum(pieces[name] / order for order, name in enumerate(COEFFICIENTS, 1))
    rates = 1.5 ** np.arange(-80.0, 40.0)
    # The mean of exp(-k y) over a piece, which errs towards a larger loss and so an earlier start.
    spans = np.outer(rates, stop - start)
    losses = 1 - (np.exp(-np.outer(rates, start)) * -np.expm1(-spans) / spans) @ areas
    growth = np.cumsum(rates[:-1] * np.diff(losses)) / model.interest
    enough = np.flatnonzero(growth > 50)
    if not enough.size:
        return 0.0
    index = enough[0]
    loss = losses[index + 1] - (growth[index] - 50) * model.interest / rates[index]
    return max(float(-model.margin - loss) / model.interest, 0.0)
