"""Compound totals whose law is known in closed form or by counting."""

import itertools
import math

import numpy as np
from scipy import special, stats


def claim_count(rate, variance_to_mean=1.0):
    if variance_to_mean == 1:
        return stats.poisson(rate)
    return stats.nbinom(rate / (variance_to_mean - 1), 1 / variance_to_mean)


class GammaTotal:
    """n gamma claims of scale 1 sum to a gamma."""

    def __init__(self, shape, rate, variance_to_mean=1.0):
        count = claim_count(rate, variance_to_mean)
        reach = 15 * count.std() + 150 * variance_to_mean
        counts = np.arange(max(1, int(rate - reach)), rate + reach)
        self.chances, self.shapes = count.pmf(counts), shape * counts

    def beyond(self, amount):
        return self.chances @ special.gammaincc(self.shapes, amount)

    def stop_loss(self, amount):
        return self.chances @ (
            self.shapes * special.gammaincc(self.shapes + 1, amount)
        ) - amount * self.beyond(amount)


def event_table_total(losses, rates, most=14):
    """Every total of up to `most` occurrences of each event, ascending, with its probability."""
    counts = np.array(list(itertools.product(range(most + 1), repeat=len(losses))))
    totals, position = np.unique(np.round(counts @ losses, 9), return_inverse=True)
    return totals, np.bincount(position, stats.poisson.pmf(counts, rates).prod(axis=1))


def event_table(losses, rates):
    severity = {"family": "empirical", "losses": list(losses), "weights": list(rates)}
    return {"rate": math.fsum(rates), "severity": severity}
