"""From the opening page to a charted retention for one's own file. The claims are synthetic."""

import numpy as np
import pytest
from playwright.sync_api import expect

from solvers.operations import BY_NAME

LOSSES = np.random.default_rng(7).lognormal(10, 1, 600).round(2)
DATED = "year,loss\n" + "".join(f"{2020 + index % 5},{loss}\n" for index, loss in enumerate(LOSSES))
RETAIN = BY_NAME["retention"].question


def go_on_to_retention(visitor):
    visitor.page.locator(".prompt").get_by_role("link", name=RETAIN).click()
    expect(visitor.page.locator("h1")).to_have_text(RETAIN)
    visitor.settle()
    assert any(visitor.charts()["What to keep of each claim"][0]["y"])


def test_a_file_goes_through_to_a_retention_and_into_other_questions(visitor, client):
    visitor.open()
    visitor.type("premium_loading", "0.18")
    visitor.upload("claims.csv", DATED)
    assert visitor.figures()["Claims a year"] == "120"
    expect(visitor.page.get_by_role("radio", name="Recommended")).to_be_checked()
    assert {"Q-Q plot", "Mean-excess plot"} <= set(visitor.charts())
    visitor.page.get_by_role("radio", name="Uniform").check()
    expect(visitor.page.locator(".lead")).to_contain_text("This fit's mean claim is")
    visitor.page.get_by_role("radio", name="Weibull", exact=True).check()
    expect(visitor.page.locator(".lead")).not_to_contain_text("This fit's mean claim is")
    go_on_to_retention(visitor)
    fits = client.post("/v1/claims/fit", content=DATED).json()["fits"]
    weibull = next(fit["severity"] for fit in fits if fit["severity"]["family"] == "weibull")
    request = visitor.request()
    assert request["claims"] == {"rate": 120, "severity": weibull}
    assert request["premium_loading"] == 0.18

    visitor.press(BY_NAME["layer"].question, role="link")
    layer = visitor.request()
    assert layer["claims"] == request["claims"]
    assert np.quantile(LOSSES, 0.95) < layer["attachment"] < 1.5 * LOSSES.max()
    visitor.press("Back to the example")
    assert visitor.request() == BY_NAME["layer"].examples[0]


def test_an_ambiguous_file_without_dates_is_settled_by_two_answers_and_its_names_stay_text(visitor):
    visitor.expected_statuses = {422}
    markup = "<img src=x onerror=alert(1)>"
    rows = "".join(f"{loss},{2 * loss}\n" for loss in LOSSES)
    visitor.open()
    visitor.upload(f"{markup}.csv", f"paid loss,incurred loss {markup}\n{rows}")
    expect(visitor.page.get_by_role("alert")).to_contain_text("Which column holds the losses?")
    visitor.press(f"incurred loss {markup}")
    assert f"from column incurred loss {markup}" in visitor.sentence()
    expect(visitor.page.locator("main img")).to_have_count(0)
    visitor.page.keyboard.type("4\n")
    visitor.settle()
    go_on_to_retention(visitor)
    assert visitor.request()["claims"]["rate"] == pytest.approx(150)
    expect(visitor.page.locator(".origin")).to_contain_text(f"{markup}.csv")
    expect(visitor.page.locator("main img")).to_have_count(0)


def test_a_dropped_file_with_a_bad_row_can_be_used_as_it_is(visitor):
    visitor.expected_statuses = {422}
    visitor.open()
    transfer = visitor.page.evaluate_handle(
        """text => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], "few.csv"));
            return transfer;
        }""",
        "year,loss\n2020,1000\n2020,12x4\n2021,7000\n",
    )
    visitor.page.dispatch_event("main", "drop", {"dataTransfer": transfer})
    expect(visitor.page.get_by_role("alert")).to_contain_text("12x4")
    visitor.press("Leave out unreadable rows")
    visitor.page.get_by_role("radio", name="The claims as they are").check()
    assert visitor.is_sound()
    go_on_to_retention(visitor)
    assert visitor.request()["claims"]["severity"]["losses"] == [1000, 7000]


def test_a_file_that_has_moved_meanwhile_is_asked_for_again(visitor, tmp_path):
    path = tmp_path / "claims.csv"
    path.write_text(DATED)
    visitor.open()
    visitor.page.set_input_files("#file", path)
    expect(visitor.page.locator(".prompt")).to_contain_text(RETAIN)
    path.unlink()
    visitor.page.get_by_label("Threshold").first.fill("5k")
    expect(visitor.page.get_by_role("alert")).to_contain_text("Choose it again")
