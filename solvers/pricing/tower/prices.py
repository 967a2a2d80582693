"""The prices of a list of layers, each of which sees the gross claim and is priced as it would be alone."""

from collections.abc import Sequence
from dataclasses import dataclass

from schemas.claims import Claims
from schemas.diagnostics import Notice
from schemas.pricing.layer import LayerPrice
from schemas.pricing.tower import TowerLayer
from solvers.numerics.lattice.count import Count
from solvers.pricing.layer.cover import Cover
from solvers.pricing.layer.free_cover import free_cover
from solvers.pricing.layer.price import quote_layer
from solvers.severity.build import distribution
from solvers.severity.distribution import Distribution

_MONEY = ("expected_loss", "standard_deviation", "pure_premium", "premium", "expected_total_premium")


@dataclass(frozen=True)
class PricedLayers:
    """Money in `prices` is times each layer's share. `error` is the worst relative error."""

    prices: list[LayerPrice]
    error: float
    warnings: list[Notice]


def price_layers(
    claims: Claims, variance_to_mean: float, layers: Sequence[TowerLayer], claim: Distribution | None = None
) -> PricedLayers:
    """The layers may overlap. Errors point below /layers. Pass the severity as `claim` if it is built."""
    count, claim = Count(claims.rate, variance_to_mean - 1), claim or distribution(claims.severity)
    quotes = [quote_layer(count, claim, Cover(layer), f"/layers/{i}") for i, layer in enumerate(layers)]
    warnings = {notice.message: notice for quote in quotes for notice in quote.warnings}
    return PricedLayers(
        [_placed(quote.price, layer.share) for quote, layer in zip(quotes, layers, strict=True)],
        max((quote.error for quote in quotes), default=0.0),
        [*warnings.values(), *free_cover(claims.severity, layers)],
    )


def _placed(price: LayerPrice, share: float) -> LayerPrice:
    amounts = {name: getattr(price, name) for name in _MONEY}
    scaled = {name: None if amount is None else share * amount for name, amount in amounts.items()}
    return price.model_copy(update=scaled if share else dict.fromkeys(_MONEY, 0.0))
