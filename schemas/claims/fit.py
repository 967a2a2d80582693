"""From a file of claims to a claim rate and severities that every other route accepts."""

from typing import Annotated, Literal

from schemas.base import LARGEST, SMALLEST, Probability, Schema, about
from schemas.claims import ClaimSize
from schemas.claims.reading import NAME, ReadingOptions
from schemas.diagnostics import Result
from schemas.grid import Columns
from schemas.severity import Empirical, Severity

MAX_FILE_BYTES = 256 * 2**20
MAX_UNPACKED_BYTES = 2**30
MAX_ROWS = 5_000_000
MAX_WORKBOOK_CELLS = 25_000_000
MAX_COLUMNS = 1000
MAX_EMPIRICAL_POINTS = 10_000

DateOrder = Literal["dmy", "mdy", "ymd"]
Flag = Literal["not_converged", "on_boundary", "infinite_mean", "infinite_variance"]


class FitOptions(ReadingOptions):
    """How to read the file and what to fit. An ordinary file needs none of these."""

    column: Annotated[str | None, about("The loss column: its header, or its position from 1.", **NAME)] = (
        None
    )
    threshold: Annotated[
        float | None,
        about(
            "Only claims from here up were recorded; smaller ones are left out.", "money", ge=0, le=LARGEST
        ),
    ] = None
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


class LeftOut(Schema):
    """The rows below the header that are not among the claims used, by reason."""

    zero: Annotated[int, about("The amount is 0.", "count")]
    negative: Annotated[int, about("The amount is below 0, as for a recovery.", "count")]
    blank: Annotated[int, about("The row or its amount is empty, or a mark such as n/a.", "count")]
    total: Annotated[int, about("A total, subtotal or other summary.", "count")]
    text: Annotated[int, about("A repeated header, or a note under the table.", "count")]
    unreadable: Annotated[int, about("The amount is not a number; only with `skip_unreadable`.", "count")]
    below_threshold: Annotated[int, about("The amount is under `threshold`.", "count")]


class ClaimsData(Schema):
    """What was read. Check `count` and `total` against your own."""

    column: Annotated[str, about("The loss column's header, or its position if it has none.")]
    count: Annotated[int, about("The claims used.", "count")]
    total: Annotated[float, about("Their sum.", "money")]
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
    empirical: Annotated[Empirical, about("The claims themselves as a severity, compressed if very many.")]
    fits: Annotated[list[Fit], about("Best first, by AIC. Empty if the claims are too few to fit.")]
    qq: Annotated[QuantilePoints, about("Points for a Q-Q plot.", title="Q-Q")]
    mean_excess: Annotated[MeanExcessPoints, about("Points for a mean-excess plot.")]
