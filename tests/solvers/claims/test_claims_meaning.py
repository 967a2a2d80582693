"""Each way of misreading what a file means is caught in every language, and ordinary files stay quiet."""

import datetime
from itertools import pairwise

import numpy as np
import pytest

from schemas.claims.fit import FitOptions
from solvers.claims.fitting import fit_claims
from solvers.errors import IllPosedError
from tests.claims_files import codes, columns, read, text
from tests.listings import LANGUAGES, Book

every_language = pytest.mark.parametrize(
    ("words", "seed"), [(words, seed) for seed, words in enumerate(LANGUAGES.values())], ids=LANGUAGES
)
ENGLISH = LANGUAGES["english"]


def refusal(content, **options):
    with pytest.raises(IllPosedError) as caught:
        fit_claims(content.encode() if isinstance(content, str) else content, FitOptions(**options))
    return caught.value


def first_fix(error):
    return error.details["fixes"][0]["options"]


def assert_quiet(claims, losses):
    assert (claims.notices, claims.refusal) == ([], None)
    assert sorted(claims.losses) == sorted(losses)


def only_notice(claims):
    assert (len(claims.notices), claims.refusal) == (1, None), claims.notices
    return claims.notices[0]


@every_language
def test_an_ordinary_listing_is_quiet(words, seed):
    book = Book(seed)
    content = book.file(
        {
            words.id: book.ids,
            words.policy: book.policies,
            words.customer: book.rng.integers(1, 10**6, book.count),
            words.date: book.dates,
            words.loss: book.losses,
            words.limit: book.rng.choice([10**6, 5 * 10**6], book.count),
            words.count: [1] * book.count,
            words.valuation: [datetime.date(2023, 12, 31)] * book.count,
            words.event: book.rng.choice(["", "E1", "E2"], book.count),
            words.lag: book.rng.integers(1, 400, book.count),
        }
    )
    claims = read(content)
    assert_quiet(claims, book.losses)
    assert (claims.column, claims.date_column) == (words.loss, words.date)


def _ordinary_columns(book):
    rng, count = book.rng, book.count
    years = np.array([day.year for day in book.dates])
    return {
        "ClaimNum": rng.choice([1, 1, 1, 2, 3], count),
        "Claim No": [(years[:at] == year).sum() + 1 for at, year in enumerate(years)],
        "id": book.policies,
        "IDpol": book.policies,
        "Claimant ID": book.policies,
        "Claim Handler ID": rng.integers(100, 120, count),
        "Claim Code": rng.choice(["A1", "B2", "C3"], count),
        "Claim Type": rng.integers(1, 30, count),
        "Vehicle Count": rng.integers(1, 5, count),
        "Prior Claims": rng.integers(0, 5, count),
        "number_of_payments": rng.integers(1, 9, count),
        "Claim Count": rng.integers(0, 3, count),
        "Exchange Rate": rng.uniform(0.1, 0.2, count).round(4),
        "Rate": rng.uniform(0.01, 0.05, count).round(4),
        "Fraud Probability": rng.uniform(0, 0.3, count).round(3),
        "Speed Limit": rng.choice([30, 50, 100], count),
        "Sum Insured": (book.losses * rng.uniform(2, 50, count)).round(-2) + 100,
        "Reserve": [0] * count,
        "Initial Reserve": (book.losses * rng.uniform(0.3, 2, count)).round(),
        "ALAE": (book.losses * rng.uniform(0, 2, count)).round(2),
        "Inc": rng.integers(20, 90, count) * 10**5,
        "Report Lag": rng.integers(0, 4, count),
        "Development Year": years + rng.integers(0, 4, count),
        "Age": rng.integers(18, 80, count),
        "Age Band": rng.choice(["18-30", "30-40", "40-50", "50-60"], count),
        "Currency": ["EUR"] * count,
        "Sample": rng.choice([1, 2], count),
        "Summer": rng.integers(0, 99, count),
        "Abgeschlossen": rng.integers(0, 2, count),
        "Imported": rng.integers(1, 900, count),
    }


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("header", _ordinary_columns(Book(0)))
def test_an_ordinary_column_is_no_evidence(header, dated):
    if not dated and header in ("Claim No", "id", "Rate", "Development Year"):
        header = "IDpol"  # only the dates clear these
    book = Book(len(header))
    dates = {"Loss Date": book.dates} if dated else {}
    content = book.file({**dates, header: _ordinary_columns(book)[header], "Loss": book.losses})
    assert_quiet(read(content), book.losses)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("other", "loss"),
    [
        ("Customer", "Claim Value"),
        ("customer_since_months", "total_claim_amount"),
        ("Loss Location", "Claim"),
        ("ClaimPaymentLag", "Claim"),
        ("Loss Adjuster", "Claim"),
        ("Damage Grade", "Value"),
        ("Settlement Weeks", "Claims"),
        ("Costume", "Claim"),
        ("Glossary", "Claim"),
        ("Zahlungsziel", "Schaden"),
        ("Schlossnummer", "Schadenwert"),
        ("Lieu de la perte", "Sinistre"),
        ("Pertenencia", "Valor del siniestro"),
        ("Local da perda", "Valor"),
    ],
)
def test_a_header_that_only_resembles_a_loss(other, loss, seed):
    book = Book(seed)
    claims = read(book.file({other: book.rng.integers(1, 999, 48), "Date": book.dates, loss: book.losses}))
    assert (claims.column, claims.losses.tolist()) == (loss, book.losses.tolist())
    assert set(codes(claims.notices)) <= {"column_guessed"}


