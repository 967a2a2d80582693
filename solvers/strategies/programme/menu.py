"""From offers to each line's valid choices. A programme takes one choice a line, and one stop loss."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from schemas.risk.book import BookLayer, LineTreaties, QuotaShare
from schemas.strategies.programme import MAX_CHOICES, MAX_DISTINCT_LAYERS, LineOffers, ProgrammeRequest
from solvers.deadline import check_deadline
from solvers.errors import IllPosedError
from solvers.numerics.arrays import Array
from solvers.numerics.lattice.periodicity import SAME
from solvers.risk.book.capital import StopLosses, Trial
from solvers.risk.book.lines import Choice, terms_of
from solvers.risk.book.model import BookModel
from solvers.risk.book.notices import require_finite_premium

# Offers that must be bought can multiply before a later one rules most of them out.
_MOST_PARTIAL_CHOICES = 10 * MAX_CHOICES

Picks = tuple[int, ...]


@dataclass(frozen=True, order=True)
class Candidate:
    """A programme, as the place of each line's choice and of the stop loss. Earlier choices sort first."""

    picks: Picks
    stop_loss: int = 0


class Menu:
    """The book, and everything that it may buy."""

    def __init__(self, request: ProgrammeRequest) -> None:
        offered, treaties = {}, {}
        for index, offers in enumerate(request.menu.lines):
            pointer = f"/menu/lines/{index}"
            options = [offer.treaties() for offer in offers.layers]
            _require_few_layers(options, pointer)
            offered[offers.name] = [
                (f"{pointer}/layers/{i}", layer) for i, each in enumerate(options) for layer in each
            ]
            treaties[offers.name] = _line_treaties(offers, options, pointer)
        self.offered = offered
        self.model = BookModel(request, 1 - request.capital_level, offered)
        self.choices: list[list[Choice]] = []
        for line in self.model.lines:
            check_deadline()
            self.choices.append(
                [line.choice(each) for each in treaties.get(line.line.name, [line.current.treaties])]
            )

        offer = request.menu.stop_loss
        self.stop_losses = StopLosses(offer.treaties() if offer else [request.stop_loss])
        every_choice = [choice for choices in self.choices for choice in choices]
        require_finite_premium(self.stop_losses, every_choice, "/menu/stop_loss" if offer else "/stop_loss")
        require_finite_premium(
            StopLosses([request.stop_loss]), (line.current for line in self.model.lines), "/stop_loss"
        )
        self.line_combinations = math.prod(map(len, self.choices))
        self.combinations = self.line_combinations * len(self.stop_losses.treaties)

    def trial(self, candidate: Candidate) -> Trial:
        choices = [choices[pick] for choices, pick in zip(self.choices, candidate.picks, strict=True)]
        return Trial(self.model.terms, choices, self.stop_losses.treaties[candidate.stop_loss])

    def drop_duplicates(self) -> None:
        """Keep the first of choices that are the same in every year, as are all under a full quota share."""
        for index, choices in enumerate(self.choices):
            distinct: dict[tuple[float, ...], Choice] = {}
            for choice in choices:
                distinct.setdefault((choice.cost, *choice.coefficients.tolist()), choice)
            self.choices[index] = list(distinct.values())


def _require_few_layers(options: Sequence[Sequence[BookLayer]], pointer: str) -> None:
    distinct = len({terms_of(layer) for offer in options for layer in offer})
    if distinct > MAX_DISTINCT_LAYERS:
        raise IllPosedError(
            f"{pointer}/layers",
            f"The line is offered {distinct} distinct layers. Offer at most {MAX_DISTINCT_LAYERS}.",
        )


def _line_treaties(offers: LineOffers, options: list[list[BookLayer]], pointer: str) -> list[LineTreaties]:
    quota_shares: Sequence[QuotaShare | None] = (
        offers.quota_share.treaties() if offers.quota_share else [None]
    )
    towers = _valid_towers(options, MAX_CHOICES // len(quota_shares), pointer)
    return [
        LineTreaties(
            name=offers.name,
            layers=[offer[pick] for offer, pick in zip(options, tower, strict=True)],
            quota_share=quota,
        )
        for tower in towers
        for quota in quota_shares
    ]


def _valid_towers(options: list[list[BookLayer]], most: int, pointer: str) -> list[list[int]]:
    """A pick from each offer, wherever no stretch of claim size is placed more than once in full."""
    starts = np.unique([layer.attachment for offer in options for layer in offer])
    picks, placed = np.zeros((1, len(options)), dtype=int), np.zeros((1, starts.size))
    is_optional = [any(not layer.share for layer in offer) for offer in options]
    # An offer that can be declined never lowers the count, so from the first of those it is final.
    for index in np.argsort(is_optional, kind="stable").tolist():
        new_picks, new_placed, count = [], [], 0
        for pick, layer in enumerate(options[index]):
            check_deadline()
            total = placed + _placed(layer, starts)
            fits = total.max(axis=1) <= 1 + SAME
            new_picks.append(picks[fits])
            new_picks[-1][:, index] = pick
            new_placed.append(total[fits])
            count += len(new_picks[-1])
            if count > (most if is_optional[index] else _MOST_PARTIAL_CHOICES):
                raise _too_many(pointer)
        picks, placed = np.vstack(new_picks), np.vstack(new_placed)
    if len(picks) > most:
        raise _too_many(pointer)
    if not len(picks):
        raise IllPosedError(
            f"{pointer}/layers",
            "Every choice places more than 100% of some stretch of claim size. Add a `share` of 0 to the "
            "offers that overlap, so that they can be declined.",
        )
    return sorted(picks.tolist())


def _placed(layer: BookLayer, starts: Array) -> Array:
    """Its share just above each attachment, where alone the total placed can rise."""
    top = layer.attachment + (layer.limit or math.inf)
    inside = (starts == layer.attachment) | ((starts > layer.attachment) & (starts * (1 + SAME) < top))
    return np.where(inside, layer.share, 0.0)


def _too_many(pointer: str) -> IllPosedError:
    return IllPosedError(
        pointer, f"The line has over {MAX_CHOICES:,} choices. Offer fewer rows or shares, or fewer layers."
    )
