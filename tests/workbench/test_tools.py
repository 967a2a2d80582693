"""Simulation, sweeps, downloads, links and the API key."""

import csv
import json
import struct
import subprocess

import pytest
from playwright.sync_api import expect

from schemas.cautions import EVERY_MODEL, cautions_for
from solvers.operations import BY_NAME
from tests.servers import environment, require_program, serve
from tests.workbench.visitor import cells_of

RETENTION = BY_NAME["retention"]


def test_simulation_shows_the_paths_and_says_whether_they_agree(visitor):
    claims = {"rate": 20, "severity": {"family": "lognormal", "mean": 1, "cv": 3}}
    terms = {"claims": claims, "premium_loading": 0.3, "reinsurance_loading": 0.4, "treaty": "quota_share"}
    visitor.open(RETENTION.route, terms, surplus=40)
    visitor.press("Check by simulation", role="tab")
    verdict = visitor.page.locator(".output .sentence")
    expect(verdict).to_contain_text("10,000 paths cannot tell")
    visitor.press("Follow")
    expect(verdict).to_contain_text("agree with the solver")
    visitor.page.locator("#simulation-paths").fill("")
    visitor.settle()
    assert len(visitor.charts()["The surplus on simulated paths"]) == 2 + 5 + 1  # bands, samples, median

    visitor.page.locator("#surplus").fill("1")
    visitor.page.get_by_label("Real claims").check()
    visitor.settle()
    expect(verdict).to_contain_text("differ from the solver")

    visitor.page.get_by_label("Real claims").uncheck()
    visitor.page.locator("#surplus").fill("240")
    visitor.settle()
    expect(verdict).to_contain_text("cannot tell")
    expect(visitor.page.get_by_role("button", name="Follow")).to_have_count(0)


@pytest.mark.parametrize(
    ("estimate", "paths", "bias", "verdict"),
    [
        (0.0067, 10_000, 0, "Cannot tell"),
        (0.005, 10_000, 0, "Cannot tell"),
        (0, 1_000, 0, "Cannot tell"),
        (0.0067, 100_000, 0, "Differs"),
        (0.0051, 750_000, 0, "Agrees"),
        (0.004, 750_000, 0.002, "Cannot tell"),
        (0.006, 750_000, 0.002, "Differs"),
    ],
)
def test_the_verdict_on_a_chance_of_half_a_percent(visitor, estimate, paths, bias, verdict):
    def answer(route):
        result = route.fetch(post_data=route.request.post_data_json | {"paths": 100}).json()
        error = (max(estimate, 1 / paths) * (1 - estimate) / paths) ** 0.5
        check = {"estimate": estimate, "standard_error": error, "solver_value": 0.005, "stopping_bias": bias}
        route.fulfill(json=result | {"paths": paths, "ruin_probability": check})

    visitor.page.route("**/v1/simulations/*", answer)
    visitor.open()
    visitor.press("Check by simulation", role="tab")
    expect(visitor.page.locator(".output td b")).to_have_text(verdict)


def test_more_paths_than_the_service_allows_fall_back_to_its_most(visitor):
    def limit(route):
        if route.request.post_data_json.get("paths", 0) <= 20_000:
            return route.fallback()
        errors = [{"pointer": "/paths", "message": "Too many."}]
        return route.fulfill(status=422, json={"status": 422, "errors": errors, "most_paths": 20_000})

    visitor.expected_statuses = {422}
    visitor.page.route("**/v1/simulations/*", limit)
    visitor.open()
    visitor.press("Check by simulation", role="tab")
    visitor.press("Follow")
    expect(visitor.page.locator(".output .summary")).to_contain_text("20,000 paths cannot tell")
    expect(visitor.page.get_by_role("button", name="Follow")).to_have_count(0)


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
    rows = list(csv.DictReader(visitor.download("Download CSV").splitlines()))
    assert [float(row["retention"]) for row in rows] == answer["grid"]["retention"]
    assert {float(row["required_capital"]) for row in rows} == {answer["required_capital"]}
    cells = cells_of(visitor.save("Download workbook"))
    assert 7.5e6 in cells
    assert pytest.approx(answer["required_capital"]) in cells

    require_program("curl")
    command = ["sh", "-c", visitor.copy("Copy as curl")]
    assert json.loads(subprocess.run(command, capture_output=True, env=environment()).stdout) == answer

    sentence, link = visitor.sentence(), visitor.copy("Share link")
    visitor.page.goto("about:blank")
    visitor.page.goto(link)
    expect(visitor.page.locator(".sentence")).to_have_text(sentence)
    visitor.page.goto(link[:-40])
    expect(visitor.page.locator("#toast")).to_contain_text("That link is incomplete")


def test_a_chart_is_saved_as_a_picture_of_its_curve(visitor):
    visitor.open()
    picture = visitor.save("Save as a picture: The chance of ruin").read_bytes()
    assert picture.startswith(b"\x89PNG")
    assert struct.unpack(">I", picture[16:20]) == (1600,)
    count_blue = """async bytes => {
        const image = await createImageBitmap(new Blob([Uint8Array.from(bytes)]));
        const pen = new OffscreenCanvas(image.width, image.height).getContext("2d");
        pen.drawImage(image, 0, 0);
        const pixels = new Uint32Array(pen.getImageData(0, 0, image.width, image.height).data.buffer);
        return pixels.filter(pixel => pixel === 0xffa85f1f).length;
    }"""
    assert visitor.page.evaluate(count_blue, list(picture)) > 2000  # the legend alone has under 200


def test_a_question_says_when_not_to_trust_it(visitor):
    visitor.open(BY_NAME["layer"].route)
    shown = visitor.page.locator(".trust li").all_inner_texts()
    assert shown == [*cautions_for(BY_NAME["layer"].route), *EVERY_MODEL]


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