def test_a_close_choice_of_column_is_announced_with_the_other():
    book = Book(1)
    notice = only_notice(read(book.file({"Building Loss": book.losses, "Claim": book.losses[::-1]})))
    assert (notice.code, notice.fixes[0].options) == ("column_guessed", {"column": "Claim"})


@every_language
def test_several_payments_for_a_claim(words, seed):
    book = Book(seed)
    claims, amounts = book.payments()
    dates = {words.date: book.dates[claims]} if seed % 3 else {}
    content = book.file({words.id: book.ids[claims], **dates, words.paid: amounts})
    error = refusal(content)
    assert (error.pointer, first_fix(error)) == ("/id_column", {"id_column": words.id})
    assert f'"{words.id}"' in error.message
    assert_quiet(read(content, **first_fix(error)), book.losses)
    overruled = read(content, rows_are_claims=True)
    assert (only_notice(overruled).code, overruled.losses.size) == ("repeated_ids", claims.size)


@pytest.mark.parametrize(
    "header", ["Claim", "ClaimID", "Claim #", "Ref", "File No", "Loss No", "Dossier", "ID"]
)
@pytest.mark.parametrize("date_header", ["Loss Date", "Payment Date"])
def test_payments_under_other_headers(header, date_header):
    book = Book(len(header))
    claims, amounts = book.payments()
    delays = book.rng.integers(0, 300, claims.size) * (date_header == "Payment Date")
    dates = [
        day + datetime.timedelta(int(delay)) for day, delay in zip(book.dates[claims], delays, strict=True)
    ]
    content = book.file(
        {"Row": range(claims.size), header: book.ids[claims], date_header: dates, "Amount": amounts}
    )
    assert first_fix(refusal(content)) == {"id_column": header}


def test_an_id_under_an_unknown_header_shows_by_its_dates():
    book = Book(0)
    claims, amounts = book.payments()
    table = {"UCR": book.ids[claims], "Date": book.dates[claims], "Amount": amounts}
    assert only_notice(read(book.file(table))).fixes[0].options == {"id_column": "UCR"}
    assert first_fix(refusal(book.file({**table, "Payment No": claims % 3}))) == {"id_column": "UCR"}


def test_a_few_repeats_far_apart_are_a_warning():
    book = Book(0, 3000)
    rows = [*range(3000), 7, 8]
    content = book.file({"Claim No": book.ids[rows], "Date": book.dates[rows], "Loss": book.losses[rows]})
    notice = only_notice(read(content))
    assert notice.code == "repeated_ids"
    assert_quiet(read(content, **notice.fixes[0].options), book.losses)


@every_language
def test_several_valuations_of_a_claim(words, seed):
    book = Book(seed)
    claims, dates, amounts = book.valuations()
    valuations = dates if seed % 3 else [day.year for day in dates]
    content = book.file(
        {
            words.id: book.ids[claims],
            words.date: book.dates[claims],
            words.valuation: valuations,
            words.loss: amounts,
        }
    )
    error = refusal(content)
    assert first_fix(error) == {"id_column": words.id, "valuation_column": words.valuation}
    latest = read(content, **first_fix(error))
    assert_quiet(latest, book.losses)
    assert (latest.date_column, latest.left_out.merged) == (words.date, claims.size - book.count)
    assert only_notice(read(content, id_column=words.id)).code == "valuations_summed"


def test_valuations_of_equally_many_claims_a_year_are_no_triangle():
    rows = [[100 + n, 2019 + n % 4, at, 50 * n + at] for n in range(32) for at in range(2019 + n % 4, 2023)]
    assert refusal(text([["Ref", "Accident Year", "Valuation", "Incurred"], *rows])).pointer == "/id_column"


