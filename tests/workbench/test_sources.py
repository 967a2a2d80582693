"""From a file to every question, with its doubts and its uncertainty. The claims are synthetic."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from schemas.claims.events import EXAMPLE_FILE as EVENTS
from solvers.operations import BY_NAME

COUNTS = {2019: 8, 2020: 50, 2021: 12, 2022: 45, 2023: 15}
YEARS = np.repeat(list(COUNTS), list(COUNTS.values()))
# No finite variance, and in units far from the examples'.
LOSSES = (np.random.default_rng(3).pareto(1.6, len(YEARS)) * 4).round(3) + 0.01
LISTING = "year,loss\n" + "".join(f"{year},{loss}\n" for year, loss in zip(YEARS, LOSSES, strict=True))
A_YEAR = LOSSES.sum() / len(COUNTS)


@pytest.fixture
def loaded(visitor):
    visitor.open("/v1/claims/fit")
    visitor.upload("fire.csv", LISTING)
    return visitor


def test_every_question_opens_on_terms_in_proportion_to_the_file(loaded, client):
    fitted = client.post("/v1/claims/fit", content=LISTING).json()
    loaded.page.route("**/v1/uncertainty", lambda route: None)  # left unanswered, to save the time

    def answer_to(name):
        loaded.ask(name)
        expect(loaded.page.locator(".problem")).to_have_count(0)
        expect(loaded.page.locator(".origin")).to_contain_text("fire.csv")
        request = loaded.request()
        return request, client.post(BY_NAME[name].route, json=request).json()

    request, _ = answer_to("aggregate")
    assert request["claims"] == fitted["claims"]
    assert request["variance_to_mean"] == fitted["variance_to_mean"] > 5
    assert "Poisson" not in loaded.page.locator(".lead").inner_text()
    _, answer = answer_to("investment")
    assert A_YEAR < answer["required_capital"] < 30 * A_YEAR
    expect(loaded.page.locator(".lead")).to_contain_text("takes claim counts to be Poisson")
    expect(loaded.page.locator(".origin")).to_contain_text("Each claim is capped at")
    assert 0.1 < answer_to("portfolio")[1]["grid"]["retention"][0] < 1
    assert 0.1 * A_YEAR < answer_to("dividends")[0]["drift"] < 0.5 * A_YEAR
    assert len(answer_to("experience")[0]["losses"]) == len(LOSSES)
    request, answer = answer_to("programme")
    assert [line["name"] for line in request["lines"]] == ["fire"]
    assert 0 < answer["none"]["expected_profit"] < 0.3 * A_YEAR


def test_figures_get_the_services_interval_and_curves_its_band(loaded, client):
    loaded.ask("aggregate")
    request = loaded.request()
    draws = client.post("/v1/claims/fit?draws=200", content=LISTING).json()["draws"]
    asked = {"route": BY_NAME["aggregate"].route, "request": request, "draws": draws}
    shown = loaded.intervals()
    found = client.post("/v1/uncertainty", json=asked).json()
    lower, upper, predictive = loaded.money(found[end]["var"][-1] for end in ("lower", "upper", "predictive"))
    assert shown["VaR"] == [f"90%: {lower} to {upper}", f"Predictive: {predictive}"]
    expect(loaded.page.locator(".provenance")).to_be_hidden()
    # A band's outline runs along its top and back along its bottom. The tail is one minus the CDF.
    band = loaded.charts()["Its tail"][-2]["y"]
    assert band[20] == pytest.approx(1 - found["lower"]["grid"]["cdf"][20])
    assert band[-21] == pytest.approx(1 - found["upper"]["grid"]["cdf"][20])

    loaded.type("claims.rate", "40")
    assert loaded.intervals() == {}
    expect(loaded.page.locator(".sureness")).to_contain_text("changed from the file's")


def test_a_sum_is_ranked_over_the_draws_and_not_added_up_from_the_ends(visitor):
    """Two holdings move against each other, so their sum's ends are far inside the sums of their ends."""
    script = """async () => {
        const { figuresOf, hasDerivedFigures } = await import("./static/views/bounds.js");
        const holding = (...amounts) => ({
            result: { grid: { time: [0], retention: [1], risky_amounts: [amounts] } },
        });
        const draws = Array.from({ length: 39 }, (_, index) => holding(2 * index, 100 - index));
        const interval = { level: 0.9, lower: holding(2, 63), upper: holding(74, 99) };
        const answer = { question: { name: "portfolio" }, request: {}, ...draws[19], interval };
        const ends = (each) => figuresOf(each)[1].interval?.ends ?? null;
        const withDraws = { ...answer, interval: { ...interval, draws } };
        return [hasDerivedFigures(answer), ends(answer), ends(withDraws)];
    }"""
    visitor.open("/v1/claims/fit")
    assert visitor.page.evaluate(script) == [True, None, [101, 137]]


