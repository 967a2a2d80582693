"""Simulation, sweeps, downloads, links and the API key."""

import json
import subprocess

import pytest
from playwright.sync_api import expect

from solvers.operations import BY_NAME
from tests.servers import environment, require_program, serve

RETENTION = BY_NAME["retention"]


def test_simulation_shows_the_paths_and_says_whether_they_agree(visitor):
    claims = {"rate": 20, "severity": {"family": "lognormal", "mean": 1, "cv": 3}}
    terms = {"claims": claims, "premium_loading": 0.3, "reinsurance_loading": 0.4, "treaty": "quota_share"}
    visitor.open(RETENTION.route, terms, surplus=40)
    visitor.press("Check by simulation", role="tab")
    verdict = visitor.page.locator(".output .sentence")
    expect(verdict).to_contain_text("agree with the solver")
    assert len(visitor.charts()["The surplus on simulated paths"]) == 2 + 5 + 1  # bands, samples, median

    visitor.page.locator("#surplus").fill("1")
    visitor.page.get_by_label("Real claims").check()
    visitor.settle()
    expect(verdict).to_contain_text("differ from the solver")

    visitor.page.get_by_label("Real claims").uncheck()
    visitor.page.locator("#surplus").fill("120")
    visitor.settle()
    expect(verdict).to_contain_text("cannot tell")


def test_vary_this_plots_the_number_last_edited_and_reports_values_without_an_answer(visitor):
    visitor.open()
    visitor.type("claims.rate", "100")
    visitor.press("Vary this", role="tab")
    sweep = visitor.charts()["Safe surplus"][0]
    assert sweep["x"] == list(range(50, 151, 10))
    assert sweep["y"] == pytest.approx([rate * 160_000 * 0.1 / 0.03 for rate in sweep["x"]])
    assert len(visitor.download("Sweep as CSV").splitlines()) == 12

    visitor.page.get_by_label("From").fill("0")
    visitor.settle()
    expect(visitor.page.locator(".output .warnings")).to_contain_text("At 0: there is no answer")
    assert visitor.charts()["Safe surplus"][0]["y"][0] is None


def test_vary_this_lists_the_treaty_first_and_no_single_loss(visitor):
    claims = {"rate": 3, "severity": {"family": "empirical", "losses": [1, 5, 20]}}
    visitor.open(BY_NAME["layer"].route, {"claims": claims, "attachment": 2, "limit": 8})
    visitor.press("Vary this", role="tab")
    offered = visitor.page.get_by_label("Input to vary").locator("option").all_inner_texts()
    assert offered[:2] == ["Attachment", "Limit"]
    assert [label for label in offered if label.startswith("Claims")] == offered[-1:] == ["Claims, rate"]


def test_a_sweep_that_is_cut_short_is_not_drawn(visitor):
    def cut(route):
        response = route.fetch()
        kept = "".join(response.text().splitlines(keepends=True)[:4])
        route.fulfill(body=kept, headers={"X-Item-Count": response.headers["x-item-count"]})

    visitor.open()
    visitor.page.route("**/v1/sweeps", cut, times=1)
    visitor.press("Vary this", role="tab")
    expect(visitor.page.get_by_role("alert")).to_contain_text("cut short after 4 of 11")
    assert not visitor.charts()
    visitor.press("Try again")
    assert len(visitor.charts()["Safe surplus"][0]["x"]) == 11


def test_downloads_the_command_and_the_link_all_give_the_answer_on_show(visitor, client):
    visitor.open()
    visitor.type("reinsurance_loading", "30%")
    visitor.page.locator("#surplus").fill("7.5m")
    visitor.settle()
    request = RETENTION.examples[0] | {"reinsurance_loading": 0.3}
    answer = client.post(RETENTION.route, json=request).json()
    assert json.loads(visitor.download("Download JSON")) == answer
    assert visitor.download("Download CSV").splitlines()[0] == ",".join(answer["grid"])

    require_program("curl")
    command = ["sh", "-c", visitor.copy("Copy as curl")]
    assert json.loads(subprocess.run(command, capture_output=True, env=environment()).stdout) == answer

    sentence, link = visitor.sentence(), visitor.copy("Share link")
    visitor.page.goto("about:blank")
    visitor.page.goto(link)
    expect(visitor.page.locator(".sentence")).to_have_text(sentence)
    visitor.page.goto(link[:-40])
    expect(visitor.page.locator("#toast")).to_contain_text("That link is incomplete")


def test_a_link_with_inputs_of_the_wrong_shape_is_an_error_and_not_a_broken_page(visitor):
    visitor.expected_statuses = {422}
    request = {"claims": {"rate": {}, "severity": []}, "layers": [None, 3], "levels": "x", "extra": 1}
    visitor.open(BY_NAME["tower"].route, request)
    expect(visitor.page.get_by_role("alert")).to_contain_text("is not a field here")
    visitor.press("Reset")
    assert "The tower" in visitor.charts()


def test_without_a_clipboard_the_text_is_shown_to_copy(visitor):
    visitor.open()
    visitor.page.evaluate("() => delete Navigator.prototype.clipboard")
    visitor.press("Copy as curl")
    assert visitor.page.locator("dialog textarea").input_value().startswith(f"curl '{visitor.url}/v1/")


def test_an_unreachable_service_is_reported_and_can_be_tried_again(visitor):
    visitor.expected_statuses = {502}
    visitor.page.route("**/v1/**", lambda route: route.fulfill(status=502, body="Bad Gateway"), times=1)
    visitor.open()
    expect(visitor.page.get_by_role("alert")).to_contain_text("status 502")
    visitor.press("Try again")
    assert visitor.charts()


def test_it_asks_for_a_key_when_the_service_needs_one(visitor):
    visitor.expected_statuses = {401}
    with serve(api_keys="open-sesame") as guarded:
        visitor.url = guarded.url
        visitor.page.goto(guarded.url)
        key = visitor.page.get_by_role("dialog").locator("input")
        key.fill("wrong")
        key.press("Enter")
        expect(visitor.page.get_by_role("dialog")).to_contain_text("not accepted")
        key.fill("open-sesame")
        key.press("Enter")
        visitor.settle()
        assert visitor.charts()
        command = visitor.copy("Copy as curl")
    assert "$CEDENT_API_KEY" in command
    assert "open-sesame" not in command
