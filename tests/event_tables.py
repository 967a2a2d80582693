"""Synthetic event loss tables, and their exact exceedance rates and layer losses."""

from dataclasses import dataclass

import numpy as np
from scipy import special

KINDS = ("fixed", "needle", "narrow", "wide", "mixed", "U-shaped")
HEADER = "EventId,Rate,PerspValue,StdDevI,StdDevC,ExpValue"


@dataclass
class Table:
    rates: np.ndarray
    means: np.ndarray
    deviations: np.ndarray
    largest: np.ndarray

    def csv(self):
        columns = (self.rates, self.means, self.deviations / 4, 3 * self.deviations / 4, self.largest)
        rows = (
            ",".join([str(number), *(f"{figure:.10g}" for figure in row)])
            for number, row in enumerate(np.transpose(columns).tolist(), 1)
        )
        return "\n".join([HEADER, *rows]).encode()

    def beyond(self, size):
        """The annual rate of losses above `size`, and their annual excess over it, event by event."""
        means, largest = self.means, self.largest
        with np.errstate(all="ignore"):
            shape = means * (largest - means) / self.deviations**2 - 1
            head, tail = shape * means / largest, shape * (1 - means / largest)
            rest = np.maximum(1 - size / largest, 0)
            chance = special.betainc(tail, head, rest)
            part = means * special.betainc(tail, head + 1, rest)
        cases = [self.deviations == 0, shape <= 0]
        chance = np.select(cases, [means > size, means / largest * (largest > size)], chance)
        part = np.select(cases, [means * (means > size), means * (largest > size)], part)
        return self.rates @ chance, self.rates @ (part - size * chance)


def event_table(count, kind, seed=0):
    """Five events a year, of which the larger are the rarer."""
    rng = np.random.default_rng(seed)
    means = rng.lognormal(13, 2, count)
    rates = rng.lognormal(0, 1.5, count) * means**-0.3
    largest = means * (1 + rng.lognormal(1 if kind == "U-shaped" else 3, 1, count))
    if kind == "U-shaped":
        deviations = np.sqrt(means * (largest - means)) * rng.uniform(0.75, 0.99, count)
    elif kind == "mixed":
        deviations = means * rng.lognormal(0, 1.2, count) * (rng.random(count) < 0.7)
    else:
        variation = {"fixed": 0, "needle": 1e-3, "narrow": 0.1, "wide": 1.2}[kind]
        deviations = means * variation * rng.lognormal(0, 0.4, count)
    return Table(5 * rates / rates.sum(), means, deviations, largest)


def worst_errors(table, severity):
    """Of exceedance rates, and of layers half as wide as their attachment, from 2 a year to 1 in 10,000."""
    sizes, rates = np.array(severity.losses), np.array(severity.weights)
    places = np.searchsorted(rates[::-1].cumsum(), np.geomspace(2, 1e-4, 12))
    rate_errors, layer_errors = [], []
    for size in 0.99 * sizes[::-1][places]:
        (rate, excess), (_, higher) = table.beyond(size), table.beyond(1.5 * size)
        rate_errors.append(rates @ (sizes > size) / rate - 1)
        layer_errors.append(rates @ np.clip(sizes - size, 0, size / 2) / (excess - higher) - 1)
    return np.abs(rate_errors).max(), np.abs(layer_errors).max()
