"""A numerical failure is refused. A mistake in the code is a 500 that a monitor sees."""

import asyncio
import logging
import math

import httpx
import numpy as np
import pytest

from schemas.diagnostics import Diagnostics
from service.app import create_app
from service.settings import Settings
from solvers.errors import AccuracyError
from solvers.guard import solver
from solvers.numerics.roots import find_root
from tests.service.requests import RETENTION, unseen


def unpack(*_):
    first, second = (1, 2, 3)
    return first + second


@pytest.mark.parametrize(
    "work",
    [
        lambda: math.log(0.0),
        lambda: math.exp(1e3),
        lambda: 1 / (1e-200 * 1e-200),
        lambda: int(math.nan),
        lambda: np.arange(0, math.inf),
        lambda: find_root(math.exp, 0, 1),
        lambda: find_root(lambda _: math.nan, 0, 1),
        lambda: Diagnostics(method="", error_estimate=math.nan),
    ],
)
def test_numerical_failures_are_refused(work):
    with pytest.raises(AccuracyError):
        solver(work)()


@pytest.mark.parametrize(
    "work",
    [
        unpack,
        lambda: find_root(unpack, 0, 1),
        lambda: np.ones(2) + np.ones(3),
        lambda: 1 // len([]),
        lambda: Diagnostics(error_estimate=0.0),
        lambda: Diagnostics(method="", error_estimate=-0.5),
    ],
)
def test_mistakes_pass_through(work):
    with pytest.raises((ValueError, ZeroDivisionError)):
        solver(work)()


def test_a_mistake_is_a_500_logged_with_its_request_id(monkeypatch, caplog):
    async def ask():
        transport = httpx.ASGITransport(create_app(Settings(api_keys=(), redis_url=None)))
        async with httpx.AsyncClient(transport=transport, base_url="http://cedent") as client:
            return await client.post(RETENTION, json=unseen(), headers={"X-Request-ID": "mine"})

    monkeypatch.setattr("solvers.strategies.retention.solve_diffusion", unpack)
    response = asyncio.run(ask())
    assert (response.status_code, response.json()["code"]) == (500, "internal_error")
    (logged,) = (record for record in caplog.records if record.levelno >= logging.ERROR)
    assert (logged.fields["request_id"], logged.exc_info[0]) == ("mine", ValueError)
