"""A line and the layers that it may buy. With s a layer's share and q the quota share's, its net loss is

    N = (1 - q) (G - sum s (Z - R))

for the gross loss G, a layer's recovery Z and its reinstatement premium R. So a year needs only G and each
layer's Z - R, and any choice of treaties is a linear combination of them. Means and costs are not simulated.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from schemas.diagnostics import Notice
from schemas.pricing.layer import PremiumRule
from schemas.risk.book import BookLayer, Line, LineTreaties
from schemas.severity import Severity
from solvers.numerics.arrays import Array
from solvers.numerics.lattice.count import Count
from solvers.numerics.years.bands import Slices
from solvers.numerics.years.sampler import LineLosses, Years, YearSampler
from solvers.numerics.years.sources import Payoff
from solvers.pricing.layer.cover import Cover
from solvers.pricing.layer.free_cover import free_cover
from solvers.pricing.layer.price import quote_layer
from solvers.pricing.tower.layers import Layers
from solvers.severity.build import distribution, require_finite_mean
from solvers.severity.distribution import Distribution

# Shares that add up to 1, but for rounding, leave nothing.
_NO_SHARE = 1e-9


def terms_of(layer: BookLayer) -> str:
    """What tells one layer from another: everything but the share that is placed."""
    return layer.model_dump_json(exclude={"share"})


@dataclass(frozen=True)
class PricedLayer:
    """For 100%. `recovery` is the mean of Z - R, and `cost` the reinsurer's expected margin."""

    cover: Cover
    premium: float
    recovery: float
    cost: float
    error: float
    warnings: list[Notice]


@dataclass(frozen=True)
class Choice:
    """A line under some treaties. N is `coefficients` times the rows of its years' losses.

    `tail_shares` are the parts of the farthest claims, and of the attritional loss, that are kept.
    """

    treaties: LineTreaties
    coefficients: Array
    mean: float
    cost: float
    tail_shares: Array
    hidden_variance: float


class LineModel:
    """`layers` are all that the line has or is offered, each after its pointer."""

    def __init__(
        self, line: Line, pointer: str, layers: Sequence[tuple[str, BookLayer]], rarest: float
    ) -> None:
        self.line = line
        self.claim = self._attritional = None
        self.gross_mean = 0.0
        self.warnings: list[Notice] = []
        claims = None
        if line.attritional:
            self._attritional = _with_finite_mean(line.attritional, f"{pointer}/attritional")
            self.gross_mean += self._attritional.mean
        self._layers: dict[str, PricedLayer] = {}
        if line.claims:
            self.claim = _with_finite_mean(line.claims.severity, f"{pointer}/claims/severity")
            claims = Count(line.claims.rate, line.variance_to_mean - 1), self.claim
            self.gross_mean += line.claims.rate * self.claim.mean
            if line.layers:
                tower = Layers(line.layers)
                tower.require_no_profit(self.claim, f"{pointer}/layers")
                self.warnings += tower.overlaps(self.claim)
            for place, layer in layers:
                if (terms := terms_of(layer)) not in self._layers:
                    self._layers[terms] = _priced(*claims, layer, place)
            self.warnings += free_cover(line.claims.severity, [layer for _, layer in layers if layer.share])
        self._rows = {terms: row for row, terms in enumerate(self._layers, 1)}
        self.means = np.array([self.gross_mean, *(layer.recovery for layer in self._layers.values())])
        self.error = max((layer.error for layer in self._layers.values()), default=0.0)
        self.gross_profit = line.premium - line.expenses - self.gross_mean

        covers = [layer.cover for layer in self._layers.values()]
        slices = Slices(
            np.array([each.terms.attachment for each in covers]),
            np.array([each.useful_limit for each in covers]),
        )
        self._sampler = YearSampler(LineLosses(claims, self._attritional), slices, _payoffs(slices), rarest)
        sources = self._sampler.claims, self._sampler.attritional
        self._hidden_variances = np.array([source.hidden_variance if source else 0.0 for source in sources])

    @property
    def parts(self) -> list[Distribution]:
        return [part for part in (self.claim, self._attritional) if part]

    def priced(self, layer: BookLayer) -> PricedLayer:
        return self._layers[terms_of(layer)]

    @cached_property
    def bare(self) -> Choice:
        return self.choice(LineTreaties(name=self.line.name))

    @cached_property
    def current(self) -> Choice:
        return self.choice(
            LineTreaties(name=self.line.name, layers=self.line.layers, quota_share=self.line.quota_share)
        )

    def choice(self, treaties: LineTreaties) -> Choice:
        coefficients, cost, farthest = np.zeros(self.means.size), 0.0, 1.0
        coefficients[0] = 1.0
        for layer in treaties.layers:
            if layer.share:
                terms = terms_of(layer)
                coefficients[self._rows[terms]] -= layer.share
                cost += layer.share * self._layers[terms].cost
                farthest -= layer.share * (self._layers[terms].cover.useful_limit == math.inf)
        kept = 1.0
        if quota := treaties.quota_share:
            kept -= quota.share
            cost = kept * cost + quota.share * ((1 - quota.commission) * self.line.premium - self.gross_mean)
        tail_shares = kept * np.array([farthest if farthest > _NO_SHARE else 0.0, 1.0])
        return Choice(
            treaties,
            kept * coefficients,
            kept * float(coefficients @ self.means),
            cost,
            tail_shares,
            self.hidden_variance(tail_shares),
        )

    def hidden_variance(self, tail_shares: Array) -> float:
        """What simulated years lack of the variance of these shares of the tails. It may be infinite."""
        return float(np.where(tail_shares != 0, tail_shares**2 * self._hidden_variances, 0.0).sum())

    def draw(self, rng: np.random.Generator) -> Years:
        """A batch of years whose rows are G, and each layer's Z - R."""
        years = self._sampler.draw(rng)
        for row, layer in zip(years.losses[1:], self._layers.values(), strict=True):
            if layer.cover.has_annual_terms:
                paid = layer.cover.paid(row)
                row[:] = paid - layer.premium * layer.cover.reinstated(paid)
        return years


def _with_finite_mean(severity: Severity, pointer: str) -> Distribution:
    loss = distribution(severity, pointer)
    require_finite_mean(loss, pointer)
    return loss


def _priced(count: Count, claim: Distribution, layer: BookLayer, pointer: str) -> PricedLayer:
    quoted = None if isinstance(layer.premium, PremiumRule) else layer.premium
    cover = Cover(layer if quoted is None else layer.model_copy(update={"premium": PremiumRule()}))
    quote = quote_layer(count, claim, cover, pointer)
    price = quote.price
    premium = price.premium if quoted is None else quoted
    income = price.expected_total_premium if quoted is None else quoted * (1 + quote.reinstated)
    # The book says for itself which variances are infinite.
    warnings = [notice for notice in quote.warnings if notice.code != "infinite_variance"]
    recovery = price.expected_loss - premium * quote.reinstated
    return PricedLayer(cover, premium, recovery, income - price.expected_loss, quote.error, warnings)


def _payoffs(layers: Slices) -> list[Payoff]:
    """What makes a bad year: the whole claim, and what is kept of it below all the layers."""
    retention = layers.attachments[layers.attachments > 0].min(initial=math.inf)
    if retention == math.inf:
        return [np.positive]
    return [np.positive, lambda sizes: np.minimum(sizes, retention)]
