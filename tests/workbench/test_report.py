"""Reports as a reader has them: opened from a file, and printed."""

from contextlib import contextmanager

import pytest

from service.documents.report_baselines import baseline_of
from solvers.operations import BY_NAME
from tests.service.studies import HOSTILE, REPORTS, hostile_study, question, study, with_draws

SMALLER = {name: {"paths": 200} for name in BY_NAME if name.startswith("simulate")} | {
    "exposure": {"layers": [{"attachment": 250_000 * step, "limit": 250_000} for step in range(4, 20)]},
}
FREE_LAYERS = [{"attachment": 2e6, "limit": 3e6}, {"attachment": 5e6, "limit": 5e6}]
WITH_DRAWS = {
    "retention": with_draws(question("retention", surplus=4e6)),
    "tower": with_draws(question("tower", layers=FREE_LAYERS)),
    "portfolio": with_draws(
        question("portfolio", risk_limit={"confidence": 0.995, "window": 1, "amount": 5e6})
    ),
    "ruin": with_draws(question("ruin", surplus=4e6)),
}
QUESTIONS = [
    *(question(name, **SMALLER.get(name, {})) for name in BY_NAME),
    *(asked | {"title": f"{name} with draws"} for name, asked in WITH_DRAWS.items()),
    question("equilibrium", premium_principle="standard_deviation") | {"title": "quota share"},
]
A4_HEIGHT_INSIDE_MARGINS = (297 - 16 - 18) / 25.4 * 96


@contextmanager
def opened(tab, client, asked, folder):
    """Any error on the console fails the test, and so does any request but for the file itself."""
    response, path = client.post(REPORTS, json=asked), folder / "report.html"
    assert response.status_code == 200, response.text
    path.write_bytes(response.content)
    page, errors, requested = tab.context.browser.new_page(), [], []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error.stack))
    page.on("request", lambda request: requested.append(request.url))
    page.goto(path.as_uri(), timeout=120_000)
    page.wait_for_function(
        "() => [...document.querySelectorAll('cedent-plot')].every((plot) => plot.querySelector('.trace'))"
    )
    yield page
    page.close()
    assert (errors, requested) == ([], [path.as_uri()])


@pytest.fixture(scope="module")
def report(tab, client, tmp_path_factory):
    with opened(tab, client, study(*QUESTIONS), tmp_path_factory.mktemp("report")) as page:
        yield page


def section(report, title):
    return report.locator(".question").nth([each["title"] for each in QUESTIONS].index(title))


def test_every_route_has_its_sentence_in_the_summary_and_a_chart(report):
    sentences = report.locator("#summary .sentence").all_inner_texts()
    assert sentences == report.locator(".question .sentence").all_inner_texts()
    assert len(sentences) == len(QUESTIONS)
    assert all(any(map(str.isdigit, sentence)) for sentence in sentences)
    assert report.locator(".question:not(:has(cedent-plot)), .problem").count() == 0
    assert not [word for word in ("undefined", "NaN", "[object") if word in report.inner_text("main")]
    assert "3m xs 2m is worth 872k up front" in section(report, "layer").inner_text()


def test_intervals_are_in_the_summary_the_figures_and_the_charts(report):
    assert "With 50% intervals. Retention:" in report.inner_text("#summary")
    assert "With a surplus of 4m" in section(report, "retention with draws").inner_text()
    assert section(report, "retention with draws").get_by_text("50% interval", exact=True).count() == 3
    assert "Predictive" in section(report, "ruin with draws").locator(".figure").first.inner_text()
    assert "50%:" in section(report, "portfolio with draws").locator(".figure").nth(1).inner_text()


def test_the_interval_of_a_sum_comes_from_the_draws(report):
    # The pure premium is the rate times the integral of (500,000 / x)^1.6 from 2m to 10m.
    premium = 6 * 500_000**1.6 * (2e6**-0.6 - 10e6**-0.6) / 0.6
    figure = section(report, "tower with draws").locator(".figure").first
    assert f"50%: {0.8 * premium / 1e6:.3}m to {1.25 * premium / 1e6:.3}m" in figure.inner_text()


def test_baselines_are_those_that_the_views_ask_for(report):
    found = report.evaluate(
        """() => JSON.parse(document.getElementById("answers").textContent).answers.map((answer) => {
          const [name, group] = answer.route.split("/").reverse();
          const question = { route: answer.route, name, group };
          return [answer, MODULES["views/index.js"].viewOf(question).baseline?.({ ...answer, question })];
        })"""
    )
    for answer, call in found:
        assert baseline_of(answer) == (call and (call["route"], call["request"])), answer["route"]
    assert "without reinsurance" in section(report, "ruin").locator(".figure").first.inner_text()


def test_on_paper_nothing_is_clipped_cut_or_interactive(report):
    def matching(selector, test):
        script = f"(all) => all.filter((each) => {test}).map((each) => each.textContent.slice(0, 80))"
        return report.locator(selector).evaluate_all(script)

    width = report.locator("cedent-plot").first.bounding_box()["width"]
    report.emulate_media(media="print")
    assert report.locator("cedent-plot").first.bounding_box()["width"] == width
    assert matching("button, input, select, details, .hint", "each.checkVisibility()") == []
    assert "Click" not in report.inner_text("main")
    assert matching(".card, main", "each.scrollWidth > each.clientWidth + 1") == []
    whole = (
        f"getComputedStyle(each).breakInside === 'avoid' && each.offsetHeight < {A4_HEIGHT_INSIDE_MARGINS}"
    )
    assert matching("figure, tr", f"!({whole})") == []
    report.emulate_media(media="screen")


def test_users_text_stays_text(tab, client, tmp_path):
    with opened(tab, client, hostile_study(), tmp_path) as page:
        name = HOSTILE.replace("\r", "")
        assert page.text_content("h1") == name
        assert page.text_content(".question h2") == f"1. {name}"
        for place in (
            "header",
            ".figures",
            ".warnings",
            ".cards table",
            "cedent-plot .xtick >> nth=-1",
            "#appendix",
        ):
            assert HOSTILE[:40] in page.text_content(place)
        assert (page.locator("script").count(), page.locator("img").count()) == (3, 0)
