"""The best annual reinsurance programme from a menu of quotes."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import Field, model_validator

from schemas.base import ANY_SEQUENCE, WHOLE, Amount, FieldError, Positive, Schema, about, examples
from schemas.diagnostics import Result
from schemas.pricing.layer import PremiumRule, Reinstatements
from schemas.pricing.tower import MAX_LAYERS
from schemas.risk.book import (
    EXAMPLE_LINES,
    MAX_LINES,
    BookLayer,
    BookTerms,
    Cost,
    Fraction,
    LineName,
    LineTreaties,
    Performance,
    QuotaShare,
    StopLoss,
    StopLossRule,
    require_distinct_names,
)

MAX_DISTINCT_LAYERS = 100
MAX_CHOICES = 2000
MAX_STOP_LOSSES = 50

Entry = TypeVar("Entry")
Rows = Annotated[list[Entry], ANY_SEQUENCE, Field(min_length=1, max_length=MAX_CHOICES)]


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _require_distinct_shares(shares: Sequence[float]) -> None:
    if len(set(shares)) < len(shares):
        raise FieldError("share", "A share is repeated. Give each once.")


class Offer(Schema):
    """Rows of a quote sheet, of which one is bought. Lists run in parallel; one value serves every row."""

    attachment: Annotated[Amount | Rows[Amount], about("Where the cover starts, for each row.", "money")]
    limit: Annotated[
        Positive | Rows[Positive | None] | None,
        about("The cover for 100%, for each row; null is unlimited.", "money"),
    ] = None
    share: Annotated[
        Fraction | Rows[Fraction],
        about("The shares that may be placed, of any row. Without a 0 the offer must be bought.", "fraction"),
    ] = 1.0
    premium: Any

    @model_validator(mode="after")
    def _parallel(self) -> Self:
        lengths = {name: len(column) for name, column in self._columns.items() if isinstance(column, list)}
        for name, length in lengths.items():
            if length != self.row_count:
                raise FieldError(
                    name,
                    f"`{name}` has {length} rows and `{max(lengths, key=lengths.__getitem__)}` has "
                    f"{self.row_count}. Give one value for each row, or one for all.",
                )
        _require_distinct_shares(_listed(self.share))
        return self

    @property
    def _columns(self) -> dict[str, Any]:
        return {"attachment": self.attachment, "limit": self.limit, "premium": self.premium}

    @property
    def row_count(self) -> int:
        return max(len(_listed(column)) for column in self._columns.values())

    @property
    def purchase_count(self) -> int:
        """How many ways there are to buy it."""
        return self.row_count * sum(share > 0 for share in _listed(self.share))

    def _terms(self) -> list[dict[str, Any]]:
        """The fields of a plain treaty for each row and share. Declining counts once, as the first row."""
        return [
            dict(self)
            | {name: each[row] for name, each in self._columns.items() if isinstance(each, list)}
            | {"share": share}
            for row in range(self.row_count)
            for share in _listed(self.share)
            if share or not row
        ]


class LayerOffer(Offer):
    """Quotes for a layer, of which one is bought. Lists run in parallel; one value serves every row."""

    premium: Annotated[
        PremiumRule | Amount | Rows[PremiumRule | Amount],
        about("The quoted up-front premium for 100%, or a principle, for each row.", "money"),
    ] = Field(default_factory=PremiumRule)
    aggregate_deductible: Annotated[
        Amount, about("The first part of the layer's annual total, which is not paid.", "money")
    ] = 0.0
    aggregate_limit: Annotated[
        Positive | None, about("The most it pays in a year; null is unlimited.", "money")
    ] = None
    reinstatements: Annotated[
        Reinstatements | None, about("How the limit is restored; null is unlimited and free.")
    ] = None

    @model_validator(mode="after")
    def _can_be_bought(self) -> Self:
        if self.reinstatements is not None and None in _listed(self.limit):
            raise FieldError(
                "reinstatements",
                "An unlimited layer has nothing to reinstate. Give every row a `limit`, or leave "
                "`reinstatements` out.",
            )
        if self.purchase_count > MAX_CHOICES:
            raise FieldError("share", f"Rows times shares may be at most {MAX_CHOICES:,}.")
        return self

    def treaties(self) -> list[BookLayer]:
        return [BookLayer(**terms) for terms in self._terms()]


class StopLossOffer(Offer):
    """Quotes for a stop loss, of which one is bought. Lists run in parallel; one value serves every row."""

    premium: Annotated[
        StopLossRule | Amount | Rows[StopLossRule | Amount],
        about("The quoted premium for 100%, or a principle, for each row.", "money"),
    ]

    @model_validator(mode="after")
    def _few_enough(self) -> Self:
        if self.purchase_count > MAX_STOP_LOSSES:
            raise FieldError(
                "attachment",
                f"Rows times shares make {self.purchase_count} stop losses. Offer at most {MAX_STOP_LOSSES}.",
            )
        return self

    def treaties(self) -> list[StopLoss]:
        return [StopLoss(**terms) for terms in self._terms()]


class QuotaShareOffer(Schema):
    """Quota shares, of which one is bought."""

    share: Annotated[
        Fraction | Rows[Fraction],
        about("The parts that may be ceded. Without a 0 the offer must be bought.", "fraction"),
    ]
    commission: Annotated[
        Fraction | Rows[Fraction],
        about("The part of the ceded premium that comes back: one for all, or one a share.", "fraction"),
    ] = 0.0

    @model_validator(mode="after")
    def _parallel(self) -> Self:
        shares = _listed(self.share)
        _require_distinct_shares(shares)
        if isinstance(self.commission, list) and len(self.commission) != len(shares):
            raise FieldError(
                "commission",
                f"There are {len(self.commission)} commissions for {len(shares)} shares: "
                "give one each, or one number for all.",
            )
        return self

    def treaties(self) -> list[QuotaShare]:
        shares = _listed(self.share)
        rates = self.commission if isinstance(self.commission, list) else [self.commission] * len(shares)
        return [QuotaShare(share=share, commission=rate) for share, rate in zip(shares, rates, strict=True)]


class LineOffers(Schema):
    """What a line may buy in place of all its current treaties: one choice from each offer."""

    name: LineName
    layers: Annotated[
        list[LayerOffer], ANY_SEQUENCE, about("An offer for each layer.", max_length=MAX_LAYERS)
    ] = []  # noqa: RUF012
    quota_share: Annotated[QuotaShareOffer | None, about("The quota shares on offer.")] = None


class Menu(Schema):
    """The quotes on the table."""

    lines: Annotated[
        list[LineOffers],
        ANY_SEQUENCE,
        about("Offers by line. Lines that are not named keep their treaties.", max_length=MAX_LINES),
    ] = []  # noqa: RUF012
    stop_loss: Annotated[StopLossOffer | None, about("Stop losses on offer; null keeps the current one.")] = (
        None
    )

    @model_validator(mode="after")
    def _named_once(self) -> Self:
        if not self.lines and self.stop_loss is None:
            raise FieldError("lines", "The menu is empty. Offer treaties for a line, or a `stop_loss`.")
        require_distinct_names([line.name for line in self.lines])
        return self


class ProgrammeRequest(BookTerms):
    """A book, whose treaties are the current programme, and the quotes to choose from."""

    model_config = examples(
        {
            "lines": EXAMPLE_LINES,
            "correlation": 0.25,
            "menu": {
                "lines": [
                    {
                        "name": "property",
                        "layers": [
                            {
                                "attachment": [2_000_000, 5_000_000, 10_000_000],
                                "limit": [38_000_000, 35_000_000, 30_000_000],
                                "premium": [2_900_000, 1_450_000, 950_000],
                                "share": [0, 1],
                            }
                        ],
                    },
                    {
                        "name": "liability",
                        "layers": [
                            {
                                "attachment": 3_000_000,
                                "limit": 12_000_000,
                                "premium": 2_100_000,
                                "share": [0, 1],
                            }
                        ],
                        "quota_share": {"share": [0, 0.25, 0.5], "commission": 0.3},
                    },
                ]
            },
        },
        names=["Two lines and 24 combinations of quotes"],
    )

    menu: Annotated[Menu, about("The treaties on offer.")]
    objective: Annotated[
        Literal["economic_profit", "least_cost"],
        about("The greatest economic profit, or the least cost within `available_capital`."),
    ] = "economic_profit"
    available_capital: Annotated[
        Amount | None, about("The most capital that the programme may need, under either objective.", "money")
    ] = None

    @model_validator(mode="after")
    def _fits_the_book(self) -> Self:
        if self.objective == "least_cost" and self.available_capital is None:
            raise FieldError(
                "available_capital", "`least_cost` needs the `available_capital` to stay within."
            )
        lines = {line.name: line for line in self.lines}
        for index, offers in enumerate(self.menu.lines):
            if offers.name not in lines:
                raise FieldError(
                    f"menu/lines/{index}/name",
                    f"No line is named {offers.name!r}. The book has {', '.join(map(repr, lines))}.",
                )
            if offers.layers and lines[offers.name].claims is None:
                raise FieldError(
                    f"menu/lines/{index}/layers", "Layers see only `claims`, and the line has none."
                )
        return self


class Programme(Schema):
    """Merged into the book, line by line, it is a request for /v1/risk/book."""

    lines: Annotated[
        list[LineTreaties], about("Every line of the book, in order. A declined offer has `share` 0.")
    ]
    stop_loss: Annotated[StopLoss | None, about("The stop loss on the whole book.")]


class Outcome(Performance):
    """A programme, and the book net of it."""

    cost: Cost
    programme: Annotated[Programme, about("The treaties.")]


class RunnerUp(Outcome):
    """A programme that comes close to the best."""

    shortfall: Annotated[float, about("How far it falls behind the best, in the objective.", "money", ge=0)]
    tied: Annotated[bool, about("Whether the shortfall is within three standard errors.")]


class Optimality(Schema):
    """How the menu was searched, and whether anything in it can be better."""

    combinations: Annotated[
        int | float, about("The programmes that the menu allows; approximate above 2^53.", "count")
    ]
    evaluated: Annotated[int, about("Those whose capital the search computed.", "count"), WHOLE]
    method: Annotated[
        Literal["enumeration", "bound", "local_search"],
        about("Trying all, excluding the rest by a bound, or improving a line or two at a time."),
    ]
    proved: Annotated[bool, about("Whether `gap` is at most 0.1% of the capital times its price.")]
    gap: Annotated[
        float | None,
        about(
            "The most by which any combination can beat the search's winner on the search's years; "
            "null if there is no bound.",
            "money",
            ge=0,
        ),
    ]


class ProgrammeResult(Result):
    """The best programme and its rivals, measured on years that played no part in the search."""

    best: Annotated[Outcome, about("The best programme within `available_capital`.")]
    runners_up: Annotated[list[RunnerUp], about("Up to five next best that were found, in order.")]
    current: Annotated[Outcome | None, about("The book as given; null if it has no treaty.")]
    none: Annotated[Outcome, about("The book without reinsurance.")]
    frontier: Annotated[
        list[Outcome],
        about(
            "Up to 40 efficient programmes, by rising cost and falling capital, whatever capital there is."
        ),
    ]
    optimality: Annotated[Optimality, about("How far the answer is proved.")]
