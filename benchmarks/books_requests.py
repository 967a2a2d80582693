"""An ordinary request on a book, for each way of using each route."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator

from benchmarks.books_claims import Book, Json, between, make_book, one_of, rounded
from solvers.operations import BY_NAME, FILE_OPERATIONS, OPERATIONS, FileOperation, Operation

_PRINCIPLES = (
    {"principle": "expected_value", "loading": 0.25},
    {"principle": "standard_deviation", "loading": 0.2},
    {"principle": "cost_of_capital", "loading": 0.06},
    {"principle": "wang", "loading": 0.3},
    {"principle": "proportional_hazard", "loading": 0.3},
)


@dataclass(frozen=True)
class Question:
    """The speed target is for one book, without simulation. A route that takes a file gets it as `file`."""

    operation: Operation | FileOperation
    request: Callable[[Generator, Book], Json]
    has_target: bool = True


def _priced(rng: Generator, book: Book) -> Json:
    return {"claims": book.claims, "premium_loading": between(rng, 0.08, 0.35)}


def _counted(rng: Generator, book: Book) -> Json:
    return {"claims": book.claims, "variance_to_mean": one_of(rng, 1, 1, between(rng, 1.2, 4))}


def _retention(rng: Generator, book: Book, model: str = "diffusion") -> Json:
    treaty = one_of(rng, "excess_of_loss", "quota_share")
    request = _priced(rng, book.with_finite_variance() if treaty == "quota_share" else book)
    return request | {
        "reinsurance_loading": rounded(request["premium_loading"] * between(rng, 1.2, 2.5)),
        "treaty": treaty,
        "asset_return": one_of(rng, 0, 0.02, 0.04),
        "model": model,
        "target_ruin_probability": 0.005,
    }


def _equilibrium(rng: Generator, book: Book) -> Json:
    request = _priced(rng, book.with_finite_variance())
    least = rounded(request["premium_loading"] * between(rng, 1.1, 1.6))
    loadings = {"reinsurance_loading_min": least, "reinsurance_loading_max": 2 * least}
    return BY_NAME["equilibrium"].examples[0] | request | loadings


def _dividends(rng: Generator, book: Book) -> Json:
    rate = min(book.rate, between(rng, 0.5, 6))
    drift = rounded(rate * book.size.mean * between(rng, 0.2, 2))
    return {
        "drift": drift,
        "volatility": rounded(drift * between(rng, 0.3, 2)),
        "discount_rate": between(rng, 0.05, 0.12),
        "catastrophes": {"rate": rate, "severity": book.severity},
    } | one_of(rng, {}, {"reinsurance": False})


def _investment(rng: Generator, book: Book) -> Json:
    invested = {"invested_amount": rounded(book.rate * book.size.mean * between(rng, 0.3, 2))}
    return BY_NAME["investment"].examples[0] | _priced(rng, book) | invested


def _portfolio(rng: Generator, book: Book) -> Json:
    book, example = book.with_finite_variance(), BY_NAME["portfolio"].examples[0]
    deviation = math.sqrt(book.rate * book.size.second_moment)
    request = example | _priced(rng, book)
    return request | {
        "reinsurance_loading": rounded(request["premium_loading"] * between(rng, 1.05, 1.4)),
        "risk_aversion": rounded(between(rng, 0.5, 2) / deviation),
        "initial_surplus": rounded(5 * deviation),
        "risk_limit": example["risk_limit"] | {"amount": rounded(deviation * between(rng, 1.3, 3))},
    }


def _annual_terms(rng: Generator, limit: float) -> Json:
    reinstatements = {"reinstatements": {"count": one_of(rng, 0, 1, 2, 5), "price": one_of(rng, 0, 0.5, 1)}}
    return reinstatements | one_of(rng, {}, {}, {"aggregate_deductible": limit / 2})


def _layer(rng: Generator, book: Book) -> Json:
    attachment = book.claim_seen(between(rng, 0.1, 5))
    limit = attachment * one_of(rng, 1, 2, 4)
    terms = {"attachment": attachment, "limit": limit, "premium": one_of(rng, *_PRINCIPLES)}
    return _counted(rng, book) | terms | one_of(rng, {}, _annual_terms(rng, limit), _annual_terms(rng, limit))


def _layer_from_zero(rng: Generator, book: Book) -> Json:
    limit = book.claim_seen(between(rng, 0.1, 5))
    expected = book.rate * float(book.size.limited_mean(limit))
    annual = one_of(
        rng,
        {},
        {"aggregate_deductible": rounded(expected * between(rng, 0.5, 1.5))},
        {"reinstatements": {"count": min(math.ceil(expected / limit), 50)}},
    )
    terms = {"attachment": 0, "limit": limit, "premium": one_of(rng, *_PRINCIPLES)}
    return _counted(rng, book) | terms | annual


def _tower(rng: Generator, book: Book, annual: bool = False) -> Json:
    attachment, layers = book.claim_seen(between(rng, 0.5, 5)), []
    for _ in range(rng.integers(1, 5)):
        limit = attachment * one_of(rng, 1, 1.5, 3)
        terms = {"attachment": attachment, "limit": limit, "share": one_of(rng, 1, 1, 0.8)}
        layers.append(
            terms | {"premium": one_of(rng, *_PRINCIPLES)} | (_annual_terms(rng, limit) if annual else {})
        )
        attachment += limit
    return _counted(rng, book) | {"layers": layers}


def _aggregate(rng: Generator, book: Book) -> Json:
    return _counted(rng, book) | one_of(rng, {}, {"retention": book.claim_seen(between(rng, 0.1, 5))})


def _ruin(rng: Generator, book: Book, horizons: tuple[float | None, ...] = (None,)) -> Json:
    request = _priced(rng, book)
    loading = rounded(1.3 * request["premium_loading"])
    treaty = one_of(
        rng,
        None,
        {"treaty": "excess_of_loss", "retention": book.claim_seen(between(rng, 0.1, 3)), "loading": loading},
        {"treaty": "quota_share", "retention": 0.7, "loading": loading},
    )
    return request | {
        "reinsurance": treaty,
        "horizon": one_of(rng, *horizons),
        "target_ruin_probability": 0.005,
    }


def _whole_book(rng: Generator, book: Book) -> Json:
    lines = []
    for index, each in enumerate([book, *(make_book(rng, kind, book.unit) for kind in ("fitted", "mixed"))]):
        expected, attachment = each.rate * each.size.mean, each.claim_seen(between(rng, 0.2, 2))
        layer = {"attachment": attachment, "limit": 4 * attachment, "premium": _PRINCIPLES[0]}
        money = {"premium": rounded(1.6 * expected), "expenses": rounded(0.4 * expected)}
        lines.append(_counted(rng, each) | money | {"name": f"line {index}", "layers": [layer]})
    return {"lines": lines[: rng.integers(1, 4)], "correlation": 0.25}


def _programme(rng: Generator, book: Book) -> Json:
    request = _whole_book(rng, book)
    choices = {"quota_share": {"share": [0, 0.25, 0.5], "commission": 0.3}}
    menu = [
        choices | {"name": line["name"], "layers": [line["layers"][0] | {"share": [0, 0.5, 1]}]}
        for line in request["lines"]
    ]
    return request | {"menu": {"lines": menu}}


def _listing(rng: Generator, book: Book) -> list[tuple[int, float]]:
    """The year and size of each claim of ten years, thinned to at most about 5,000."""
    sizes = book.size.sample(rng, 30 + rng.poisson(min(10 * book.rate, 5000)))
    return list(zip(rng.integers(2016, 2026, sizes.size).tolist(), sizes.tolist(), strict=True))


def _experience(rng: Generator, book: Book) -> Json:
    return {
        "losses": [{"year": year, "amount": size} for year, size in _listing(rng, book)],
        "exposure": {str(year): 1.03 ** (year - 2026) for year in range(2016, 2026)},
        "target_exposure": 1,
        "target_year": 2026,
        "inflation": 0.04,
        "layers": _tower(rng, book, annual=True)["layers"],
    }


def _exposure(rng: Generator, book: Book) -> Json:
    bands = [
        {
            "sum_insured": size,
            "premium": size * between(rng, 0.1, 5),
            "curve": {"c": one_of(rng, 1.5, 2, 3, 4)},
        }
        for size in np.geomspace(book.size.mean, 3 * book.claim_seen(0.01), rng.integers(5, 30)).tolist()
    ]
    return {"bands": bands, "loss_ratio": 0.6, "layers": _tower(rng, book, annual=True)["layers"]}


def _fit(rng: Generator, book: Book) -> Json:
    return {"file": "year,loss\n" + "".join(f"{year},{size:.7g}\n" for year, size in _listing(rng, book))}


def _event_table(rng: Generator, book: Book) -> Json:
    rows = (f"{rng.exponential(1e-3):.4g},{size:.7g}\n" for _, size in _listing(rng, book))
    return {"file": "rate,loss\n" + "".join(rows)}


_FILES = {operation.route: operation for operation in FILE_OPERATIONS}
QUESTIONS = {
    "retention": Question(BY_NAME["retention"], _retention),
    "retention-exact": Question(BY_NAME["retention"], partial(_retention, model="compound_poisson")),
    "equilibrium": Question(BY_NAME["equilibrium"], _equilibrium),
    "dividends": Question(BY_NAME["dividends"], _dividends),
    "investment": Question(BY_NAME["investment"], _investment),
    "portfolio": Question(BY_NAME["portfolio"], _portfolio),
    "layer": Question(BY_NAME["layer"], _layer),
    "layer-from-zero": Question(BY_NAME["layer"], _layer_from_zero),
    "tower": Question(BY_NAME["tower"], _tower),
    "tower-annual": Question(BY_NAME["tower"], partial(_tower, annual=True), has_target=False),
    "aggregate": Question(BY_NAME["aggregate"], _aggregate),
    "ruin": Question(BY_NAME["ruin"], _ruin),
    "ruin-horizon": Question(BY_NAME["ruin"], partial(_ruin, horizons=(1, 1, 5, 10))),
    "experience": Question(BY_NAME["experience"], _experience),
    "exposure": Question(BY_NAME["exposure"], _exposure),
    "book": Question(BY_NAME["book"], _whole_book, has_target=False),
    "programme": Question(BY_NAME["programme"], _programme, has_target=False),
    "fit": Question(_FILES["/v1/claims/fit"], _fit, has_target=False),
    "events": Question(_FILES["/v1/claims/events"], _event_table, has_target=False),
}
# Every other route is timed on its own examples.
EXAMPLES = {operation.name: operation for operation in OPERATIONS if operation.name not in QUESTIONS}
