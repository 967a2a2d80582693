"""The survival probability over its value at 0, on an even mesh and by trying every control.

The slope is constant in each cell and the equation holds at its middle. This shares no code and no idea
with the adaptive march beyond the equation itself. The claim rate is 1.
"""

import numpy as np


def _kept_cells(claim, share, step, count):
    """The kept claim's S integrated between the cells' middles, and averaged over each cell."""
    limited = share * claim.limited_mean(np.arange(2 * count + 1) * step / 2 / share)
    return np.diff(limited[1::2], prepend=0.0), np.diff(limited[::2]) / step


def _march(stop, count, slope_at):
    slopes = np.zeros(count)
    for cell in range(count):
        slopes[cell] = slope_at(cell, slopes[:cell][::-1])
    return 1 + np.cumsum(slopes) * stop / count


def _least(loads, spare):
    return np.min(loads[spare > 0] / spare[spare > 0])


def retention_growth(claim, treaty, loading, price, interest, stop, count):
    step = stop / count
    middles = (np.arange(count) + 0.5) * step
    incomes = (1 + loading) * claim.mean + interest * middles
    shares = np.linspace(1, 0.01, 397) if treaty == "quota_share" else np.ones(1)
    weights, ruinous = map(np.array, zip(*(_kept_cells(claim, a, step, count) for a in shares), strict=True))
    share_costs = (1 + price) * (1 - shares) * claim.mean
    layer_costs = (1 + price) * claim.stop_loss(middles)

    def slope_at(cell, earlier):
        loads = ruinous[:, cell] + weights[:, 1 : cell + 1] @ earlier
        spare = incomes[cell] - share_costs - weights[:, 0]
        if treaty == "excess_of_loss":
            loads = np.append(loads, np.cumsum(weights[0, 1 : cell + 1] * earlier))
            spare = np.append(spare, spare[0] - layer_costs[1 : cell + 1])
        return _least(loads, spare)

    return _march(stop, count, slope_at)


def investment_growth(claim, income, amount, excess, volatility, stop, count):
    """First order in the step, as it takes a backward difference for the curvature."""
    step = stop / count
    weights, ruinous = _kept_cells(claim, 1.0, step, count)
    holdings = amount * np.linspace(0, 1, 801) ** 2
    spread = (volatility * holdings) ** 2 / (2 * step)

    def slope_at(cell, earlier):
        load = ruinous[cell] + weights[1 : cell + 1] @ earlier
        before = earlier[0] if cell else 1 / income
        return _least(load + spread * before, income + excess * holdings + spread - weights[0])

    return _march(stop, count, slope_at)


def growth(ruin_probability):
    """The same quantity from a column that starts at zero surplus."""
    survival = 1 - np.array(ruin_probability)
    return survival[1:] / survival[0]
