"""The study and the sweeps in examples/ run, and the sweeps show the papers' trends."""

import json
import runpy

import numpy as np
import pytest

from tests.servers import ROOT
from tests.test_docs import assert_shown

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


def test_the_example_study_is_what_its_script_writes_and_makes_a_report(client):
    shipped = json.loads((ROOT / "examples/renewal/study.json").read_text())
    assert_shown(runpy.run_path(ROOT / "examples/renewal/make_study.py")["study"](), shipped)
    assert shipped["name"] in client.post("/v1/reports", json=shipped).raise_for_status().text