@every_language
def test_an_event_loss_table(words, seed):
    book = Book(seed)
    rates = book.rng.lognormal(-6, 1, book.count).round(6)
    error = refusal(book.file({words.event: book.ids, words.rate: rates, words.loss: book.losses}))
    assert (error.pointer, "/v1/claims/events" in error.message) == ("/rows_are_claims", True)
    assert f'"{words.rate}"' in error.message


@pytest.mark.parametrize(
    "header",
    [
        "EventId Rate PerspValue StdDevI StdDevC ExpValue",
        "EventId SampleType MeanLoss SDLoss MaxLoss",
        "event_id sidx loss",
        "Year EventID Loss",
        "Trial Event Loss",
        "Probability Loss",
        "ReturnPeriod Loss",
    ],
)
def test_other_output_of_catastrophe_models(header):
    book = Book(2)
    counted = book.rng.integers(1, 1000, 48)
    cells = {"rate": book.losses / 1e7, "probability": book.losses / 1e7, "sampletype": [1, 2] * 24}
    cells |= dict.fromkeys(["eventid", "event_id", "event", "sidx", "year", "trial", "returnperiod"], counted)
    content = book.file({name: cells.get(name.lower(), book.losses) for name in header.split()})
    assert "/v1/claims/events" in refusal(content).message


@every_language
def test_rows_that_are_groups_of_claims(words, seed):
    book = Book(seed)
    table = {words.origin: [day.year for day in book.dates], words.loss: book.losses}
    error = refusal(book.file({**table, words.count: book.rng.integers(1, 300, 48)}))
    assert (error.pointer, f'"{words.count}"' in error.message) == ("/rows_are_claims", True)
    notice = only_notice(read(book.file({**table, words.count: [2, 3] + [1] * 46})))
    assert (notice.code, f'"{words.count}"' in notice.message) == ("rows_are_groups", True)


EDGES = [0, 1000, 2500, 5000, 10_000, 25_000, 50_000, 100_000]
COUNTS = [812, 403, 260, 98, 41, 9, 2]


@pytest.mark.parametrize(
    "table",
    [
        {"From": EDGES[:-1], "To": EDGES[1:], "Claims": COUNTS},
        {"Loss from": EDGES[:-1], "Loss to": EDGES[1:], "Count": COUNTS},
        {
            "Size": [f"{low + 1:,} - {high:,}" for low, high in pairwise(EDGES)],
            "Claims": COUNTS,
        },
        {"Loss": EDGES[1:], "Frequency": COUNTS},
        {"Zone": list("ABCDEFG"), "Average Cost": [300.5 + edge for edge in EDGES[1:]], "ClaimNb": COUNTS},
        {"Zone": list("ABCDEFG"), "Payment": [3000 + edge for edge in EDGES[1:]], "Claims": COUNTS},
    ],
)
def test_bands_of_size(table):
    error = refusal(columns(**table))
    assert (error.pointer, f'"{list(table)[-1]}"' in error.message) == ("/rows_are_claims", True)


def _cumulative(size, seed=0):
    rng = np.random.default_rng(seed)
    return rng.lognormal(11, 0.5, (size, size)).cumsum(axis=1).round()


