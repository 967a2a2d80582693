"""Studies that the tests of reports share."""

from solvers.operations import BY_NAME

REPORTS = "/v1/reports"
HOSTILE = '=cmd|</script><!--<script>alert(1)</script><img src=x>"&amp;\r\nX: é'


def question(name, surplus=None, **changes):
    """The route's own example, with `changes`."""
    operation = BY_NAME[name]
    asked = {"title": name, "route": operation.route, "request": operation.examples[0] | changes}
    return asked if surplus is None else asked | {"surplus": surplus}


def with_draws(asked, scales=(0.8, 1, 1.25)):
    """Three draws, so that the least and the greatest are the ends of a 50% interval."""
    claims = asked["request"]["claims"]
    draws = [claims | {"rate": claims["rate"] * scale} for scale in scales]
    request = {"route": asked["route"], "request": asked["request"], "draws": draws, "level": 0.5}
    return asked | {"route": "/v1/uncertainty", "request": request}


def study(*questions, **fields):
    return {"format": 1, "name": "Renewal", "money_unit": "EUR", "questions": questions} | fields


def hostile_study():
    line = {"name": HOSTILE[:40], "premium": 2, "attritional": {"family": "exponential", "mean": 1}}
    book = {"title": HOSTILE, "route": "/v1/risk/book", "request": {"lines": [line]}}
    return study(book | {"cautions": [HOSTILE]}, name=HOSTILE, money_unit=HOSTILE[:40])
