"""Writes study.json: the walkthrough's questions, on the restated claims. Run it from the checkout."""

import json
from pathlib import Path

import cedent

HERE = Path(__file__).parent


def study() -> dict:
    fit = cedent.fit_claims(HERE.parent / "claims.csv", inflation=0.04, target_year=2027, draws=99)
    programme, layer = (json.loads((HERE / f"{name}.json").read_text()) for name in ("programme", "layer"))
    claims = fit.claims.model_dump(exclude_none=True)
    claims["severity"] |= layer["claims"]["severity"]
    programme["lines"][0]["claims"] = layer["claims"] = claims

    best = cedent.solve_programme(programme).best.programme.model_dump(exclude_none=True)
    lines = [line | treaties for line, treaties in zip(programme["lines"], best["lines"], strict=True)]
    book = {"lines": lines, "correlation": programme["correlation"]}
    draws = [draw.model_dump(exclude_none=True) for draw in fit.draws]
    questions = [
        ("What to buy", "/v1/strategies/programme", programme),
        ("The book under that programme", "/v1/risk/book", book),
        (
            "The liability layer",
            "/v1/uncertainty",
            {"route": "/v1/pricing/layer", "request": layer, "draws": draws},
        ),
    ]
    return {
        "format": 1,
        "name": "2027 renewal (synthetic)",
        "money_unit": "EUR",
        "questions": [{"title": title, "route": route, "request": body} for title, route, body in questions],
    }


if __name__ == "__main__":
    short = json.loads(json.dumps(study()), parse_float=lambda text: float(f"{float(text):.7g}"))
    (HERE / "study.json").write_text(json.dumps(short, separators=(",", ":")) + "\n")
