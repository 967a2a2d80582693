"""The do-nothing requests that three of the workbench's views compare an answer with.

A page that is opened from a file cannot ask for them, so they are asked here. A test holds each to its view's
own `baseline`.
"""

import math

from service.documents.answered import Body

_PROHIBITIVE_LOADING = 1000


def baseline_of(answer: Body) -> tuple[str, Body] | None:
    """The route and the request, for an answer in the views' shape."""
    route, request = answer["route"], answer["request"]
    if route == "/v1/risk/ruin" and request["reinsurance"]:
        return route, _without(request, "reinsurance", "target_ruin_probability") | _same_surpluses(answer)
    if route == "/v1/strategies/equilibrium":
        return "/v1/strategies/retention", _insurer(request, answer["result"]) | _same_surpluses(answer)
    if route == "/v1/strategies/portfolio":
        return route, _in_cash(request, answer["result"])
    return None


def _without(request: Body, *names: str) -> Body:
    return {name: value for name, value in request.items() if name not in names}


def _same_surpluses(answer: Body) -> Body:
    return {"grid": {"at": [*answer["result"]["grid"]["surplus"], answer["at"]["surplus"]]}}


def _insurer(request: Body, result: Body) -> Body:
    """The retention model's loadings always multiply the mean claim."""
    size, to_mean = result["claim_size"], 1.0
    if request["premium_principle"] == "standard_deviation":
        to_mean = math.hypot(size["mean"], size["standard_deviation"]) / size["mean"]
    return {
        "claims": request["claims"],
        "premium_loading": to_mean * request["premium_loading"],
        "reinsurance_loading": to_mean * request["reinsurance_loading_max"],
        "asset_return": request["risk_free_rate"],
    }


def _in_cash(request: Body, result: Body) -> Body:
    """Doing nothing is best when cover is prohibitive and no asset beats cash."""
    markets = request["market"] if isinstance(request["market"], list) else [request["market"]]
    return _without(request, "risk_limit", "bounds") | {
        "market": [
            each | {"expected_returns": [each["risk_free_rate"]] * len(each["expected_returns"])}
            for each in markets
        ],
        "reinsurance_loading": _PROHIBITIVE_LOADING,
        "grid": {"at": [min(result["grid"]["time"]), request["horizon"]]},
        "surplus_grid": {"at": result["value_function"]["surplus"]},
    }
