"""Each strategy's simulation against its solver, and what a simulation says about itself."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from typing import get_type_hints

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from schemas.grid import Grid
from schemas.simulation import RetentionSimulationRequest
from solvers import simulation
from solvers.deadline import Deadline
from solvers.errors import DeadlineError, IllPosedError
from solvers.simulation import budget, retention
from solvers.simulation.stopping import ruin_bound
from solvers.strategies.retention import solve_retention
from tests.severities import FINITE_MEAN, FINITE_VARIANCE, in_unit

QUANTITIES = ("ruin_probability", "reinsurer_value", "value", "certainty_equivalent", "breach_frequency")
STRATEGIES = ("retention", "equilibrium", "investment", "dividends", "portfolio")
MARKET = {"risk_free_rate": 0.03, "expected_returns": [0.08], "volatility": [[0.2]]}
LIMIT = {"confidence": 0.99, "window": 0.5, "amount": 5}
EXACT = {"model": "compound_poisson", "premium_loading": 0.5, "reinsurance_loading": 0.7}


def request_type(strategy):
    return get_type_hints(getattr(simulation, f"simulate_{strategy}"))["request"]


def simulate(strategy, problem, surplus, **fields):
    request = request_type(strategy).model_validate({"problem": problem, "surplus": surplus, **fields})
    return getattr(simulation, f"simulate_{strategy}")(request)


def book(severity, rate=1.0):
    return {"rate": rate, "severity": FINITE_MEAN[severity] if isinstance(severity, str) else severity}


def treaty(severity="exponential", rate=1.0, **fields):
    return {"claims": book(severity, rate), "premium_loading": 0.1, "reinsurance_loading": 0.25, **fields}


def game(severity, rate=1.0, principle="expected_value"):
    prices = {"premium_loading": 0.28, "reinsurance_loading_min": 0.35, "reinsurance_loading_max": 0.6}
    rates = {"risk_free_rate": 0.05, "discount_rate": 0.1}
    return {"claims": book(severity, rate), "premium_principle": principle, **prices, **rates}


def assets(severity, **fields):
    market = {"invested_amount": 100, "asset_return": 0.1, "asset_volatility": 0.3}
    return {"claims": book(severity), "premium_loading": 0.2, **market, **fields}


def company(**fields):
    return {"drift": 2, "volatility": 2, "discount_rate": 0.05, **fields}


def portfolio(severity="gamma", rate=100, **fields):
    prices = {"premium_loading": 0.15, "reinsurance_loading": 0.2}
    return {
        "claims": book(severity, rate),
        **prices,
        "risk_aversion": 0.1,
        "horizon": 5,
        "market": MARKET,
        **fields,
    }


def codes(result):
    return {notice.code for notice in result.diagnostics.warnings}


def assert_agrees(result):
    estimates = [each for name in QUANTITIES if (each := getattr(result, name, None))]
    assert estimates
    for each in estimates:
        assert each.estimate == pytest.approx(each.solver_value, abs=4 * each.standard_error, rel=1e-9)
        assert each.stopping_bias <= each.standard_error / 2
    assert "solver_disagrees" not in codes(result)


BANDS = company(
    drift=1.4,
    volatility=0,
    discount_rate=0.1,
    reinsurance=False,
    catastrophes=book({"family": "gamma", "shape": 2, "scale": 1}, 10),
)
GAMBLE = assets("constant", invested_amount=2, risk_free_rate=0.03, asset_return=0.02)
CHANGING = [MARKET, {**MARKET, "start": 2.3, "risk_free_rate": -0.01, "volatility": [[0.4]]}]
CASES = {
    "diffusion": ("retention", treaty("pareto1 heavy"), 5),
    "near a safe surplus": ("retention", treaty("uniform", asset_return=1.0), 0.05),
    "risky asset": ("retention", treaty("uniform", asset_return=0.08, asset_volatility=0.2), 3),
    "underwriting loss": ("retention", treaty("gamma", premium_loading=-0.1, asset_return=0.03), 5),
    "exact, retention equal to the surplus": ("retention", treaty(**EXACT), 0.5),
    "exact, atoms": ("retention", treaty("event table", **EXACT, treaty="quota_share", asset_return=0.05), 1),
    "exact, safe within one claim": (
        "retention",
        treaty("pareto limited", 0.1, **EXACT, asset_return=0.03),
        0.1,
    ),
    "equilibrium": ("equilibrium", game("exponential"), 0.2),
    "equilibrium, quota share": ("equilibrium", game("pareto", principle="standard_deviation"), 0.5),
    "equilibrium, large book": ("equilibrium", game("pareto1 heavy", 3000), 1),
    "investment from nothing": ("investment", assets("exponential"), 0),
    "investment, atoms": ("investment", assets("event table"), 1),
    "investment, heavy tail": ("investment", assets("pareto heavy"), 5),
    "investment as a gamble": ("investment", GAMBLE, 0.3),
    "dividends from almost nothing": ("dividends", company(), 1e-6),
    "dividends from above the barrier": ("dividends", company(payout_efficiency=0.8, reinsurance=False), 30),
    "dividends, losses": ("dividends", company(catastrophes=book("lognormal above")), 2),
    "dividends, gains": (
        "dividends",
        company(volatility=0, catastrophes={**book("gamma", 3), "direction": "gain"}),
        1,
    ),
    "dividends, almost no noise": ("dividends", company(volatility=1e-20), 1),
    "dividends, almost no discount": ("dividends", company(discount_rate=1e-30, reinsurance=False), 1),
    "dividends, nothing to earn": ("dividends", company(drift=0, volatility=1e-110), 1e-110),
    "dividends, noise ignored": (
        "dividends",
        company(drift=0, volatility=1e-30, catastrophes=book("gamma")),
        1,
    ),
    "dividends in bands": ("dividends", BANDS, 3),
    "portfolio, CVaR": ("portfolio", portfolio(risk_limit={**LIMIT, "measure": "cvar"}), 10),
    "portfolio, changing market": ("portfolio", portfolio(risk_limit=LIMIT, market=CHANGING), -3),
    "portfolio, slack limit": ("portfolio", portfolio(risk_limit={**LIMIT, "amount": 20}), 0),
    "portfolio, huge book": ("portfolio", portfolio(rate=1e5, horizon=30), 0),
}


@pytest.mark.parametrize(("strategy", "problem", "surplus"), CASES.values(), ids=CASES)
def test_simulation_and_solver_agree(strategy, problem, surplus):
    assert_agrees(simulate(strategy, problem, surplus, paths=20_000))


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_example_agrees_and_can_be_plotted(strategy):
    example = request_type(strategy).model_config["json_schema_extra"]["examples"][0]
    result = simulate(strategy, **example)
    assert_agrees(result)
    assert codes(result) == set()
    bands = result.bands
    assert (np.diff([bands.p05, bands.p25, bands.p50, bands.p75, bands.p95], axis=0) >= 0).all()
    assert np.shape(result.sample_paths) == (5, len(bands.time))
    assert [path[0] for path in result.sample_paths] == [example["surplus"]] * 5


@settings(max_examples=12)
@given(
    severity=st.sampled_from(sorted(FINITE_VARIANCE)),
    unit=st.sampled_from([1e-60, 1e-6, 1e6, 1e60]),
    rate=st.sampled_from([0.01, 1.0, 1e5]),
    interest=st.sampled_from([0.0, 0.04]),
    surplus=st.floats(0.01, 10),
)
def test_agreement_holds_for_any_book_in_any_unit(severity, unit, rate, interest, surplus):
    problem = treaty(in_unit(FINITE_VARIANCE[severity], unit), rate, asset_return=interest)
    assert_agrees(simulate("retention", problem, surplus * unit, paths=5000))


def test_the_seed_alone_decides_the_answer():
    def run(seed):
        return simulate("equilibrium", game("lognormal"), 1, paths=2000, seed=seed)

    with ThreadPoolExecutor(3) as pool:
        first, second, other = pool.map(run, [7, 7, 8])
    assert first == second == run(7)
    assert other.reinsurer_value.estimate != first.reinsurer_value.estimate


def test_the_plots_do_not_move_the_estimate():
    short = simulate("retention", treaty(), 3, years=2, sample_paths=0)
    assert short.ruin_probability == simulate("retention", treaty(), 3).ruin_probability
    assert (short.bands.time[-1], short.sample_paths) == (2, [])


def test_a_wrong_value_function_is_caught_and_changes_nothing(monkeypatch):
    def halved(problem):
        solved = solve_retention(problem)
        wrong = [probability / 2 for probability in solved.grid.ruin_probability]
        return solved.model_copy(update={"grid": solved.grid.model_copy(update={"ruin_probability": wrong})})

    honest = simulate("retention", treaty(**EXACT), 2)
    monkeypatch.setattr(retention, "solve_retention", halved)
    misled = simulate("retention", treaty(**EXACT), 2)
    assert misled.ruin_probability.estimate == honest.ruin_probability.estimate
    assert "solver_disagrees" in codes(misled)


@pytest.mark.parametrize("severity", ["lognormal", "pareto", "event table"])
@pytest.mark.parametrize("fields", [{"treaty": "quota_share"}, {"asset_return": 0.01}, {"asset_return": 0.4}])
def test_the_stopping_bound_covers_the_solvers_probability(severity, fields):
    problem = treaty(severity, **EXACT, **fields, grid=Grid(at=[0.1, 0.3, 2.0, 5.0, 10.0, 15.0]))
    request = RetentionSimulationRequest.model_validate({"problem": problem, "surplus": 2})
    solved = solve_retention(request.problem)
    with np.errstate(all="ignore"):
        chance = ruin_bound(retention.retention_process(request, solved)).chance(
            np.array(solved.grid.surplus)
        )
    assert (chance >= solved.grid.ruin_probability).all()


def test_real_claims_show_what_the_diffusion_hides():
    # The diffusion keeps the share 4/7, so the classical formula for exponential claims applies.
    problem = treaty(treaty="quota_share", premium_loading=0.5, reinsurance_loading=0.7)
    result = simulate("retention", problem, 4, real_claims=True, paths=20_000)
    loading = (0.5 - 0.7 * 3 / 7) / (4 / 7)
    truth = np.exp(-loading / (1 + loading) * 7) / (1 + loading)
    assert result.ruin_probability.estimate == pytest.approx(
        truth, abs=4 * result.ruin_probability.standard_error
    )
    assert "approximation_gap" in codes(result)


def test_real_claims_give_the_compound_poisson_certainty_equivalent():
    # With no interest and no excess return the share is 0.2 / (2 m) = 1/2 throughout.
    market = {**MARKET, "risk_free_rate": 0, "expected_returns": [0]}
    problem = portfolio("exponential", risk_aversion=0.2, market=market)
    worth = simulate("portfolio", problem, 0, real_claims=True).certainty_equivalent
    truth = 500 * (1.15 - 1.2 / 2 - (1 / (1 - 0.1) - 1) / 0.2)
    assert worth.estimate == pytest.approx(truth, abs=4 * worth.standard_error)
    assert worth.solver_value > truth + 10 * worth.standard_error


def test_a_heavy_tail_breaches_the_limit_more_often_and_has_no_certainty_equivalent():
    result = simulate("portfolio", portfolio("lognormal", risk_limit=LIMIT), 0, real_claims=True)
    assert result.certainty_equivalent is None
    assert result.breach_frequency.solver_value == pytest.approx(0.01)
    assert result.breach_frequency.estimate > 0.014
    assert {"utility_unbounded", "approximation_gap"} <= codes(result)


@pytest.mark.parametrize(
    ("strategy", "problem", "fields", "code"),
    [
        ("retention", treaty(), {"surplus": 70}, "few_events"),
        ("retention", treaty(**EXACT) | {"premium_loading": 0}, {"surplus": 50}, "stopped_early"),
        ("dividends", company(), {"surplus": 1e-90}, "few_events"),
        (
            "dividends",
            company(catastrophes={**book("pareto1 heavy"), "direction": "gain"}),
            {"surplus": 1},
            "standard_error_unreliable",
        ),
        (
            "portfolio",
            portfolio({**FINITE_MEAN["lognormal"], "limit": 2000}),
            {"surplus": 0, "real_claims": True},
            "unseen_claims",
        ),
        ("portfolio", portfolio(rate=1e5), {"surplus": 0, "real_claims": True}, "plots_smoothed"),
    ],
)
def test_a_doubtful_estimate_is_announced(strategy, problem, fields, code):
    result = simulate(strategy, problem, paths=500, **fields)
    assert code in codes(result)
    assert "solver_disagrees" not in codes(result)


@pytest.mark.parametrize(
    ("problem", "surplus", "probability"),
    [
        (treaty(asset_return=0.05), 3.5, 0),
        (treaty(reinsurance_loading=0.05, asset_volatility=0.3), 0, 0),
        (treaty(asset_return=-0.02), 5, 1),
    ],
)
def test_a_foregone_outcome_has_no_error(problem, surplus, probability):
    ruin = simulate("retention", problem, surplus).ruin_probability
    assert (ruin.estimate, ruin.solver_value, ruin.standard_error) == (probability, probability, 0)


def test_too_many_paths_are_refused_with_a_count_that_works(monkeypatch):
    monkeypatch.setattr(budget, "MAX_EVENTS", 2_000_000)
    with pytest.raises(IllPosedError) as refusal:
        simulate("retention", treaty(), 10, real_claims=True, paths=1_000_000)
    most = refusal.value.details["most_paths"]
    assert refusal.value.pointer == "/paths" and f"{most} paths" in refusal.value.message
    assert simulate("retention", treaty(), 10, real_claims=True, paths=most, seed=5).events > 1_000_000


def test_the_default_gives_up_paths_to_fit():
    assert 100 <= budget.affordable_paths(None, lambda paths: 100_000) < 1000
    assert budget.affordable_paths(None, lambda paths: 10) == 10_000


@pytest.mark.parametrize(
    ("strategy", "problem", "fields", "pointer"),
    [
        ("retention", treaty({"family": "pareto", "shape": 1, "scale": 1}), {}, "/problem/claims/severity"),
        ("investment", assets("gamma", risk_free_rate=-0.5), {}, "/problem/risk_free_rate"),
        ("portfolio", portfolio(risk_limit={**LIMIT, "amount": -50}), {}, "/problem/risk_limit/amount"),
        ("retention", treaty(rate=1e4), {"real_claims": True, "years": 100}, "/years"),
        ("equilibrium", game("gamma"), {"years": 1000}, "/years"),
        ("equilibrium", game("gamma", 1e6), {"real_claims": True}, "/paths"),
    ],
)
def test_a_refusal_names_the_field(strategy, problem, fields, pointer):
    with pytest.raises(IllPosedError) as refusal:
        simulate(strategy, problem, 1, **fields)
    assert refusal.value.pointer == pointer


def test_real_claims_need_a_severity():
    problem = portfolio(claims=None, claims_drift=100, claims_volatility=10)
    with pytest.raises(ValidationError, match="Give the problem `claims`"):
        simulate("portfolio", problem, 0, real_claims=True)


def test_a_long_run_stops_at_its_deadline():
    with pytest.raises(DeadlineError), Deadline(0.2).running():
        simulate("dividends", company(), 1, paths=1_200_000)


def test_memory_does_not_grow_with_the_paths():
    peaks = []
    for paths in (100, 1000, 300_000):  # the first warms up
        tracemalloc.start()
        simulate("retention", treaty(), 1, paths=paths)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]