def test_a_doubt_is_settled_by_its_button_and_the_as_if_terms_reach_the_burning_cost(visitor):
    visitor.expected_statuses = {422}
    rows = [f"C{index},{2021 + index % 2},{loss}\n" for index, loss in enumerate(LOSSES[:40])]
    visitor.open("/v1/claims/fit")
    visitor.upload("payments.csv", "claim_id,year,paid\n" + "".join(rows * 3))
    visitor.press("Sum by")
    assert visitor.figures()["Claims used"] == "40"
    visitor.page.get_by_text("Inflation, exposure and development").click()
    visitor.paste("option-by-year-0-year", [["Year", "Exposure"], [2021, "£1,000"], [2022, "£3,000"]])
    visitor.page.locator("#option-target_exposure").fill("2k")
    visitor.settle()
    visitor.press("Burning cost", role="link")
    expect(visitor.page.locator("h1")).to_have_text(BY_NAME["experience"].question)
    request = visitor.request()
    assert (request["exposure"], request["target_exposure"]) == ({"2021": 1000, "2022": 3000}, 2000)
    assert sum(loss["amount"] for loss in request["losses"]) == pytest.approx(3 * LOSSES[:40].sum())
    assert "inflation" not in request


def test_an_event_table_and_a_listing_each_make_a_line_of_the_book(visitor, client):
    visitor.expected_statuses = {422}
    visitor.open("/v1/claims/fit")
    visitor.upload("wind.csv", EVENTS)
    visitor.press("Read it as an event table")
    visitor.page.locator(".prompt").get_by_role("link", name="Ruin").click()
    expect(visitor.page.locator(".lead .sentence")).to_contain_text("A target of 0.5% takes")
    visitor.page.go_back()
    visitor.press("Add as a line of the book")
    expect(visitor.page.locator("h1")).to_have_text(BY_NAME["book"].question)
    (wind,) = visitor.request()["lines"]
    assert wind["claims"] == client.post("/v1/claims/events", content=EVENTS).json()["claims"]

    visitor.page.locator("#request-lines-1-name").fill("fire")
    visitor.page.locator("#request-lines-1-premium").fill("£300")
    visitor.upload("fire.csv", LISTING, visitor.page.get_by_role("button", name="Fill from").last)
    visitor.press('Fill line "fire"')
    expect(visitor.page.locator("h1")).to_have_text(BY_NAME["book"].question)
    fitted = client.post("/v1/claims/fit", content=LISTING).json()
    fire = {"name": "fire", "premium": 300} | {name: fitted[name] for name in ("claims", "variance_to_mean")}
    assert visitor.request()["lines"] == [wind, fire]

    visitor.page.route("**/v1/uncertainty", lambda route: None)
    visitor.ask("layer")
    visitor.press("Back to the example")
    visitor.ask("book")
    assert visitor.request()["lines"] == [wind, fire]


def test_json_records_are_claims_and_their_clustering_reaches_the_burning_cost(visitor):
    records = [{"year": int(year), "loss": float(loss)} for year, loss in zip(YEARS, LOSSES, strict=True)]
    visitor.open("/v1/claims/fit")
    visitor.upload("fire.json", json.dumps(records))
    assert visitor.figures()["Claims used"] == str(len(records))
    visitor.press("Burning cost", role="link")
    expect(visitor.page.locator("h1")).to_have_text(BY_NAME["experience"].question)
    counts = list(COUNTS.values())
    assert visitor.request()["variance_to_mean"] == pytest.approx(np.var(counts, ddof=1) / np.mean(counts))
