"""What to know before relying on the best programme."""

from collections.abc import Sequence

from schemas.diagnostics import Notice
from schemas.risk.book import LineTreaties, StopLossRule
from schemas.strategies.programme import Optimality
from solvers.risk.book.capital import Trial
from solvers.risk.book.notices import (
    layer_notices,
    negative_cost,
    underpriced,
    underpriced_layers,
    underpriced_quota_share,
)
from solvers.strategies.programme.menu import Menu


def notices_of(menu: Menu, reported: Sequence[Trial], optimality: Optimality) -> list[Notice]:
    model = menu.model
    warnings = [notice for trial in reported for notice in layer_notices(model, trial)]
    cheap = [each for trial in reported for each in underpriced(model, trial)]
    for line, choices in zip(model.lines, menu.choices, strict=True):
        # The search is drawn to any treaty that is too cheap, whether or not it wins.
        layers = [layer for _, layer in menu.offered.get(line.line.name, ())]
        cheap += underpriced_layers(line, layers)
        for quota_share in {choice.treaties.quota_share: None for choice in choices}:
            cheap += underpriced_quota_share(line, LineTreaties(name=line.line.name, quota_share=quota_share))
    warnings += negative_cost(cheap)

    is_quoted = any(
        each and each.share and not isinstance(each.premium, StopLossRule)
        for each in menu.stop_losses.treaties
    )
    if is_quoted and menu.line_combinations > 1:
        message = (
            "The stop loss is quoted at one premium whatever is bought beneath it. A real quote depends on "
            "that cover, and the search will exploit one that does not. Price it by a principle, or confirm "
            "the quote for the winning programme."
        )
        warnings.append(Notice(code="stop_loss_quote", message=message))
    if not optimality.proved:
        reason = (
            "No bound holds for this menu, so a better one may exist."
            if optimality.gap is None
            else f"The search ran out of steps, and another may be better by up to {optimality.gap:,.6g}."
        )
        message = (
            f"The best programme found is not proved best. {reason} "
            "A menu of up to 1,000 combinations is tried in full."
        )
        warnings.append(Notice(code="not_proved", message=message))
    return warnings
