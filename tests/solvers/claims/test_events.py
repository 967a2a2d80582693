import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from schemas.claims.events import EXAMPLE_FILE, MAX_POINTS, EventOptions
from schemas.risk.aggregate import AggregateRequest
from solvers.claims.events import read_events
from solvers.errors import CedentError, IllPosedError
from solvers.risk.aggregate import solve_aggregate
from tests.event_tables import HEADER, KINDS, Table, event_table, worst_errors
from tests.servers import ROOT

MELT = """EventId,SummaryId,SampleType,EventRate,ChanceOfLoss,MeanLoss,SDLoss,MaxLoss,FootprintExposure
1,1,1,0.01,0,110,0,1000,9000
1,1,2,0.01,0.5,100,50,1000,9000
2,1,1,0.2,0,11,0,300,9000
2,1,2,0.2,0.5,10,8,300,9000
"""
PERIODS = "Period,PeriodWeight,EventId,MeanLoss\n3,0.000033,7,100\n9,0.000033,7,100\n9,0.000033,8,40\n"


def read(text, **options):
    return read_events(text if isinstance(text, bytes) else text.encode(), EventOptions(**options))


def rms(*rows):
    return "\n".join([HEADER, *rows])


def codes(result):
    return [notice.code for notice in result.diagnostics.warnings]


@pytest.mark.parametrize(
    ("count", "kind"), [*((40, kind) for kind in KINDS), (2000, "needle"), (2000, "mixed"), (15_000, "fixed")]
)
def test_points_keep_the_rates_and_layers_of_the_events(count, kind):
    table = event_table(count, kind)
    result = read(table.csv())
    rate_error, layer_error = worst_errors(table, result.claims.severity)
    assert rate_error <= result.diagnostics.error_estimate + 1e-8 < 5e-3
    assert layer_error < 2e-3
    assert len(result.claims.severity.losses) <= MAX_POINTS
    assert result.claims.severity.losses[-1] <= table.largest.max() * (1 + 1e-9)
    assert result.claims.rate == pytest.approx(sum(result.claims.severity.weights))
    assert result.claims.rate * result.claim_size.mean == pytest.approx(table.rates @ table.means, rel=1e-8)


def test_the_worked_example_of_rs_eltr_is_its_beta_law():
    levels = np.array([0.5, 0.9, 0.99, 0.9999])
    result = read(rms("1,1,500,500,200,100000"), levels=",".join(map(str, levels)))
    law = stats.beta(0.502653061, 100.0279592, scale=100_000)
    assert result.occurrence_var == pytest.approx(law.isf(-np.log(levels)), rel=5e-3)
    assert result.standard_deviation == pytest.approx(math.hypot(500, 700))


def test_the_aggregate_route_agrees_on_the_returned_claims():
    result = read(EXAMPLE_FILE)
    year = solve_aggregate(AggregateRequest(claims=result.claims))
    assert (year.occurrence_var, year.mean) == (result.occurrence_var, pytest.approx(result.mean))
    assert year.standard_deviation == pytest.approx(result.standard_deviation, rel=1e-4)
    assert (ROOT / "examples/events.csv").read_text() == EXAMPLE_FILE


def test_order_a_split_rate_and_the_money_unit_change_nothing():
    table = event_table(20, "mixed")
    plain = read(table.csv())
    figures = np.array([table.rates / 2, table.means, table.deviations, table.largest])
    split = read(Table(*np.tile(figures, 2)[:, ::-1]).csv())
    assert split.occurrence_var == pytest.approx(plain.occurrence_var, rel=1e-7)
    scaled = read(Table(table.rates, *(1e6 * figures[1:])).csv())
    assert scaled.occurrence_var == pytest.approx(1e6 * np.array(plain.occurrence_var), rel=3e-3)


def test_events_without_a_beta_law_stay_exact_points():
    result = read(rms("1,0.1,20,0,0,100", "2,0.2,30,40,20,100", "3,0.3,50.004,5,0,50", "4,0,9,0,0,9"))
    severity = result.claims.severity
    assert severity.losses == [0, 20, 50.004, 100]
    assert severity.weights == pytest.approx([0.14, 0.1, 0.3, 0.06])
    assert result.standard_deviation**2 == pytest.approx(0.1 * 20**2 + 0.3 * 50.004**2 + 0.06 * 100**2)
    assert (codes(result), result.data.left_out.zero) == (["deviation_capped"], 1)


def test_oasis_events_count_once():
    sampled, analytical = read(MELT), read(MELT, filter="sampletype:1")
    assert (sampled.mean, analytical.mean) == pytest.approx((3, 3.3))
    assert sampled.data.left_out.filtered == 2
    assert sampled.data.columns == ["EventRate", "MeanLoss", "SDLoss", "MaxLoss"]
    assert read(MELT, secondary_uncertainty="false").claims.severity.losses == [10, 100]


