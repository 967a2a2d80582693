"""What a report holds before any script runs, as a workbook, and from the command line."""

import html
import json
import re

import pytest

from schemas.cautions import EVERY_MODEL, cautions_for
from schemas.version import VERSION
from service.cli import main
from service.documents import report
from service.documents.jobs import XLSX
from service.http.problems import Refusal
from service.running.jobs import Reply
from tests.servers import ROOT
from tests.service.requests import faults
from tests.service.studies import HOSTILE, REPORTS, hostile_study, question, study, with_draws
from tests.service.test_workbooks import ACCEPT, sheets
from tests.test_notebooks import leaves

LAYER = question("layer")


def page_of(client, asked):
    response = client.post(REPORTS, json=asked)
    assert response.status_code == 200, response.text
    assert response.headers["content-type"] == "text/html; charset=utf-8"
    return response.text


def text_of(page):
    body = page[page.index("<main>") : page.index("</main>")]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", body)).split())


def answers_in(page):
    return json.loads(re.search(r'id="answers">(.*?)</script>', page)[1])["answers"]


def direct(client, asked, **changes):
    return client.post(asked["route"], json=asked["request"] | changes)


def test_inputs_warnings_limits_and_hashes_need_no_script(client):
    asked = [question("aggregate", levels=[0.005]), with_draws(LAYER)]
    text = text_of(page_of(client, study(*asked)))
    answers = [direct(client, each) for each in asked]
    warning = answers[0].json()["diagnostics"]["warnings"][0]["message"]
    expected = [
        *("Renewal", "Amounts are in EUR", "1. aggregate", "2. layer", f"version {VERSION}"),
        *("attachment 2,000,000", "shape 1.6", "aggregate deductible 0", "level 0.5"),
        *(*EVERY_MODEL, *cautions_for(LAYER["route"]), *cautions_for("/v1/uncertainty")),
        *(each.headers["etag"].strip('"') for each in answers),
        warning.replace("`", ""),
    ]
    assert [each for each in expected if each not in text] == []


def test_a_questions_own_cautions_stand_with_its_warnings(client):
    for caution in ("The file has no 2024.", "Two rows were left out."):
        asked = study(with_draws(LAYER) | {"cautions": [caution]})
        assert f"Warning {caution}" in text_of(page_of(client, asked))
        found = sheets(client.post(REPORTS, json=asked, headers=ACCEPT).content)
        assert ["study_caution", caution] in found["1 Warnings"]


def test_a_long_list_is_summarised_and_also_whole(client):
    losses = [1000.25 * count for count in range(1, 3001)]
    claims = {"rate": 2, "severity": {"family": "empirical", "losses": losses}}
    text = text_of(page_of(client, study(question("layer", claims=claims, attachment=1e6, limit=1e6))))
    assert "losses 3,000 entries from 1000.25 to 3,000,750" in text
    assert json.dumps(losses) in text


def test_the_surplus_is_solved_for_with_its_interval(client):
    asked = with_draws(question("retention", surplus=1_234_567, grid={"size": 3}))
    (answer,) = answers_in(page_of(client, study(asked)))
    there = direct(client, asked, request=asked["request"]["request"] | {"grid": {"at": [1_234_567]}}).json()
    for name, part in [("estimate", answer), *((end, answer["interval"][end]) for end in ("lower", "upper"))]:
        assert part["at"] == {column: values[0] for column, values in there[name]["grid"].items()}
        assert len(part["result"]["grid"]["surplus"]) == 3


@pytest.mark.parametrize(("points", "row"), [([9e6, 0, 6e6, 5e6], 2), ([2e6, 1e6], 0), ([0], 0)])
def test_without_a_surplus_it_is_the_first_row_that_has_the_capital_or_else_the_last(client, points, row):
    (answer,) = answers_in(page_of(client, study(question("retention", grid={"at": points}))))
    assert 5e6 < answer["result"]["required_capital"] < 6e6
    assert answer["at"] == {column: values[row] for column, values in answer["result"]["grid"].items()}


def test_a_surplus_of_nothing_is_still_a_surplus(client):
    (answer,) = answers_in(page_of(client, study(question("retention", surplus=0))))
    assert (answer["at"]["surplus"], answer["at"]["ruin_probability"]) == (0, 1)


ROUTES = ["/v1/batch", "/v1/sweeps", "/v1/claims/fit", "/v1/claims/events", REPORTS, "layer"]


