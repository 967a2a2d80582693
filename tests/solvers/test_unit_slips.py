import pytest

from service.running.sweeps import _replaced
from solvers.operations import BY_NAME


def slips(name, changes):
    operation = BY_NAME[name]
    request = operation.examples[0]
    for path, value in changes.items():
        request = _replaced(request, path.split("."), value, path)
    warnings = operation.solve(operation.request.model_validate(request)).diagnostics.warnings
    return [notice.message for notice in warnings if notice.code == "check_units"]


@pytest.mark.parametrize(
    ("name", "path", "value", "likely"),
    [
        ("retention", "asset_return", 3, "0.03"),
        ("retention", "reinsurance_loading", 25, "0.25"),
        ("retention", "target_ruin_probability", 0.995, "0.005"),
        ("dividends", "discount_rate", 1, "0.01"),
        ("equilibrium", "reinsurance_loading_max", 35, "0.35"),
        ("portfolio", "market.expected_returns.1", 4, "0.04"),
        ("layer", "reinstatements.price", 100, "give 1."),
        ("layer", "premium.loading", 5, "0.05"),
        ("tower", "layers.1.premium.loading", 15, "0.15"),
        ("aggregate", "levels", [0.9, 0.005], "0.995"),
        ("simulate-retention", "problem.asset_return", 3, "0.03"),
    ],
)
def test_a_slip_is_named_with_the_likely_value(name, path, value, likely):
    (message,) = slips(name, {path: value} | ({"paths": 200} if "simulate" in name else {}))
    assert message.startswith(f"`{path}")
    assert likely in message


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"reinstatements.price": 1.5, "premium.loading": 4.9},
        {"premium": {"principle": "variance", "loading": 7}},
    ],
)
def test_large_but_plausible_values_pass(changes):
    assert slips("layer", changes) == []
