"""The dates of a listing, and the exposure that they imply."""

# ruff: noqa: RUF001
import datetime

import numpy as np
import pytest

from schemas.claims.fit import FitOptions
from solvers.claims.fitting.listing import listing_of
from tests.claims_files import DATES, LOSSES, MONTHS, codes, columns, read


def listing(dates, **options):
    return listing_of(read(columns(date=dates, loss=[100] * len(dates)), **options), FitOptions(**options))


def days(first, count, step=1):
    return [datetime.date.fromisoformat(first) + datetime.timedelta(step * day) for day in range(count)]


@pytest.mark.parametrize(
    ("spelling", "step"),
    [
        *((spelling, 6) for spelling in ("{y}-S{h}", "{y}H{h}", "H{h} {y}", "{h}H{yy}", "{h}. Halbjahr {y}")),
        *(
            (spelling, 3)
            for spelling in ("{y}Q{q}", "T{q} {y}", "Q{q}-{yy}", "{q}. Quartal {y}", "{q} кв {y}")
        ),
        *((spelling, 12) for spelling in ("AY{y}", "UY {y}", "FY{yy}", "{y}年", "PY{y}/{next}")),
        *(
            (spelling, 1)
            for spelling in ("{y}年{m}月{d}日", "{y}년 {m}월", "{d}.{m}.{y} г.", "{y}{m:02}{d:02}093000")
        ),
        ("{seconds}", 1),
        ("{seconds}000", 1),
    ],
)
def test_periods_in_their_usual_spellings(spelling, step):
    cells = [
        spelling.format(
            y=day.year,
            yy=day.year % 100,
            next=day.year % 100 + 1,
            h=(day.month + 5) // 6,
            q=(day.month + 2) // 3,
            m=day.month,
            d=day.day,
            seconds=86400 * (day - datetime.date(1970, 1, 1)).days,
        )
        for day in DATES
    ]
    claims = read(columns(period=cells, loss=LOSSES))
    assert (claims.months.tolist(), claims.record.step) == ([month - month % step for month in MONTHS], step)


def test_months_in_more_languages():
    cells = [
        "5 марта 2020",
        "3. marraskuuta 2020",
        "1. července 2020",
        "9 Ιουνίου 2020",
        "2020. szeptember 4.",
    ]
    assert (read(columns(date=cells, loss=LOSSES[:5])).months % 12 + 1).tolist() == [3, 11, 7, 6, 9]


@pytest.mark.parametrize("spelling", ["{}", "{}-06-15", "15/06/{}", "{}0615", "June {}"])
@pytest.mark.parametrize("first", [1851, 1899])
def test_years_before_1901(spelling, first):
    years = range(first, first + 60)
    claims = read(
        columns(**{"Year" if spelling == "{}" else "Date": map(spelling.format, years)}, loss=LOSSES)
    )
    assert ((claims.months // 12).tolist(), claims.notices) == (list(years), [])


@pytest.mark.parametrize(
    "placeholder", ["1900-01-01", "1899-12-30", "0001-01-01", "1753-01-01", "1021-03-04"]
)
def test_an_old_placeholder_is_no_date(placeholder):
    claims = read(columns(date=[placeholder, *DATES[1:]], loss=LOSSES))
    assert (claims.months.tolist(), codes(claims.notices)) == ([-1, *MONTHS[1:]], ["undated_claims"])


@pytest.mark.parametrize(
    "decoy",
    [
        {"Event": [f"Valley storm ({day:%B} {day.year - 20})" for day in DATES]},
        {"Loss event": [f"Hail {day:%B %Y}" if at % 2 else "Drought" for at, day in enumerate(DATES)]},
        {"Accident date": [f"{day:%d%b}" for day in DATES]},
        {"Date": [f"{day.day}-{day:%b}" for day in DATES]},
        {"Stichtag": ["2024-12-31"] * 60},
    ],
)
def test_the_column_that_is_wholly_and_surely_dates_wins(decoy):
    claims = read(columns(**decoy, Year=[day.year for day in DATES], loss=LOSSES))
    assert (claims.date_column, claims.notices) == ("Year", [])


@pytest.mark.parametrize(
    ("column", "reason"),
    [
        ({"Date": [f"{day:%d%b}" for day in DATES]}, "have no year"),
        ({"Date": [f"Spring {day.year}" for day in DATES]}, "cannot be read"),
        ({"x": [f"{day.day}/XIII/{day.year}" for day in DATES]}, "cannot be read"),
        ({"Valuation": DATES}, "`date_column`"),
        ({"Season": range(1850, 1910)}, "`date_column`"),
    ],
)
def test_dates_that_give_no_rate_are_explained(column, reason):
    content = columns(**column, loss=LOSSES)
    (notice,) = read(content).notices
    assert (notice.code, reason in notice.message, "`years`" in notice.message) == (
        "dates_not_read",
        True,
        True,
    )
    assert all(read(content, **fix.options).date_column for fix in notice.fixes)
    assert read(content, years=5).notices == []


@pytest.mark.parametrize(
    ("dates", "years"),
    [
        (days("2021-01-01", 8, 4) + days("2022-01-01", 91, 4), 13 / 12),
        (days("2021-01-01", 31) + days("2022-01-01", 31), 13 / 12),
        (days("2018-01-01", 273, 2) + days("2019-11-01", 396, 2), 44 / 12),
        ([f"{day:%Y-%m}" for day in days("2021-01-01", 90) + days("2021-10-01", 92)], 0.5),
    ],
)
def test_a_record_with_a_hole(dates, years):
    notice = listing(dates).notices[-1]
    assert (notice.code, "`years`" in notice.message) == ("months_without_claims", True)
    assert float(notice.fixes[0].options["years"]) == pytest.approx(years, rel=1e-5)


@pytest.mark.parametrize(
    "dates",
    [
        [day for year in range(2015, 2020) for day in days(f"{year}-06-01", 90, 2)],
        [f"2021-{month:02}-28" for month in (3, 6, 9, 12)] * 50,
        days("2015-02-03", 9, 200) * 40,
        *(
            np.datetime64("2015-01-01") + np.random.default_rng(count).integers(0, 3652, count)
            for count in (30, 300, 900)
        ),
    ],
)
def test_seasons_coarse_dates_storms_and_chance_make_no_holes(dates):
    assert "months_without_claims" not in codes(listing(dates).notices)


@pytest.mark.parametrize(("first", "count"), [("2023-01-01", 60), ("2022-11-20", 75), ("2023-05-30", 4)])
def test_a_short_record_is_counted_in_days(first, count):
    found = listing(days(first, count) * 10)
    assert found.data.years == pytest.approx(count / 365.25)
    assert (codes(found.notices), "`years`" in found.notices[0].message) == (["partial_years"], True)


def test_counts_are_called_clustered_only_beyond_chance():
    rng = np.random.default_rng(1)

    def share_warned(means):
        records = (np.repeat(range(2010, 2020), rng.poisson(means())) for _ in range(60))
        return np.mean(["counts_clustered" in codes(listing(years).notices) for years in records])

    assert share_warned(lambda: [8] * 10) < 0.12
    assert share_warned(lambda: rng.gamma(2, 4, 10)) > 0.85
