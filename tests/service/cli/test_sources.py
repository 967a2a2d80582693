"""A file's claims reach each question as they would through the API."""

import json
import re

import numpy as np
import pytest

from solvers.operations import BY_NAME
from tests.servers import ROOT

EVENTS = ROOT / "examples/events.csv"
COUNTS = {2019: 10, 2020: 70, 2021: 15, 2022: 60, 2023: 25}
LAYER = {"attachment": 300, "limit": 200}


@pytest.fixture
def listing(saved):
    rng = np.random.default_rng(1)
    rows = [
        f"{year},{loss:.2f}" for year, count in COUNTS.items() for loss in 100 * (1 + rng.pareto(2.5, count))
    ]
    return saved("\n".join(["year,loss", *rows]), "claims.csv")


@pytest.fixture
def fitted(cedent, listing):
    return json.loads(cedent("fit", listing, "--json", "--list-losses", "--draws", 39)[1])


def asked(client, name, request):
    return client.post(BY_NAME[name].route, json=request).json()


def test_clustering_goes_with_the_claims_unless_the_request_has_its_own(
    cedent, saved, client, listing, fitted
):
    assert fitted["variance_to_mean"] == pytest.approx(np.var([*COUNTS.values()], ddof=1) / 36)
    for own in ({}, {"variance_to_mean": 1}):
        flags = "--claims", listing, "--severity", "recommended", "--json"
        answer = json.loads(cedent("solve", "aggregate", saved(own), *flags)[1])
        request = {"claims": fitted["claims"], "variance_to_mean": fitted["variance_to_mean"]} | own
        assert answer == asked(client, "aggregate", request)


def test_a_question_that_assumes_poisson_counts_says_so(cedent, saved, listing):
    terms = saved({"premium_loading": 0.2, "reinsurance_loading": 0.3})
    assert "to be Poisson" in " ".join(cedent("solve", "retention", terms, "--claims", listing)[2].split())
    assert "Poisson" not in cedent("solve", "layer", saved(LAYER), "--claims", listing)[2]


def test_draws_give_each_figure_its_interval(cedent, saved, client, listing, fitted):
    words = "solve", "layer", saved(LAYER), "--claims", listing, "--severity", "recommended", "--draws", 39
    request = LAYER | {"claims": fitted["claims"], "variance_to_mean": fitted["variance_to_mean"]}
    body = {"route": "/v1/pricing/layer", "request": request, "draws": fitted["draws"]}
    expected = client.post("/v1/uncertainty", json=body).json()
    assert json.loads(cedent(*words, "--json")[1]) == expected
    shown = re.search(r"^expected loss +(\S+) \((\S+) to (\S+)\)$", cedent(*words)[1], re.MULTILINE)
    assert [float(each.replace(",", "")) for each in shown.groups()] == pytest.approx(
        [expected[part]["expected_loss"] for part in ("estimate", "lower", "upper")], rel=5e-3
    )


def test_a_listing_fills_the_losses_of_a_burning_cost(cedent, saved, client, listing, fitted):
    terms = {"exposure": dict.fromkeys(COUNTS, 1), "target_exposure": 1, "layers": [LAYER]}
    answer = cedent("solve", "experience", saved(terms), "--claims", listing, "--threshold", 100, "--json")[1]
    from_file = {"losses": fitted["losses"], "threshold": 100}
    clustering = {"variance_to_mean": fitted["variance_to_mean"]}
    assert json.loads(answer) == asked(client, "experience", terms | from_file | clustering)

    terms["exposure"] = {year: 1 + place for place, year in enumerate(COUNTS)}
    answer = cedent("solve", "experience", saved(terms), "--claims", listing, "--threshold", 100, "--json")[1]
    assert json.loads(answer) == asked(client, "experience", terms | from_file)


def test_an_event_table_fills_a_line_of_the_book(cedent, saved, client):
    claims = json.loads(cedent("events", EVENTS, "--no-secondary-uncertainty", "--json")[1])["claims"]
    assert len(claims["severity"]["losses"]) == 6
    other = {"name": "motor", "premium": 2e6, "attritional": {"family": "gamma", "mean": 1e6, "cv": 0.1}}
    lines = [other, {"name": "wind", "premium": 3e6}]
    flags = "--events", EVENTS, "--secondary-uncertainty", "false", "--line", "wind", "--json"
    answer = json.loads(cedent("solve", "book", saved({"lines": lines}), *flags)[1])
    assert answer == asked(client, "book", {"lines": [other, lines[1] | {"claims": claims}]})


@pytest.mark.parametrize(
    ("name", "flags", "words"),
    [
        ("book", [], "Say with --line"),
        ("layer", ["--line", "x"], "--line is for"),
        ("exposure", [], "does not take"),
        ("experience", ["--inflation", "0.1"], "--inflation is not used"),
        ("layer", ["--rate-column", "x"], "does not go with --claims"),
        ("dividends", ["--draws", "20"], "--draws goes with"),
    ],
)
def test_flags_that_would_do_nothing_are_refused(cedent, saved, listing, name, flags, words):
    status, _, errors = cedent("solve", name, saved(BY_NAME[name].examples[0]), "--claims", listing, *flags)
    assert (status, words in errors) == (1, True)


def test_a_doubt_comes_with_the_flag_that_settles_it(cedent, saved):
    rows = (
        f"C{claim},2020-0{part + 1}-05,{100 + 7 * claim + part}" for claim in range(60) for part in range(3)
    )
    _, output, errors = cedent("fit", saved("\n".join(["claim_id,payment_date,paid", *rows]), "paid.csv"))
    assert "--id-column claim_id" in output + errors


def test_the_request_may_put_a_policy_limit_on_the_files_claims(cedent, saved, client, listing, fitted):
    request = {"claims": {"rate": 3, "severity": {"limit": 250}}, "attachment": 0}
    answer = json.loads(cedent("solve", "layer", saved(request), "--claims", listing, "--json")[1])
    assert answer["expected_loss"] == pytest.approx(3 * np.minimum(fitted["empirical"]["losses"], 250).mean())
