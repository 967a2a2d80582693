"""Forms made from the schemas: typing, errors, parts that come and go, and the keyboard."""

from playwright.sync_api import expect

from solvers.operations import BY_NAME


def test_the_answer_follows_typing_and_an_error_appears_beside_its_field(visitor):
    visitor.expected_statuses = {422}
    visitor.open()
    visitor.type("asset_return", "5%")
    assert visitor.figures()["Safe surplus"] == "80.0m"  # 250 * 160,000 * (0.25 - 0.15) / 0.05

    for typed, complaint in [("-3", "must be positive"), ("0,5", "must be a number"), ("", "is missing")]:
        visitor.type("claims.rate", typed)
        expect(visitor.page.locator("#request-claims-rate-fault")).to_contain_text(complaint)
        expect(visitor.field("claims.rate")).to_have_attribute("aria-invalid", "true")
    expect(visitor.page.get_by_role("alert")).to_contain_text("The figures below are for earlier ones")

    visitor.type("claims.rate", "500")
    assert visitor.figures()["Safe surplus"] == "160m"
    expect(visitor.page.locator(".problem, [aria-invalid]")).to_have_count(0)
    visitor.press("Reset")
    assert visitor.request() == BY_NAME["retention"].examples[0]


def test_a_fault_in_a_folded_field_unfolds_it(visitor):
    visitor.expected_statuses = {422}
    visitor.open()
    expect(visitor.field("claims.severity.limit")).to_be_hidden()
    example = BY_NAME["retention"].examples[0]
    claims = {"rate": 1, "severity": {"family": "gamma", "shape": 2}}
    visitor.open(BY_NAME["retention"].route, example | {"claims": claims})
    visitor.press("Show field")
    expect(visitor.field("claims.severity.scale")).to_be_focused()


def test_every_family_starts_from_values_that_solve(visitor, client):
    families = client.get("/openapi.json").json()["components"]["schemas"]["Claims"]["properties"]["severity"]
    visitor.open()
    chooser = visitor.field("claims.severity.family")
    assert chooser.locator("option").count() == len(families["oneOf"])
    for index in range(len(families["oneOf"])):
        chooser.select_option(index=index)
        visitor.settle()
        assert visitor.page.locator(".problem").all_inner_texts() == []
    assert visitor.request()["claims"]["severity"]["family"] == "spliced"


def test_parts_can_be_added_removed_and_switched_off(visitor):
    visitor.open(BY_NAME["portfolio"].route)
    visitor.field("risk_limit").uncheck()
    visitor.press("Add a market")
    visitor.type("market.1.covariance", "0.09 0\n0, 1%")
    request = visitor.request()
    assert "risk_limit" not in request
    assert [market.get("start", 0) for market in request["market"]] == [0, 1]
    assert request["market"][1]["covariance"] == [[0.09, 0], [0, 0.01]]
    visitor.field("risk_limit").check()
    visitor.press("Remove Market 2")
    example = BY_NAME["portfolio"].examples[0]
    assert visitor.request() == example | {"market": [example["market"]]}


def test_it_works_by_keyboard_on_a_narrow_screen(visitor):
    page = visitor.page
    page.set_viewport_size({"width": 360, "height": 740})
    visitor.open()
    # Past the study, the offer to forget it and the two kinds of file, to the second question.
    for key in ["Tab", "Tab", "Tab", "Enter", *["Tab"] * 6, "Enter"]:
        page.keyboard.press(key)
    expect(page.locator("h1")).to_have_text(page.locator("nav li a").nth(4).text_content())
    visitor.settle()
    for key in ["Tab", "Tab", "Tab", "Control+a", "3", "m"]:
        page.keyboard.press(key)
    visitor.settle()
    assert visitor.sentence().startswith("With a surplus of 3m,")
    page.get_by_role("tab", name="Charts").press("ArrowLeft")
    expect(page.get_by_role("tab", name="Vary this", selected=True)).to_be_focused()
    unnamed = "inputs => inputs.filter(input => !input.labels.length && !input.ariaLabel).length"
    assert page.locator("main :is(input, select, textarea)").evaluate_all(unnamed) == 0


def test_numbers_are_read_and_written_as_people_do(visitor):
    def call(module, name, cases):
        script = (
            "async ([module, name, inputs]) => inputs.map((f => x => f(x))((await import(module))[name]))"
        )
        answers = visitor.page.evaluate(script, [f"/static/{module}.js", name, list(cases)])
        assert dict(zip(cases, answers, strict=True)) == cases

    visitor.open()
    numbers = {"5m": 5e6, "1,250.5k": 1_250_500, "1.1%": 0.011, "-2e-7": -2e-7, ".5": 0.5, " ": None}
    call("form/numbers", "readNumber", numbers | {text: text for text in ["0,150", "1,5", "0x10", "1e999"]})
    priced = {"£160,000": 160e3, "US$ 1.5m": 1.5e6, "-€2k": -2e3, "1 200 000 €": 1.2e6, "CHF 1'250": 1250}
    call("form/numbers", "readNumber", priced | {text: text for text in ["€160.000", "€1,5", "£5%", "£"]})
    lists = {"0.9,0.99": [0.9, 0.99], "1,000, 2k": [1000, 2000], "1\t2\n3": [1, 2, 3], "100,200": ["100,200"]}
    call("form/numbers", "readList", lists)
    amounts = {5e6: "5.0m", 340_123: "340k", 999_600: "1.0m", -1234: "-1.23k", 0.0123: "0.0123", 2e20: "2e20"}
    call("format", "money", amounts)
    chances = {0.012: "1.2%", 0.005: "0.50%", 0.9996: "over 99.9%", 1: "100%", 1e-9: "under 0.0001%", 0: "0%"}
    call("format", "chance", chances)
