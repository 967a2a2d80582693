"""The sweeps in examples/ run, and show the trends that the manual says they do."""

import json

import numpy as np
import pytest

from tests.servers import ROOT

SWEEPS = {path.stem: json.loads(path.read_text()) for path in sorted(ROOT.glob("examples/sweeps/*.json"))}
TRENDS = {
    "barrier-by-catastrophe-scale": +1,
    "barrier-by-drift": -1,
    "barrier-by-variance": +1,
    "switch-by-claim-rate": +1,
}


@pytest.mark.parametrize("name", SWEEPS)
def test_sweep(client, name):
    items = client.post("/v1/sweeps", json=SWEEPS[name]).json()["items"]
    assert [item for item in items if item["status"] != 200] == []
    figures = [item["body"].get("barrier", item["body"].get("switch_surplus")) for item in items]
    curves = np.reshape(figures, (-1, len(list(SWEEPS[name]["vary"].values())[-1])))
    assert (np.ptp(curves, axis=1) > 0).all()
    assert (TRENDS.get(name, 0) * np.diff(curves) >= 0).all(), curves
