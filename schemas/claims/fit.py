"""From a file of claims to a claim rate and severities that every other route accepts."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from schemas.base import LARGEST, SMALLEST, FieldError, Probability, Schema, about
from schemas.claims import Claims, ClaimSize
from schemas.claims.as_if import AsIf, AsIfTerms, Loss
from schemas.claims.reading import NAME, ReadingOptions
from schemas.diagnostics import Result
from schemas.grid import Columns
from schemas.severity import Empirical, Severity
from schemas.uncertainty import MAX_DRAWS

MAX_FILE_BYTES = 256 * 2**20
MAX_UNPACKED_BYTES = 2**30
MAX_ROWS = 5_000_000
MAX_WORKBOOK_CELLS = 25_000_000
MAX_COLUMNS = 1000
MAX_EMPIRICAL_POINTS = 10_000
MAX_LISTED_LOSSES = 100_000

DateOrder = Literal["dmy", "mdy", "ymd"]
Flag = Literal["not_converged", "on_boundary", "infinite_mean", "infinite_variance"]


class FitOptions(AsIfTerms, ReadingOptions):
    """How to read the file and what to fit. An ordinary file needs none of these."""

    model_config = ReadingOptions.model_config

    column: Annotated[str | None, about("The loss column: its header, or its position from 1.", **NAME)] = (
        None
    )
    censored_column: Annotated[
        str | None,
        about(
            "The column that marks, by 1 or yes, each claim whose true size is at least its amount.", **NAME
        ),
    ] = None
    years: Annotated[
        float | None,
        about(
            "The exposure that the file covers, in place of what its dates imply.", "years", ge=1e-4, le=1e9
        ),
    ] = None
    date_column: Annotated[
        str | None,
        about("The column of dates or years: its header, or its position from 1.", advanced=True, **NAME),
    ] = None
    date_order: Annotated[
        DateOrder | None, about("The order of day, month and year in dates such as 01/02/03.", advanced=True)
    ] = None
    skip_unreadable: Annotated[
        bool, about("Leave out amounts that cannot be read, with a warning, and do not stop.", advanced=True)
    ] = False
    splice_threshold: Annotated[
        float | None,
        about(
            "Where the spliced fit's tail begins; if left out, the tail is about the top tenth of claims.",
            "money",
            advanced=True,
            ge=SMALLEST,
            le=LARGEST,
        ),
    ] = None
    id_column: Annotated[
        str | None, about("The column of claim ids. Rows that share one are added up as one claim.", **NAME)
    ] = None
    valuation_column: Annotated[
        str | None,
        about(
            "With `id_column`: keep each claim's row with the greatest date or number here, in place of the "
            "sum.",
            **NAME,
        ),
    ] = None
    add_columns: Annotated[
        str | None,
        about(
            "Columns, separated by commas, that are added to the loss column. A blank adds 0.",
            min_length=1,
            max_length=1000,
        ),
    ] = None
    limit_column: Annotated[
        str | None,
        about("The column of policy limits. A claim at or above a positive one is censored.", **NAME),
    ] = None
    rows_are_claims: Annotated[
        bool,
        about(
            "Take each row as one claim, with a warning, even if the file looks like payments, a triangle "
            "or the like.",
            advanced=True,
        ),
    ] = False
    list_losses: Annotated[
        bool, about("Also return each claim's year and amount, as `losses`.", advanced=True)
    ] = False
    draws: Annotated[
        int | None,
        about(
            "How many equally plausible `claims` to return; 200 is usual.",
            "count",
            advanced=True,
            ge=1,
            le=MAX_DRAWS,
        ),
    ] = None
    seed: Annotated[
        int, about("The same seed gives the same draws.", "number", advanced=True, ge=0, lt=2**64)
    ] = 0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.years is not None and self.exposure is not None:
            raise FieldError("years", "Give either `years` or `exposure`, whose years are the record.")
        if self.valuation_column and not self.id_column:
            raise FieldError(
                "id_column", "`id_column` is missing: `valuation_column` needs each row's claim."
            )
        return self


class LeftOut(Schema):
    """The rows below the header that are not among the claims used, by reason."""

    zero: Annotated[int, about("The amount is 0.", "count")]
    negative: Annotated[int, about("The amount is below 0, as for a recovery.", "count")]
    blank: Annotated[int, about("The row or its amount is empty, or a mark such as n/a.", "count")]
    total: Annotated[int, about("A total, subtotal or other summary.", "count")]
    text: Annotated[int, about("A repeated header, or a note under the table.", "count")]
    unreadable: Annotated[int, about("The amount is not a number; only with `skip_unreadable`.", "count")]
    below_threshold: Annotated[
        int, about("The amount is under `threshold`, or the as-if threshold.", "count")
    ]
    filtered: Annotated[int, about("`filter` does not keep the row.", "count")]
    merged: Annotated[
        int, about("The row belongs to the same claim as an earlier one, by `id_column`.", "count")
    ]
    outside_years: Annotated[int, about("The claim's year is not in the as-if record.", "count")]


class ClaimsData(Schema):
    """What was read. Check `count` and `total` against your own."""

    column: Annotated[str, about("The loss column's header, or its position if it has none.")]
    count: Annotated[int, about("The claims used.", "count")]
    total: Annotated[float, about("Their sum, as recorded.", "money")]
    censored: Annotated[int, about("How many of them are censored.", "count")]
    left_out: Annotated[LeftOut, about("The rows left out, by reason.")]
    sheet: Annotated[str | None, about("The sheet that was read; null for a text file.")]
    date_column: Annotated[str | None, about("The column of dates or years; null if there is none.")]
    years: Annotated[float | None, about("The exposure behind `rate`; null if unknown.", "years")]


class YearlyCounts(Columns):
    """The claims used in each full year of the record."""

    year: Annotated[list[int], about("The calendar year in which those twelve months begin.", "number")]
    count: Annotated[list[int], about("The claims in them.", "count")]


class QuantilePoints(Columns):
    """The observed side of a Q-Q plot. Each fit's `qq` is the other side."""

    probability: Annotated[list[Probability], about("The level of each point.", "probability")]
    observed: Annotated[list[float], about("The claim at that level.", "money")]