@every_language
def test_a_long_triangle(words, seed):
    size = (4, 10, 40)[seed % 3]
    origins, ages = np.nonzero(np.add.outer(range(size), range(size)) < size)
    development = (ages + 1, 12 * ages + 12, 1980 + origins + ages)[seed // 3 % 3]
    table = {
        words.origin: 1980 + origins,
        words.development: development,
        words.paid: _cumulative(size)[origins, ages],
    }
    assert "triangle" in refusal(Book(seed).file(table)).message


def test_a_triangle_whose_headers_say_nothing():
    origins, ages = np.nonzero(np.add.outer(range(6), range(6)) < 6)
    assert (
        "triangle" in refusal(columns(i=origins + 1, j=ages + 1, value=_cumulative(6)[origins, ages])).message
    )


@pytest.mark.parametrize(("segments", "is_square"), [(1, True), (3, False), (30, False), (30, True)])
def test_triangles_by_segment_or_completed(segments, is_square):
    cells = [
        [f"Group {segment}", 2010 + origin, 2010 + origin + age, age + 1, amount, 0.8 * amount]
        for segment in range(segments)
        for (origin, age), amount in np.ndenumerate(_cumulative(8, segment))
        if is_square or origin + age < 8
    ]
    content = text(
        [["Company", "AccidentYear", "DevelopmentYear", "DevelopmentLag", "Incurred", "Paid"], *cells]
    )
    assert "triangle" in refusal(content).message
    assert "triangle" in refusal(content, column="Paid").message


@pytest.mark.parametrize("future", ["", "NA", 0, None, "known"])
@pytest.mark.parametrize("age", ["{}", "Dev {}", "X{}"])
def test_a_wide_triangle(age, future):
    if (age, future) == ("X{}", "known"):
        age = "Lag{}"  # only its header shows a completed triangle
    rows = []
    for origin, amounts in enumerate(_cumulative(7).tolist()):
        unknown = {None: [], "known": amounts[7 - origin :]}.get(future, [future] * origin)
        rows.append([2015 + origin, *amounts[: 7 - origin], *unknown])
    content = text([["Origin", *(age.format(12 * step) for step in range(1, 8))], *rows])
    assert "triangle" in refusal(content).message
    assert "triangle" in refusal(content, column=2).message
    assert "triangle" in codes(read(content, column=2, rows_are_claims=True).notices)


def _paid_and_outstanding(book):
    outstanding = (book.losses * book.rng.choice([0, 0, 0.3, 0.9], book.count)).round(2)
    return (book.losses - outstanding).round(2), outstanding


@every_language
def test_paid_beside_outstanding(words, seed):
    book = Book(seed)
    paid, outstanding = _paid_and_outstanding(book)
    table = {words.date: book.dates, words.outstanding: [amount or "" for amount in outstanding]}
    content = book.file({**table, words.paid: paid})
    notice = only_notice(read(content))
    assert (notice.code, f'"{words.outstanding}"' in notice.message) == ("part_of_loss", True)
    assert_quiet(read(content, **notice.fixes[0].options), book.losses)
    assert_quiet(read(book.file({**table, words.loss: book.losses})), book.losses)


@pytest.mark.parametrize("header", ["Reserve", "Inc"])
def test_open_claims_show_far_below_the_closed_ones(header):
    paid = Book(1, 700).losses
    other = [""] * 690 + [500] * 10 if header == "Reserve" else [*paid[:690], *(2 * paid[690:])]
    assert only_notice(read(columns(Paid=paid, **{header: other}))).code == "part_of_loss"


@pytest.mark.parametrize("header", ["Inc", "TotInc", "Incd", "Ult", "GIC", "IncurLoss"])
def test_paid_beside_an_abbreviated_whole(header):
    book = Book(len(header))
    content = book.file({"Date": book.dates, "Paid": _paid_and_outstanding(book)[0], header: book.losses})
    try:
        notice = only_notice(read(content))
    except IllPosedError as error:
        message = error.message
    else:
        message = notice.message
        assert_quiet(read(content, **notice.fixes[0].options), book.losses)
    assert f'"{header}"' in message


@pytest.mark.parametrize(
    ("words", "seed"),
    [*every_language.args[1], (type(ENGLISH)(limit="Max", loss="Loss"), 1)],
    ids=[*LANGUAGES, "unnamed"],
)
def test_claims_at_their_policy_limit(words, seed):
    book = Book(seed)
    limits = book.rng.choice([10_000, 20_000, 50_000], book.count)
    content = book.file({words.loss: np.minimum(book.losses, limits), words.limit: limits})
    notice = only_notice(read(content))
    assert (notice.code, notice.fixes[0].options) == ("censoring_ignored", {"limit_column": words.limit})
    claims = read(content, limit_column=words.limit)
    assert (claims.censored.tolist(), claims.notices) == ((book.losses >= limits).tolist(), [])


def test_a_fault_in_the_options_comes_before_any_doubt():
    book = Book(0)
    claims, amounts = book.payments()
    content = book.file({"Claim No": book.ids[claims], "Date": book.dates[claims], "Paid": amounts})
    for option, value in {
        "limit_column": "nothing",
        "filter": "Date:never",
        "threshold": 1e12,
        "splice_threshold": 1e12,
        "amount_development": "2020:1.5",
    }.items():
        assert refusal(content, **{option: value}).pointer == f"/{option}"


def test_a_long_header_is_offered_so_that_it_can_be_sent_back():
    names = [
        f"{start} amount of the loss, " + "in the money of the day " * repeats
        for start, repeats in [("A", 2), ("B", 12)]
    ]
    content = text([names, *zip(Book(1).losses, Book(2).losses, strict=True)])
    error = refusal(content)
    for name, fix, book in zip(
        error.details["candidates"], error.details["fixes"], (Book(1), Book(2)), strict=True
    ):
        assert (f'"{name}"' in error.message, fix["options"]) == (True, {"column": name})
        assert read(content, column=name).losses.tolist() == book.losses.tolist()
