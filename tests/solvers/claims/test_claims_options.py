"""Filters, ids, added columns, limits and as-if terms, against sums done by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from schemas.claims.fit import FitOptions
from solvers.claims.fitting import fit_claims, listing
from solvers.errors import IllPosedError
from tests.claims_files import DATES, LOSSES, codes, columns, read, text, xlsx

YEARS = np.array([day.year for day in DATES])
CLEAN = columns(date=DATES, loss=LOSSES)
PAYMENTS = """Claim,Date,Line,Paid,Capped,Limit
A,2020-05-01,Fire,0.1,0,
B,2019-01-01,fire ,700,0,1000
 A ,2021-02-01,Fire,0.2,1,
,2021-01-01,Fire,40,0,-99
,2021-01-01,Fire,50,0,unlimited
B,2019-01-01,Fire,300,0,1000
C,2021-01-01,Fire,10.1,0,
C,2021-01-01,Fire,-10.1,0,
D,2021-01-01,Fire,-5,0,
E,2018-01-01,"Marine, cargo",9,0,
F,2021-01-01,Marine,,0,
Total,,,1094.3,,
"""


def fit(content, **options):
    return fit_claims(content.encode(), FitOptions(**options))


def refusal(content, **options):
    with pytest.raises(IllPosedError) as caught:
        fit(content, **options)
    return caught.value


def test_rows_become_claims_and_each_is_accounted_for():
    claims = read(
        PAYMENTS, id_column="claim", filter="line:FIRE", censored_column="Capped", limit_column="Limit"
    )
    assert claims.losses.tolist() == [0.3, 1000, 40, 50]
    assert (claims.months // 12).tolist() == [2020, 2019, 2021, 2021]
    assert claims.censored.tolist() == [True, True, False, False]
    left_out = {reason: count for reason, count in claims.left_out if count}
    assert left_out == {"zero": 1, "negative": 1, "blank": 1, "total": 1, "filtered": 1, "merged": 3}
    assert codes(claims.notices) == ["claim_dates_differ"]
    assert claims.record.months.min() // 12 == 2018  # a filtered row still shows how long the record ran


def test_a_filter_takes_any_value_of_each_column():
    assert read(PAYMENTS, filter="Line:Marine, cargo,Line:fire,Claim:E,Claim:B").losses.tolist() == [
        700,
        300,
        9,
    ]
    assert read(xlsx(Data=[["share", "loss"], [0.5, 7], [1.25, 8]]), filter="share:1.25").losses.tolist() == [
        8
    ]
    assert read("Unit,Loss\nE,€5\nD,$6\n", filter="Unit:D").losses.tolist() == [6]


@pytest.mark.parametrize(
    ("wanted", "candidate"),
    [("Line:Motor", "Fire"), ("Class:Fire", "Line"), ("Fire", None), ("Claim:E,Line:Fire", None)],
)
def test_a_filter_that_keeps_nothing_is_refused(wanted, candidate):
    error = refusal(PAYMENTS, filter=wanted)
    assert error.pointer == "/filter"
    assert candidate in error.details.get("candidates", [None])


def test_several_currencies_are_settled_by_a_filter():
    content = columns(ccy=["EUR"] * 600 + ["USD"], loss=[5] * 600 + [7])
    (notice,) = read(content).notices
    claims = read(content, **notice.fixes[1].options)
    assert (notice.code, claims.losses.tolist(), claims.notices) == ("mixed_currencies", [7], [])


def test_a_row_with_an_id_is_never_an_unlabelled_total():
    content = columns(claim=list("ABCDEFGH"), loss=[*range(1, 8), 28])
    assert (read(content).losses.size, read(content, id_column="claim").losses.size) == (7, 8)


@given(
    st.lists(st.lists(st.integers(-(10**6), 10**9), min_size=1, max_size=4), min_size=1, max_size=8),
    st.randoms(),
)
def test_splitting_claims_and_shuffling_rows_changes_nothing(cents, random):
    cents = [*cents, [1]]
    rows = [[f"C{claim}", f"{part / 100:.2f}"] for claim, parts in enumerate(cents) for part in parts]
    random.shuffle(rows)
    claims = read(text([["claim", "paid"], *rows]), id_column="claim", column="paid")
    real = [parts for parts in cents if sum(parts) > 1e-9 * sum(map(abs, parts))]
    assert sorted(claims.losses) == sorted(sum(parts) / 100 for parts in real)
    assert claims.losses.size + sum(count for _, count in claims.left_out) == len(rows)


def test_the_latest_valuation_is_found_by_day_and_ties_are_announced():
    content = "id,at,loss\nA,20/03/2020,5\nA,25/03/2020,4\nA,,9\nB,01/01/2020,2\nB,01/01/2020,3\n"
    claims = read(content, id_column="id", valuation_column="at", years=1)
    assert (claims.losses.tolist(), codes(claims.notices)) == ([4, 3], ["valuations_tied"])
    options = {"id_column": "id", "valuation_column": "at"}
    assert refusal(content + "B,soon,1\n", **options).pointer == "/valuation_column"
    assert refusal("id,at,loss\nA,01/02/2020,5\nA,02/01/2020,4\n", **options).pointer == "/date_order"


def test_added_columns():
    content = "paid,os,fees\n0.1,0.2,\n,5,1\n7,,n/a\n,,-\n"
    claims = read(content, column="paid", add_columns="os, fees")
    assert (claims.losses.tolist(), claims.left_out.blank) == ([0.3, 6, 7], 1)
    assert '"os"' in refusal(content + "1,some,1\n2,2,2\n", column="paid", add_columns="os").message
    for names in ("paid", "os,2", "none such"):
        assert refusal(content, column="paid", add_columns=names).pointer == "/add_columns"


@pytest.mark.parametrize(
    "options",
    [{"valuation_column": "date"}, {"years": 2, "exposure": "2015:1", "target_exposure": 1}, {"draws": 0}],
)
def test_options_that_contradict_each_other(options):
    with pytest.raises(ValidationError):
        FitOptions(**options)


def test_an_as_if_fit_is_a_plain_fit_of_the_restated_claims():
    exposure = {2016: 50, 2017: 60, 2019: 90, 2020: 100}
    terms = {"target_year": 2022, "inflation": 0.1, "exposure": exposure, "target_exposure": 120}
    result = fit(CLEAN, threshold=500, list_losses=True, **terms)
    recorded, inside = np.array(LOSSES), np.isin(YEARS, list(exposure))
    restated, threshold = recorded * 1.1 ** (2022 - YEARS), 500 * 1.1**6
    used = inside & (restated >= threshold)
    plain = fit(columns(loss=restated[used]), threshold=threshold, years=2.5)
    assert (result.rate, result.data.total) == pytest.approx((plain.rate, recorded[used].sum()))
    assert result.empirical.losses == pytest.approx(plain.empirical.losses)
    assert [each.aic for each in result.fits] == pytest.approx([each.aic for each in plain.fits])
    left_out = result.data.left_out
    assert (left_out.outside_years, left_out.below_threshold) == ((~inside).sum(), (inside & ~used).sum())
    counts = np.array([(used & (year == YEARS)).sum() for year in exposure])
    expected = result.rate * np.array(list(exposure.values())) / 120
    assert result.yearly_counts.count == counts.tolist()
    assert result.variance_to_mean == pytest.approx(np.sum((counts - expected) ** 2 / expected) / 3)
    listed = sorted((year, loss) for year, loss in zip(YEARS, LOSSES, strict=True) if loss >= 500)
    assert [(loss.year, loss.amount) for loss in result.losses] == listed


def test_neutral_terms_change_no_figure():
    level = dict.fromkeys(range(2015, 2020), 3)
    neutral = fit(CLEAN, target_year=2030, inflation=0, exposure=level, target_exposure=3)
    assert neutral.model_copy(update={"as_if": None}) == fit(CLEAN)


def test_growth_in_exposure_explains_a_trend():
    counts = dict(zip(range(2010, 2016), [40, 52, 61, 75, 80, 97], strict=True))
    years = np.repeat(list(counts), list(counts.values()))
    content = columns(year=years, loss=[5] * years.size)
    for exposure, is_warned in ((counts, False), (dict.fromkeys(counts, 1), True)):
        warnings = fit(content, exposure=exposure, target_exposure=1).diagnostics.warnings
        assert ("count_trend" in codes(warnings)) == is_warned


def test_terms_that_need_years_and_claims(monkeypatch):
    undated = columns(date=["", *DATES[1:]], loss=LOSSES)
    assert refusal(undated, list_losses=True).pointer == "/date_column"
    assert refusal(columns(loss=LOSSES), inflation=0.1, target_year=2020).pointer == "/date_column"
    assert refusal(CLEAN, exposure="1999:1", target_exposure=1).pointer == "/exposure"
    assert refusal(columns(loss=LOSSES), draws=5).pointer == "/years"
    monkeypatch.setattr(listing, "MAX_LISTED_LOSSES", 59)
    assert refusal(CLEAN, list_losses=True).pointer == "/list_losses"


def test_the_recommended_claims_and_the_draws_come_with_the_fit():
    result = fit(CLEAN, draws=7, seed=3)
    assert (result.claims.rate, result.claims.severity.family, len(result.draws)) == (12, "spliced", 7)
    assert result.draws != fit(CLEAN, draws=7).draws


@pytest.mark.parametrize("threshold", [1, 500, 1_200_000])
def test_a_suspected_threshold_comes_with_its_round_value(threshold):
    losses = threshold * (1 + np.random.default_rng(3).pareto(1.5, 200))
    content = columns(year=np.arange(200) % 10 + 2010, loss=losses)
    warnings = fit(content, inflation=0.2, target_year=2025).diagnostics.warnings
    (fix,) = next(each.fixes for each in warnings if each.code == "threshold_suspected")
    assert fix.options == {"threshold": str(threshold)}
