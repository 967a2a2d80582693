"""Each question opens solved, and what it shows is what the service answered."""

import math

import pytest
from playwright.sync_api import expect

from solvers.operations import BY_NAME, OPERATIONS

QUESTIONS = [operation for operation in OPERATIONS if operation.group not in ("simulations", "uncertainty")]
RETENTION = BY_NAME["retention"].route
BOOK = {"rate": 100, "severity": {"family": "exponential", "mean": 50_000}}
TERMS = {"claims": BOOK, "premium_loading": 0.15, "reinsurance_loading": 0.25}
WILD = {"rate": 5, "severity": {"family": "pareto", "shape": 0.8, "scale": 1e5}}


def test_every_question_opens_solved_and_charted_on_wide_and_narrow_screens(visitor):
    visitor.open()
    assert BY_NAME["uncertainty"].question not in visitor.page.locator("nav").inner_text()
    for question in QUESTIONS:
        visitor.page.set_viewport_size({"width": 1440, "height": 900})
        visitor.press(question.question, role="link")
        expect(visitor.page.locator("h1")).to_have_text(question.question)
        expect(visitor.page.locator(".provenance")).to_contain_text("Error estimate")
        charts = visitor.charts()
        assert charts, question.route
        assert all(any(any(trace["y"]) for trace in traces) for traces in charts.values()), question.route
        assert len(visitor.figures()) >= 3
        assert visitor.is_sound(), question.route
        visitor.page.set_viewport_size({"width": 360, "height": 740})
        assert visitor.is_sound(), question.route


def test_the_sentence_gives_the_closed_form(visitor):
    """Quota share, exponential claims: keep 2 (1 - 0.15 / 0.25), and ruin decays as exp(-R x)."""
    visitor.open(RETENTION, TERMS | {"treaty": "quota_share"}, surplus=1e6)
    kept, unreinsured = math.exp(-0.25 / (0.8 * 100_000) * 1e6), math.exp(-0.15 / 50_000 * 1e6)
    assert visitor.sentence() == (
        "With a surplus of 1m, keep 80% of each claim; "
        f"the chance of ruin falls from {unreinsured:.1%} to {kept:.1%}."
    )
    expect(visitor.page.locator(".warnings")).to_contain_text("understates")
    assert visitor.page.evaluate(
        "() => [...document.querySelectorAll('.js-plotly-plot')].map(plot => plot.layout.yaxis.type)"
    ) == ["linear", "log", "linear"]


def test_baselines_from_a_second_request_match_their_closed_forms(visitor):
    treaty = {"treaty": "quota_share", "retention": 0.8, "loading": 0.2}
    visitor.open("/v1/risk/ruin", {"claims": BOOK, "premium_loading": 0.15, "reinsurance": treaty})
    baseline = visitor.charts()["The chance of ever being ruined"][0]
    expected = [math.exp(-0.15 / 1.15 * surplus / 50_000) / 1.15 for surplus in baseline["x"]]
    assert baseline["y"] == pytest.approx(expected, rel=1e-3)

    # Keeping all and holding cash at no interest earns the margin, less half the aversion times the variance.
    market = {"risk_free_rate": 0, "expected_returns": [0.05], "covariance": [[0.04]]}
    visitor.open(BY_NAME["portfolio"].route, TERMS | {"risk_aversion": 4e-6, "horizon": 2, "market": market})
    baseline = visitor.charts()["What the strategy is worth today"][0]
    gain = 2 * (0.15 * 5e6 - 4e-6 * 100 * 2 * 50_000**2 / 2)
    assert baseline["y"] == pytest.approx([surplus + gain for surplus in baseline["x"]], abs=1)

    # With interest r and no cover, ruin is a ratio of normal tails. The margin is on the root mean square.
    visitor.open(
        BY_NAME["equilibrium"].route,
        BY_NAME["equilibrium"].examples[1]
        | {"claims": BOOK, "premium_loading": 0.15, "risk_free_rate": 0.04},
    )
    baseline = visitor.charts()["The chance of ruin"][0]
    margin, variance = 100 * 0.15 * math.sqrt(2) * 50_000, 100 * 2 * 50_000**2
    tails = [math.erfc((margin + 0.04 * surplus) / math.sqrt(0.04 * variance)) for surplus in baseline["x"]]
    assert baseline["y"] == pytest.approx([tail / tails[0] for tail in tails], rel=1e-5)


def test_edge_answers_are_told_in_words(visitor):
    bands = {"rate": 10, "severity": {"family": "gamma", "shape": 2, "scale": 1}}
    banded = {
        "drift": 1.4,
        "volatility": 0,
        "discount_rate": 0.1,
        "reinsurance": False,
        "catastrophes": bands,
    }
    for name, request, told in [
        ("retention", TERMS | {"premium_loading": -0.1}, "ruin is certain"),
        (
            "retention",
            TERMS | {"reinsurance_loading": 0.1},
            "cede every claim in full; ruin is then impossible",
        ),
        (
            "retention",
            TERMS | {"reinsurance_loading": 0.5, "treaty": "quota_share"},
            "keep every claim whole",
        ),
        ("retention", TERMS | {"grid": {"at": [1e6]}}, "With a surplus of 1m"),
        (
            "dividends",
            {"drift": -1, "volatility": 1, "discount_rate": 0.1},
            "Pay out all surplus as it arises",
        ),
        ("dividends", banded, "above 10.2, and between 0 and 1.8 pay down to 0"),
        ("aggregate", {"claims": WILD}, "no finite mean"),
        ("layer", {"claims": BOOK, "attachment": 1e5}, "Unlimited xs 100k is worth 677k"),
        ("ruin", {"claims": BOOK, "premium_loading": 0}, "ruin is certain"),
    ]:
        visitor.open(BY_NAME[name].route, request)
        assert told in visitor.sentence()
        assert visitor.charts()
        assert visitor.is_sound(), request


def test_a_route_without_a_view_gets_a_form_figures_and_charts(visitor, client):
    openapi = client.get("/openapi.json").json()
    openapi["paths"]["/v1/strategies/novel"] = openapi["paths"].pop(RETENTION)
    visitor.page.route("**/openapi.json", lambda route: route.fulfill(json=openapi))
    visitor.page.route("**/novel", lambda route: route.continue_(url=visitor.url + RETENTION))
    visitor.open("/v1/strategies/novel", TERMS | {"asset_return": 0.05})
    assert visitor.figures()["Safe surplus"] == "10.0m"  # 100 * 50,000 * (0.25 - 0.15) / 0.05
    assert {"Retention", "Ruin probability"} <= set(visitor.charts())
    expect(visitor.field("claims.rate")).to_have_value("100")
