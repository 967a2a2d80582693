"""The manual's recipe for blending an experience book with an exposure book."""

import re

import pytest

from schemas.pricing.layer import LayerRequest
from solvers.pricing.layer import solve_layer
from tests.servers import ROOT


def expected_loss(claims, layer):
    return solve_layer(LayerRequest.model_validate({"claims": claims} | layer)).expected_loss


def test_the_blended_book_gives_every_layer_the_blend_of_its_two_losses():
    page = (ROOT / "docs/reference/credibility.md").read_text()
    recipe = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], recipe)
    weight = recipe["weight"]
    assert f"Z is {weight:.2f}" in page
    for layer in (
        {"attachment": recipe["threshold"]},
        {"attachment": 2e6, "limit": 3e6},
        {"attachment": 6e6},
    ):
        seen, profiled = (expected_loss(recipe[name].claims, layer) for name in ("experience", "exposure"))
        blend = weight * seen + (1 - weight) * profiled
        assert expected_loss(recipe["blend"], layer) == pytest.approx(blend, rel=1e-6)
