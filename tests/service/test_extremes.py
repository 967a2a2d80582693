"""Any request gets a sound answer or a clear refusal. HYPOTHESIS_PROFILE=long runs this at length."""

import copy
import json

import pytest
from hypothesis import given, note
from hypothesis import strategies as st

from service.http.problems import Refusal
from service.running.jobs import solver_job
from solvers.deadline import Deadline
from solvers.operations import BY_NAME
from tests.service.test_reference import CASES
from tests.severities import FINITE_MEAN, in_unit

numbers = st.one_of(
    st.integers(-300, 300).map(lambda power: 10.0**power),
    st.integers(-12, 12).map(lambda power: 10.0**power),
    st.sampled_from(
        [0, -1, -0.5, 1e-100, 1e100, 5e-324, 1 - 1e-16, 1 + 1e-15, 1 + 1e-6, 2, 2 + 1e-12, 0.999]
    ),
)
severities = st.one_of(
    st.builds(in_unit, st.sampled_from(list(FINITE_MEAN.values())), st.sampled_from([1e-90, 1, 1e5, 1e90])),
    st.sampled_from([[0, 0], [0, 0, 1], [1e-100, 1e100]]).map(lambda x: {"family": "empirical", "losses": x}),
    st.sampled_from([0.01, 1, 1 + 1e-9, 1.01, 2 + 1e-9]).map(
        lambda x: {"family": "pareto", "shape": x, "scale": 1}
    ),
)


def places(node):
    """Every (container, key) below `node`."""
    children = (
        node.items() if isinstance(node, dict) else enumerate(node[:3]) if isinstance(node, list) else ()
    )
    for key, child in children:
        yield node, key
        yield from places(child)


@st.composite
def extreme_requests(draw, operation):
    known = [case["request"] for case in CASES.values() if case["route"] == operation.route]
    request = copy.deepcopy(draw(st.sampled_from(operation.examples + known)))
    if "paths" in request:
        request["paths"] = 200
    if draw(st.booleans()):
        request.pop("grid", None)
    for holder, key in list(places(request)):
        if key == "severity" and draw(st.booleans()):
            holder[key] = copy.deepcopy(draw(severities))
    figures = [
        (holder, key)
        for holder, key in places(request)
        if type(holder[key]) in (int, float) and key != "paths"
    ]
    for index in draw(st.lists(st.integers(0, len(figures) - 1), max_size=3)):
        holder, key = figures[index]
        holder[key] = draw(numbers)
    return request


def assert_sound(node, name=""):
    if isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else ((name, child) for child in node):
            assert_sound(child, key)
    elif node is not None and ("probability" in name or name == "cdf"):
        assert 0 <= node <= 1, name


@pytest.mark.parametrize("name", BY_NAME)
@given(data=st.data())
def test_extreme_parameters(name, data):
    request = data.draw(extreme_requests(BY_NAME[name]))
    note(json.dumps(request))
    try:
        with Deadline(5).running():
            body = solver_job(BY_NAME[name], request).run()
    except Refusal as refusal:
        assert refusal.status == 422
        assert json.loads(refusal.body, parse_constant=pytest.fail)["errors"][0]["message"]
    else:
        assert_sound(json.loads(body, parse_constant=pytest.fail))


@pytest.mark.parametrize(
    ("name", "field", "example"),
    [("dividends", "discount_rate", 1), ("aggregate", "retention", 0), ("ruin", "horizon", 0)],
)
def test_a_number_that_underflows_inside_a_solver_is_refused(name, field, example):
    request = BY_NAME[name].examples[example] | {field: 5e-324}
    with pytest.raises(Refusal, match="accuracy_out_of_reach"):
        solver_job(BY_NAME[name], request).run()


def test_the_least_positive_drift_has_a_default_grid():
    request = {"discount_rate": 1, "drift": 5e-324, "volatility": 0}
    assert json.loads(solver_job(BY_NAME["dividends"], request).run())["barrier"] == 0


def test_a_catastrophe_too_small_to_matter_is_the_same_as_none():
    def value(rate, losses):
        catastrophes = {"rate": rate, "severity": {"family": "empirical", "losses": losses}}
        request = {"drift": 12, "volatility": 6, "discount_rate": 0.08, "catastrophes": catastrophes}
        request["grid"] = {"at": [20]}
        return json.loads(solver_job(BY_NAME["dividends"], request).run())["grid"]["value"]

    assert value(2, [1e-100, 4]) == pytest.approx(value(1, [4]), rel=2e-4)
