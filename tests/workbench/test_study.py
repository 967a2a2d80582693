"""A study: built from a file, kept in the browser, saved, opened and reported."""

import json
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from solvers.operations import BY_NAME
from tests.released.test_studies import STUDIES
from tests.workbench.test_sources import LISTING
from tests.workbench.visitor import PATIENCE, Visitor, cells_of

FORMAT_1 = STUDIES[0].read_text(encoding="utf-8")


@contextmanager
def stranger(visitor):
    """Someone whose browser has kept nothing."""
    with visitor.page.context.browser.new_context() as context:
        context.set_default_timeout(PATIENCE)
        other = Visitor(context.new_page(), visitor.url)
        yield other
        assert other.errors == []


def opened(visitor, text=FORMAT_1):
    visitor.open("/study")
    visitor.open_study(text)
    expect(visitor.titles()).to_have_count(len(json.loads(text)["questions"]))


def saved(visitor):
    return json.loads(visitor.save("Save the study").read_bytes())


def reopen(visitor, title):
    visitor.page.get_by_role("link", name=title, exact=True).click()
    expect(visitor.page.locator("h1")).to_have_text(title)
    visitor.settle()


def reload(visitor):
    visitor.page.reload()
    visitor.settle()


def test_from_a_claims_file_to_a_saved_study_and_both_its_reports(visitor, client, tmp_path):
    visitor.open("/study")
    visitor.page.get_by_label("Name").fill("Fire renewal")
    visitor.page.get_by_label("Money unit").fill("DKK m")
    visitor.upload("fire.csv", LISTING, visitor.page.get_by_role("button", name="Use your claims"))
    assert pytest.approx(130 / 5) in cells_of(visitor.save("Download workbook"))
    visitor.ask("layer")
    visitor.add_to_study("The layer")
    sentences, intervals = [visitor.sentence()], visitor.intervals()
    assert visitor.figures()["Premium"].endswith(" DKK m")
    expect(visitor.page.get_by_text("Size of one claim (DKK m)")).to_be_visible()

    reload(visitor)  # the file is gone from here on
    assert (visitor.sentence(), visitor.intervals()) == (sentences[0], intervals)
    visitor.ask("retention")
    visitor.add_to_study("The retention")
    sentences.append(visitor.sentence())
    visitor.go_to_study()
    text = visitor.save("Save the study").read_text()
    assert [question["route"] for question in json.loads(text)["questions"]] == ["/v1/uncertainty"] * 2

    with stranger(visitor) as reader:
        opened(reader, text)
        reopen(reader, "The layer")
        assert (reader.sentence(), reader.intervals()) == (sentences[0], intervals)
        reader.go_to_study()
        assert saved(reader) == json.loads(text)
        cells = cells_of(reader.save("Report as a workbook"))
        report = tmp_path / "report.html"
        report.write_bytes(reader.save("Report to print").read_bytes())
        reader.page.goto(report.as_uri())
        expect(reader.page.locator("#summary .sentence")).to_have_text(sentences)
        expect(reader.page.locator("main")).to_contain_text(intervals["Premium"][0])
        expect(reader.page.locator("main")).to_contain_text("takes claim counts to be Poisson")

    assert client.post("/v1/reports", json=json.loads(text)).content == report.read_bytes()
    layer = json.loads(text)["questions"][0]["request"]
    assert pytest.approx(client.post(layer["route"], json=layer["request"]).json()["premium"]) in cells


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_a_released_study_opens_and_is_saved_again_without_loss(visitor, path):
    study = json.loads(path.read_bytes())
    opened(visitor, path.read_text(encoding="utf-8"))
    for question in study["questions"]:
        reopen(visitor, question["title"])
        expect(visitor.page.locator(".problem")).to_have_count(0)
        assert visitor.is_sound()
        visitor.go_to_study()
    reload(visitor)
    assert saved(visitor) == study


def test_a_study_of_every_route_is_saved_again_without_loss(visitor):
    questions = [
        {"title": name, "route": operation.route, "request": operation.examples[-1]}
        for name, operation in BY_NAME.items()
    ]
    study = {"format": 1, "name": "All", "money_unit": None, "questions": questions}
    visitor.page.route("**/v1/**", lambda route: None)  # saving must not wait for answers
    opened(visitor, json.dumps(study))
    with visitor.page.expect_download() as download:
        visitor.page.get_by_role("button", name="Save the study").click()
    assert json.loads(download.value.path().read_bytes()) == study


def test_an_opened_question_keeps_its_own_draws_until_it_takes_the_shared_claims(visitor):
    opened(visitor)
    reopen(visitor, "A layer, with intervals")
    visitor.type("attachment", "2")
    assert visitor.intervals()["Expected loss"][0] == "50%: 8.0 to 13.0"  # each claim cedes 1
    visitor.press("Use the claims of synthetic.csv")
    visitor.go_to_study()
    study = saved(visitor)
    asked, source = study["questions"][1]["request"], study["source"]
    assert asked["draws"] == source["draws"]
    assert asked["request"] == {
        "claims": source["claims"],
        "attachment": 2,
        "limit": 5,
        "variance_to_mean": 2.5,
    }