@pytest.mark.parametrize(
    ("bad", "pointer"),
    [
        *((LAYER | {"route": route}, "/route") for route in ROUTES),
        (question("layer", attachment=-1), "/request/attachment"),
        (with_draws(question("layer", attachment=-1)), "/request/request/attachment"),
        (question("layer", surplus=1), "/surplus"),
        (question("retention", surplus=-1), "/surplus"),
        (LAYER | {"title": ""}, "/title"),
    ],
)
def test_an_invalid_question_is_pointed_at(client, bad, pointer):
    assert list(faults(client.post(REPORTS, json=study(LAYER, bad)))) == [f"/questions/1{pointer}"]


@pytest.mark.parametrize("headers", [{}, ACCEPT], ids=["page", "workbook"])
@pytest.mark.parametrize(
    "bad",
    [
        question("programme", available_capital=1),
        with_draws(
            question(
                "retention", claims={"rate": 1, "severity": {"family": "pareto1", "shape": 0.5, "min": 1}}
            )
        ),
    ],
    ids=["programme", "intervals"],
)
def test_a_refusal_keeps_its_code_and_details(client, bad, headers):
    alone, within = direct(client, bad), client.post(REPORTS, json=study(LAYER, bad), headers=headers)
    assert faults(within) == {f"/questions/1/request{at}": why for at, why in faults(alone).items()}
    moved = {"errors": None, "detail": None}
    assert within.json() | moved == alone.json() | moved


def test_answers_beyond_the_limit_are_refused_where_they_pass_it(monkeypatch):
    def ask(jobs):
        return [Reply(200, job.run()) for job in jobs]

    monkeypatch.setattr(report, "MAX_ANSWER_BYTES", 10_000)
    with pytest.raises(Refusal) as refused:
        report.report_job(study(LAYER, question("retention")), report.HTML).work(ask)
    assert refused.value.faults[0][0] == "/questions/1/request"


def test_whatever_shows_in_a_report_is_part_of_its_key(client):
    asked = question("retention")
    studies = [
        *(study(asked), study(asked, name="Other"), study(asked, money_unit=None), study(asked, asked)),
        *(study(asked | change) for change in ({"title": "Other"}, {"surplus": 1})),
        study(question("retention", premium_loading=0.16)),
    ]
    keys = {report.report_job(each, kind).key for each in studies for kind in (report.HTML, XLSX)}
    assert len(keys) == 2 * len(studies)
    first, again = (client.post(REPORTS, json=studies[1]) for _ in range(2))
    assert (again.headers["x-cache"], again.content) == ("hit", first.content)


def test_the_workbook_has_each_question_and_its_surplus(client):
    asked = question("retention", surplus=1_234_567)
    response = client.post(REPORTS, json=study(asked, LAYER), headers=ACCEPT)
    assert response.headers["content-type"] == XLSX
    found = sheets(response.content)
    premium = direct(client, LAYER).json()["premium"]
    assert ["premium", pytest.approx(premium)] in [row[:2] for row in found["2 Figures"]]
    there = direct(client, asked, grid={"at": [1_234_567]}).json()["grid"]
    assert found["3 grid"][1] == pytest.approx([values[0] for values in there.values()])


def test_users_text_stays_text_in_workbooks_and_out_of_headers(client):
    page, book = (client.post(REPORTS, json=hostile_study(), headers=each) for each in ({}, ACCEPT))
    assert "cmd" not in f"{page.headers}{book.headers}"
    assert HOSTILE[:40] in leaves(sheets(book.content)["Contents"])


def test_the_command_writes_what_the_service_does(server, tmp_path):
    manual = (ROOT / "docs" / "reports.md").read_text()
    source = tmp_path / "study.json"
    source.write_text(re.search(r"```json\n(.*?)```", manual, re.DOTALL)[1])
    for name, flags, headers in [("r.html", [], {}), ("r.XLSX", ["--url", server.url], ACCEPT)]:
        assert main(["report", str(source), "-o", str(tmp_path / name), *flags]) == 0
        served = server.client.post(REPORTS, content=source.read_bytes(), headers=headers)
        assert (tmp_path / name).read_bytes() == served.content


def test_the_command_writes_nothing_for_a_refusal_and_spares_the_study(tmp_path, capsys):
    source = tmp_path / "study.json"
    source.write_text(json.dumps(study(question("layer", attachment=-1))))
    for output, complaint in [("r.html", "/questions/0/request/attachment"), ("study.json", "study itself")]:
        assert main(["report", str(source), "-o", str(tmp_path / output)]) == 1
        assert complaint in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [source]