def test_years_give_every_row_one_rate():
    assert read(PERIODS).mean == pytest.approx(240 * 0.000033)
    mended = read(PERIODS, years=30_000)
    assert (mended.mean, codes(mended)) == (pytest.approx(240 / 30_000), ["years_pooled"])
    assert "rates_replaced" in codes(read(PERIODS, years=3000))
    unrated = read("EventId,EventRate,MeanLoss\n1,nan,50\n2,nan,70\n", years=10)
    assert (unrated.mean, codes(unrated)) == (pytest.approx(12), ["equal_rates"])


def test_a_report_in_german_numbers_is_read_and_every_row_counted():
    lines = [
        "Sturm 2026",
        "",
        "Event ID;annual_rate;Mean Loss;Region",
        "1;0,1;1.500,50;N",
        "",
        "2;2,5E-03;80.000,00;n",
    ]
    result = read("\n".join([*lines, "3;0,5;;S", "4;0,2;700,00;S", "Total;;82.200,50;"]), filter="Region:N")
    assert result.mean == pytest.approx(150.05 + 200)
    assert dict(result.data.left_out) == {"zero": 0, "filtered": 2, "blank": 1, "total": 1, "text": 0}


def test_an_event_as_large_as_all_the_others_is_no_total():
    rows = (f"{number},0.01,{loss}" for number, loss in enumerate([1, 2, 3, 4, 5, 6, 7, 28], 1))
    result = read("\n".join(["EventId,Rate,Loss", *rows]))
    assert (result.data.count, codes(result)) == (8, [])


@pytest.mark.parametrize(
    ("text", "options", "pointer", "rows"),
    [
        (rms("1,0.1,5,1,1,50", "2,-0.1,5,1,1,50"), {}, "/rate_column", [3]),
        (rms("1,0.1,5,1,1,50", "2,,5,1,1,50"), {}, "/rate_column", [3]),
        (rms("1,0.1,5,1,1,50", "2,0.1,,1,1,50"), {}, "/column", [3]),
        (rms("1,0.1,5,1,1,50", "2,0.1,#REF!,1,1,50"), {}, "/column", [3]),
        (rms("1,0.1,5,1,1,50", "2,0.1,5,x,1,50"), {}, "", [3]),
        (rms("1,0.1,5,1,1,50", "2,0.1,51,1,1,50"), {}, "", [3]),
        (rms("1,0.1,5,1,1,50", "2,0.1,5,1,1,50", "1,0.1,7,1,1,50"), {}, "", [2, 4]),
        (rms("1,0,5,1,1,50"), {}, "", None),
        (rms(), {}, "", None),
        (rms("1,1e13,5,1,1,50"), {}, "/rate_column", None),
        (rms("1,0.1,5,1,1,50"), {"rate_column": "PerspValue"}, "/rate_column", None),
        ("Rate,Loss,StdDev\n0.1,5,0\n0.1,5,2\n", {}, "", [3]),
        ("Rate,Gross\n0.1,5\n", {}, "/column", None),
        ("EventId,Loss\n1,5\n", {}, "/years", None),
        ("SummaryId,EPType,ReturnPeriod,Loss\n1,1,100,5\n", {"years": 100}, "", None),
        (MELT, {"years": 100}, "/years", None),
        (MELT, {"filter": "SampleType:1,SampleType:2"}, "/filter", None),
    ],
)
def test_a_doubtful_table_is_refused_with_its_rows(text, options, pointer, rows):
    with pytest.raises(IllPosedError) as caught:
        read(text, **options)
    assert (caught.value.pointer, caught.value.details.get("rows")) == (pointer, rows)


def test_rival_views_are_refused_with_fixes_that_work():
    text = "EventId,PerspCode,Rate,PerspValue\n1,GU,0.1,80\n1,GR,0.1,50\n"
    with pytest.raises(IllPosedError) as caught:
        read(text)
    assert caught.value.details["candidates"] == ["GU", "GR"]
    assert [read(text, **fix["options"]).mean for fix in caught.value.details["fixes"]] == [8, 5]


magnitudes = st.one_of(
    st.integers(-120, 100).map(lambda power: 10.0**power),
    st.integers(-6, 6).map(lambda power: 10.0**power),
    st.sampled_from([0, 1 - 1e-15, 1 + 1e-15, 1 + 1e-6, 0.5, 3]),
)


@given(rows=st.lists(st.tuples(magnitudes, magnitudes, magnitudes, magnitudes), min_size=1, max_size=3))
def test_extreme_events_keep_their_mean_or_are_refused(rows):
    rates, means, variations, margins = np.array(rows).T
    table = Table(rates, means, variations * means, means * (1 + margins))
    try:
        result = read(table.csv())
    except CedentError:
        return
    miss = result.claims.rate * result.claim_size.mean / (rates @ means) - 1
    assert abs(miss) <= result.diagnostics.error_estimate + 1e-6