def test_a_check_by_simulation_joins_the_study_with_the_doubts_of_its_claims(visitor):
    opened(visitor)
    reopen(visitor, "The retention")
    visitor.press("Check by simulation", role="tab")
    visitor.press("Add this check")
    visitor.answer_dialog("Add")
    visitor.go_to_study()
    checked, *_, check = saved(visitor)["questions"]
    assert check["request"] == {"problem": checked["request"], "surplus": checked["surplus"]}
    assert check["cautions"] == checked["cautions"]


def test_a_damaged_or_later_file_is_refused_with_the_reason_and_changes_nothing(visitor):
    study = json.loads(FORMAT_1)
    first = study["questions"][0]
    reasons = {
        FORMAT_1[:300]: "cut short or damaged",
        "[]": "not a study",
        json.dumps(study | {"format": 2, "questions": {}}): "format 2, from a later cedent",
        json.dumps(study | {"questions": []}): "/questions is empty",
        json.dumps(study | {"questions": [first] * 51}): "over 50 entries",
        json.dumps(study | {"questions": [{"title": "x"}]}): "/questions/0/route is missing",
        json.dumps(study | {"questions": [first | {"surplus": "5m"}]}): "surplus must be a number",
        json.dumps(study | {"questions": [first | {"route": "/v1/batch"}]}): "asks /v1/batch",
        FORMAT_1.replace('"rate": 36', '"rate": null'): "/source/draws/0/rate must be a number",
        json.dumps(study | {"colour": "red"}): "/colour is not a field",
    }
    opened(visitor)
    for text, reason in reasons.items():
        visitor.open_study(text)
        expect(visitor.page.get_by_role("dialog")).to_contain_text(reason)
        visitor.answer_dialog("Close")
    assert saved(visitor) == study


def test_questions_are_added_changed_renamed_moved_removed_and_forgotten(visitor):
    visitor.expected_statuses = {422}
    visitor.open(BY_NAME["layer"].route)
    visitor.add_to_study("Low")
    visitor.type("attachment", "5m")
    visitor.add_to_study("High")
    visitor.go_to_study()
    visitor.press("Rename: Low")
    visitor.answer_dialog("Rename", "<i>First</i>")
    visitor.press("Move up: High")
    reopen(visitor, "High")
    visitor.type("limit", "-1")
    visitor.go_to_study()
    visitor.press("Report to print")
    expect(visitor.page.get_by_role("alert")).to_contain_text("High: ")
    visitor.page.get_by_role("button", name="Save the study").click()
    expect(visitor.page.get_by_role("dialog")).to_contain_text('no answer to "High"')
    visitor.answer_dialog("Cancel")
    reopen(visitor, "High")
    visitor.type("limit", "4m")
    visitor.go_to_study()
    terms = [
        (each["request"]["attachment"], each["request"]["limit"]) for each in saved(visitor)["questions"]
    ]
    assert terms == [(5e6, 4e6), (2e6, 3e6)]

    visitor.press("Remove: High")
    visitor.answer_dialog("Remove")
    reload(visitor)
    expect(visitor.titles()).to_have_text(["<i>First</i>"])
    visitor.press("Forget them")
    with visitor.page.expect_event("load"):
        visitor.page.get_by_role("dialog").get_by_role("button", name="Forget").click()
    visitor.settle()
    expect(visitor.titles()).to_have_count(0)
    visitor.ask("layer")
    assert visitor.request() == BY_NAME["layer"].examples[0]


def test_a_typed_term_starts_the_other_questions_by_its_meaning(visitor):
    visitor.open(BY_NAME["ruin"].route)
    visitor.add_to_study("Before")
    visitor.ask("retention")
    for field, text in {"reinsurance_loading": "40%", "premium_loading": "30%", "asset_return": "4%"}.items():
        visitor.type(field, text)
    visitor.ask("ruin")
    assert visitor.request()["reinsurance"]["loading"] == 0.4
    visitor.ask("equilibrium")
    band = {"reinsurance_loading_min": 0.4, "reinsurance_loading_max": 0.55}
    shared = {"premium_loading": 0.3, "risk_free_rate": 0.04}
    assert visitor.request() == BY_NAME["equilibrium"].examples[0] | band | shared
    visitor.ask("investment")  # a return without volatility is the riskless one, not the risky asset's
    assert visitor.request() == BY_NAME["investment"].examples[0] | shared
    visitor.type("premium_loading", "10%")
    visitor.ask("retention")
    assert visitor.request()["premium_loading"] == 0.3
    visitor.go_to_study()
    study = saved(visitor)
    assert study["terms"] == {"premium_loading": 0.1, "reinsurance_loading": 0.4, "risk_free_rate": 0.04}
    assert study["questions"][0]["request"] == BY_NAME["ruin"].examples[0]


def test_a_tab_that_was_left_behind_catches_up(visitor):
    with stranger(visitor) as first:
        first.open("/study")
        first.page.evaluate("() => { document.hasFocus = () => false; }")  # every headless tab has the focus
        second = Visitor(first.page.context.new_page(), visitor.url)
        opened(second)
        second.settle()
        first.page.evaluate("() => dispatchEvent(new Event('focus'))")
        expect(first.titles()).to_have_count(4)


def test_a_browser_without_storage_says_so_and_works_on(visitor):
    with stranger(visitor) as guest:
        guest.page.add_init_script("indexedDB.open = () => { throw new DOMException('Forbidden'); }")
        opened(guest)
        expect(guest.page.locator("main").get_by_text("not keeping your inputs")).to_be_visible()
        assert saved(guest) == json.loads(FORMAT_1)
