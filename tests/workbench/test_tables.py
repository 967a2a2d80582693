"""Tables that take a paste from a spreadsheet, and the requests that they make."""

from playwright.sync_api import expect

from solvers.operations import BY_NAME

TOTAL = {"family": "gamma", "mean": 50, "cv": 0.2}
CLAIMS = {"rate": 2, "severity": {"family": "exponential", "mean": 10}}
LINES = [
    {"name": "fire", "premium": 40, "claims": CLAIMS},
    {"name": "motor", "premium": 70, "attritional": TOTAL},
]
MENU = {"lines": [{"name": "motor", "quota_share": {"share": [0, 0.5], "commission": 0.2}}]}


def test_a_pasted_history_replaces_the_example_and_gives_its_burning_cost(visitor):
    visitor.expected_statuses = {422}
    example = BY_NAME["experience"].examples[0]
    terms = {name: example[name] for name in ("losses", "exposure")}
    layers = [{"attachment": 1e6, "limit": 2e6}]
    visitor.open(BY_NAME["experience"].route, terms | {"target_exposure": 10, "layers": layers})
    small = [["c", "£1,000", 2022]] * 60
    listing = [["Claim ref", "Amount", "Year"], ["a", "£1,600,000", 2021], *small, ["b", "5 000 000", "2O22"]]
    visitor.paste("request-losses-0-year", listing)
    expect(visitor.page.locator("#request-losses")).to_contain_text('"Claim ref" was left out')
    visitor.paste("request-by-year-0-year", [[2021, 10], [2022, 10], [2022, 10]])
    expect(visitor.page.get_by_role("alert")).to_contain_text("Row 3: 2022 is listed twice")
    visitor.type("by-year.2.year", "2023")
    expect(visitor.page.get_by_role("alert")).to_contain_text("Row 62")
    visitor.press("Show field")
    expect(visitor.field("losses.61.year")).to_be_focused()
    visitor.type("losses.61.year", "2022")
    assert visitor.figures()["Burning cost"] == "867k"  # (600,000 + 2,000,000 + 0) / 3
    request = visitor.request()
    assert request["exposure"] == {"2021": 10, "2022": 10, "2023": 10}
    assert len(request["losses"]) == 62


def test_a_pasted_profile_can_be_undone_and_its_claims_carried_on(visitor, client):
    route, example = BY_NAME["exposure"].route, BY_NAME["exposure"].examples[0]
    visitor.open(route)
    profile = [["$2m", "1,000,000", "", "60%"], ["$8m", "500,000", "", ""]]
    visitor.paste("request-bands-0-sum_insured", profile)
    visitor.press("Undo")
    assert visitor.request() == example
    visitor.paste("request-bands-0-sum_insured", profile)
    request = visitor.request()
    assert request["bands"] == [
        {"sum_insured": 2e6, "premium": 1e6, "loss_ratio": 0.6},
        {"sum_insured": 8e6, "premium": 5e5},
    ]
    visitor.press("Aggregate", role="link")
    expect(visitor.page.locator(".origin")).to_contain_text("exposure rating")
    assert visitor.request()["claims"] == client.post(route, json=request).json()["claims"]


def test_a_pasted_quote_sheet_becomes_offers_with_parallel_lists(visitor):
    visitor.open(BY_NAME["programme"].route, {"lines": LINES, "menu": MENU})
    visitor.press("Quote sheet", role="tab")
    sheet = [
        ["Line", "Offer", "Limit", "Attachment", "Premium", "Loading", "Shares", "Reinstatements"],
        ["Fire", "low", 20, 10, "£9", "", "0%, 100%", 1],
        ["", "low", 10, 20, "", "30%", "", 2],
        ["", "", "unlimited", 30, 1.5, "", "", ""],
    ]
    visitor.paste("request-quotes-0-line", sheet)
    expect(visitor.page.get_by_role("alert")).to_contain_text(
        "Row 2: The quotes of one offer may differ only"
    )
    visitor.type("quotes.1.reinstatements.count", "3")
    low = {"attachment": [10, 20], "limit": [20, 10], "premium": [9, {"loading": 0.3}], "share": [0, 1]}
    offers = [low | {"reinstatements": {"count": 3}}, {"attachment": 30, "premium": 1.5}]
    request = visitor.request()
    assert request["menu"]["lines"] == [{"name": "fire", "layers": offers}, *MENU["lines"]]

    visitor.expected_statuses = {422}
    visitor.press("Lines", role="tab")
    for name in ("motor", "motor fleet"):
        visitor.field("lines.0.name").fill(name)
    renamed = [{"name": "motor fleet", "layers": offers}, *MENU["lines"]]
    assert visitor.request()["menu"]["lines"] == renamed

    visitor.press("Quote sheet", role="tab")
    visitor.type("quotes.1.limit", "-1")
    expect(visitor.field("quotes.1.limit")).to_have_attribute("aria-invalid", "true")


def test_the_matrix_and_the_treaties_follow_the_lines(visitor):
    visitor.expected_statuses = {422}
    visitor.open(BY_NAME["book"].route, {"lines": LINES, "correlation": 0.2})
    visitor.press("Current treaties", role="tab")
    visitor.paste("request-layers-0-line", [["fire", 10, 20, 9]])
    visitor.press("Dependence", role="tab")
    visitor.page.get_by_label("A correlation for each pair").check()
    visitor.paste("correlation-0-0", [["", "Motor", "Fire"], ["Motor", 1], ["Fire", "40%", 1]])
    visitor.press("Lines", role="tab")
    visitor.type("lines.0.name", "property")
    request = visitor.request()
    assert request["correlation"] == [[1, 0.4], [0.4, 1]]
    layers = [{"attachment": 10, "limit": 20, "premium": 9}]
    assert request["lines"][0] == LINES[0] | {"name": "property", "layers": layers}
    visitor.press("Remove row 2 of Lines")
    assert visitor.request()["correlation"] == [[1]]
