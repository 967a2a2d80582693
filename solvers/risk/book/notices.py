"""What a book and a programme both warn of, or refuse."""

import math
from collections.abc import Iterable, Sequence

from schemas.diagnostics import Diagnostics, Notice
from schemas.risk.book import BookLayer, LineTreaties, QuotaShare, StopLoss
from solvers.errors import IllPosedError
from solvers.numerics.lattice.curve import TOLERANCE
from solvers.numerics.years.batches import TARGET
from solvers.reporting import diagnose
from solvers.risk.book.capital import StopLosses, Trial
from solvers.risk.book.lines import Choice, LineModel
from solvers.risk.book.model import BookModel

METHOD = "Seeded, importance-sampled years joined by a copula, with means and layer prices from lattices"

_ROUNDING = 1e-9


def require_finite_premium(stop_losses: StopLosses, choices: Iterable[Choice], pointer: str) -> None:
    unbounded = [choice.treaties.name for choice in choices if choice.hidden_variance == math.inf]
    if unbounded and stop_losses.needing_variance().any():
        raise IllPosedError(
            f"{pointer}/premium",
            f"The premium is infinite: line {unbounded[0]!r} keeps an infinite variance, and the cover is "
            "unlimited and loaded by its standard deviation. Give it a `limit`, or use `expected_value`.",
        )


def diagnostics_of(model: BookModel, years: int, error: float, warnings: list[Notice]) -> Diagnostics:
    """The lines' own warnings, then `warnings`, then those of the simulation."""
    own = [named(line, notice) for line in model.lines for notice in line.warnings]
    own += [_infinite_variance(line) for line in model.lines if line.bare.hidden_variance == math.inf]
    priced = diagnose(METHOD, max(line.error for line in model.lines), TOLERANCE, [*own, *warnings])
    message = (
        f"Capital, VaR, TVaR, chances and a stop loss's recovery come from {years:,} seeded years, and "
        f"capital is good to {error:.2%} or better. Other means, premiums and costs are not simulated."
    )
    notices = [*priced.warnings, Notice(code="simulated", message=message)]
    if error > TARGET:
        message = (
            f"After the most years allowed, the least certain figure is good only to {error:.1%}, not "
            f"{TARGET:.0%}. It is usually a capital near 0, or a VaR at a gap between likely losses."
        )
        notices.append(Notice(code="low_accuracy", message=message))
    distinct = {notice.message: notice for notice in notices}
    return Diagnostics(method=METHOD, error_estimate=error, warnings=list(distinct.values()))


def named(line: LineModel, notice: Notice) -> Notice:
    return notice.model_copy(update={"message": f"Line {line.line.name!r}: {notice.message}"})


def _infinite_variance(line: LineModel) -> Notice:
    index = min(part.tail_index for part in line.parts)
    message = (
        f"The losses have tail index {index:g}, so the standard deviation is infinite (null) wherever that "
        "tail is kept, and TVaR rests on losses far beyond any seen. Give the severity its policy `limit`."
    )
    return named(line, Notice(code="infinite_variance", message=message))


def layer_notices(model: BookModel, trial: Trial) -> list[Notice]:
    """What pricing had to say of the layers that a programme places."""
    return [
        named(line, notice)
        for line, choice in zip(model.lines, trial.choices, strict=True)
        for layer in choice.treaties.layers
        if layer.share
        for notice in line.priced(layer).warnings
    ]


def underpriced(model: BookModel, trial: Trial) -> list[str]:
    """Descriptions of a measured programme's treaties on which the reinsurer expects to lose."""
    cheap = []
    for line, choice in zip(model.lines, trial.choices, strict=True):
        cheap += underpriced_layers(line, choice.treaties.layers) + underpriced_quota_share(
            line, choice.treaties
        )
    if trial.stop_loss and trial.premiums.sum() < trial.recoveries.sum():
        cheap.append(describe(trial.stop_loss))
    return cheap


def underpriced_layers(line: LineModel, layers: Iterable[BookLayer]) -> list[str]:
    placed = ((layer, line.priced(layer)) for layer in layers if layer.share)
    cheap = (
        layer
        for layer, price in placed
        if price.cost < -TOLERANCE * price.premium - _ROUNDING * line.gross_mean
    )
    return [f"{describe(layer)} on {line.line.name!r}" for layer in cheap]


def underpriced_quota_share(line: LineModel, treaties: LineTreaties) -> list[str]:
    without = line.choice(treaties.model_copy(update={"quota_share": None}))
    if treaties.quota_share and line.choice(treaties).cost < without.cost - _ROUNDING * line.gross_mean:
        return [f"{describe(treaties.quota_share)} on {line.line.name!r}"]
    return []


def negative_cost(descriptions: Sequence[str]) -> list[Notice]:
    """One warning for them all."""
    distinct = list(dict.fromkeys(descriptions))
    if not distinct:
        return []
    more = f"; and {len(distinct) - 5} more" if len(distinct) > 5 else ""
    message = (
        f"The reinsurer is expected to pay more than it gets on {'; '.join(distinct[:5])}{more}. Its view "
        "of the risk differs from this model's, or the quote is in another unit. Check both before relying "
        "on the gain."
    )
    return [Notice(code="negative_cost", message=message)]


def describe(treaty: BookLayer | QuotaShare | StopLoss) -> str:
    if isinstance(treaty, QuotaShare):
        return f"the {100 * treaty.share:g}% quota share"
    limit = "unlimited" if treaty.limit is None else f"{treaty.limit:,.10g}"
    return (
        f"the {'stop loss' if isinstance(treaty, StopLoss) else 'layer'} {limit} xs {treaty.attachment:,.10g}"
    )
