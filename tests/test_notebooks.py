"""The library takes what a notebook has, and gives what it can show."""

import io
import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

import cedent
from schemas.tabulation import tabulate
from solvers.operations import BY_NAME
from tests.servers import ROOT, environment

CLAIMS = ROOT / "examples/claims.csv"


def leaves(node):
    if isinstance(node, dict | list):
        return [
            leaf for child in (node.values() if isinstance(node, dict) else node) for leaf in leaves(child)
        ]
    return [node]


@pytest.mark.parametrize("name", BY_NAME)
def test_a_dict_gives_a_short_result_whose_tables_lose_nothing(name):
    operation = BY_NAME[name]
    request = operation.examples[0] | ({"paths": 200} if "simulate" in name else {})
    result = getattr(cedent, operation.solve.__name__)(request)
    assert isinstance(result, operation.result)
    assert max(len(repr(result)), len(str(result))) < 2000
    document = json.loads(result.model_dump_json())
    found = tabulate(document)
    assert set(leaves(document)) <= {*found.figures.values(), *leaves(found.tables)}
    for table, columns in result.tables().items():
        assert list(result.to_frame(table).columns) == list(columns)


def test_tables_are_named_by_path_and_joined_by_position():
    result = cedent.solve_experience(BY_NAME["experience"].examples[0])
    years = result.to_frame("layers.by_year")
    assert years[years["layers_index"] == 1]["ceded"].tolist() == result.layers[1].by_year.ceded
    assert result.to_frame("layers")["burning_cost"].tolist() == [each.burning_cost for each in result.layers]
    tower = cedent.solve_tower(BY_NAME["tower"].examples[0])
    assert tower.to_frame("levels")["net.var"].tolist() == tower.net.var
    portfolio = cedent.solve_portfolio(BY_NAME["portfolio"].examples[0])
    assert "surplus" not in portfolio.to_frame("value_function")
    assert portfolio.to_frame().equals(portfolio.grid.to_frame())
    with pytest.raises(KeyError, match="levels"):
        tower.to_frame("grid")


def test_numpy_values_and_frames_serve_in_a_request():
    request = BY_NAME["experience"].examples[0]
    converted = request | {
        "losses": pd.DataFrame(request["losses"]),
        "target_year": np.int64(request["target_year"]),
    }
    assert cedent.solve_experience(converted) == cedent.solve_experience(request=request)
    with pytest.raises(ValidationError, match="attachment"):
        cedent.solve_layer({"claims": BY_NAME["layer"].examples[0]["claims"]})


def test_a_path_a_file_and_a_frame_fit_alike():
    expected = cedent.fit_claims(CLAIMS.read_bytes(), cedent.FitOptions(draws=3))
    frame = pd.read_csv(CLAIMS)
    dated = frame.assign(when=pd.to_datetime(frame[expected.data.date_column])).set_index("when")["loss"]
    for content in (CLAIMS, str(CLAIMS), io.StringIO(CLAIMS.read_text()), frame, dated):
        found = cedent.fit_claims(content, draws=3)
        assert (found.claims, found.draws) == (expected.claims, expected.draws)
    assert len(repr(expected)) < 2000
    assert expected.to_frame("fits")["aic"].tolist() == [fit.aic for fit in expected.fits]


@pytest.mark.parametrize("kind", [list, np.array, pd.Series])
def test_every_amount_in_an_array_is_a_claim(kind):
    amounts = [1.125, 2.375, 4.125, 8.375, 1e-5, 2.5e16, 2.5e16 + 16]
    fitted = cedent.fit_claims(kind([*amounts, np.nan]), {"years": 2})
    assert (fitted.empirical.losses, fitted.rate) == (sorted(amounts), 3.5)


@pytest.mark.parametrize("content", [None, 5, [[1, 2], [3, 4]], ["a"], {"loss": 1}])
def test_anything_else_is_refused_plainly(content):
    with pytest.raises(cedent.CedentError, match="path or bytes"):
        cedent.fit_claims(content)


def test_the_functions_can_be_sent_to_other_processes():
    for function in (cedent.solve_layer, cedent.fit_claims):
        assert pickle.loads(pickle.dumps(function)) is function


def test_pandas_is_needed_only_for_a_frame():
    program = """
import sys; sys.modules["pandas"] = None
import cedent
result = cedent.fit_claims([1.0, 2.0, 5.0])
print(list(result.tables()["empirical"]))
result.to_frame("empirical")
"""
    done = subprocess.run([sys.executable, "-c", program], env=environment(), capture_output=True, text=True)
    assert done.stdout == "['losses']\n"
    assert "pip install pandas" in done.stderr.splitlines()[-1]