class MeanExcessPoints(Columns):
    """The observed mean-excess plot. Each fit's `mean_excess` is a curve over the same thresholds."""

    threshold: Annotated[list[float], about("A claim size.", "money")]
    observed: Annotated[list[float], about("The mean amount by which larger claims exceed it.", "money")]


class Fit(Schema):
    """One family, fitted by maximum likelihood."""

    severity: Annotated[Severity, about("The fitted claim size, ready for any other route.")]
    log_likelihood: Annotated[float, about("At the fitted parameters, in the file's money unit.", "number")]
    aic: Annotated[float, about("Akaike's information criterion: lower is better.", "number", title="AIC")]
    ks: Annotated[
        float, about("Kolmogorov-Smirnov distance between the claims and the fit.", "probability", title="KS")
    ]
    anderson_darling: Annotated[
        float, about("Anderson-Darling statistic, which stresses the tails: lower is better.", "number")
    ]
    standard_errors: Annotated[
        dict[str, float | None],
        about(
            "Of each fitted parameter, by its path in `severity`; null where there is none, as on a boundary."
        ),
    ]
    claim_size: Annotated[ClaimSize, about("The mean and standard deviation that the severity implies.")]
    flags: Annotated[list[Flag], about("Reasons for care; empty if there are none.")]
    qq: Annotated[
        list[float | None],
        about(
            "The fitted quantile at each `qq.probability`; null if beyond all range.", "money", title="Q-Q"
        ),
    ]
    mean_excess: Annotated[
        list[float | None],
        about("The fitted mean excess at each `mean_excess.threshold`; null if it has none there.", "money"),
    ]


class FitResult(Result):
    """The claims in a file, as a rate and a choice of severities."""

    data: Annotated[ClaimsData, about("What was read and what was left out.")]
    rate: Annotated[
        float | None, about("Claims used a year; null without dates, a year column or `years`.", "per year")
    ]
    variance_to_mean: Annotated[
        float | None,
        about("Of the yearly counts: about 1 if they are Poisson. Null with under two full years.", "number"),
    ]
    yearly_counts: Annotated[YearlyCounts | None, about("Null without dates or a year column.")]
    claims: Annotated[
        Claims | None,
        about("Recommended for every route: the observed claims with a fitted tail. Null without a rate."),
    ]
    empirical: Annotated[Empirical, about("The claims themselves as a severity, compressed if very many.")]
    fits: Annotated[list[Fit], about("Best first, by AIC. Empty if the claims are too few to fit.")]
    qq: Annotated[QuantilePoints, about("Points for a Q-Q plot.", title="Q-Q")]
    mean_excess: Annotated[MeanExcessPoints, about("Points for a mean-excess plot.")]
    as_if: Annotated[
        AsIf | None, about("The restated claims; null without inflation, exposure or development.")
    ]
    losses: Annotated[
        list[Loss] | None, about("With `list_losses`: the claims as recorded, by year and amount.")
    ]
    draws: Annotated[
        list[Claims] | None, about("With `draws`: claims that are each as plausible as the next.")
    ]
