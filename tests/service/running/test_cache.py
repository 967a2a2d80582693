import asyncio
import json
import threading
import time
from functools import partial

import pytest

from schemas.diagnostics import Diagnostics, Result
from service.http.problems import Refusal
from service.running.cache import MemoryCache
from service.running.jobs import Job
from solvers.deadline import check_deadline
from solvers.errors import DeadlineError
from tests.service.requests import BOOK, RETENTION, unseen
from tests.service.running import work


def test_the_hash_ignores_spelling_but_not_meaning(client):
    request = unseen()
    first = client.post(RETENTION, json=request)
    respelt = dict(reversed(request.items())) | {"asset_return": 0, "treaty": "excess_of_loss"}
    respelt["claims"] = {"severity": {"mean": 1.0, "family": "exponential", "limit": None}, "rate": 3.0}
    second = client.post(RETENTION, content=json.dumps(respelt, indent=3))
    assert (first.headers["x-cache"], second.headers["x-cache"]) == ("miss", "hit")
    assert (first.headers["etag"], first.content) == (second.headers["etag"], second.content)
    other = client.post(RETENTION, json=request | {"premium_loading": 0.2 + 1e-15})
    assert other.headers["x-cache"] == "miss"
    assert other.headers["etag"] != first.headers["etag"]


def test_a_count_may_be_written_as_a_float(client):
    tags = {client.post(RETENTION, json=BOOK | {"grid": {"size": size}}).headers["etag"] for size in (5, 5.0)}
    assert len(tags) == 1


def test_memory_is_bounded_in_bytes_and_keeps_what_is_used():
    cache = MemoryCache(10_000)
    for key in range(100):
        cache.put(str(key), bytes(1000))
        assert cache.get("0")
    assert cache.size <= 10_000
    assert cache.get("99")
    assert cache.get("1") is None
    cache.put("huge", bytes(9000))
    assert cache.get("huge") is None


class Gate:
    """A solver that runs until it is let through or stopped."""

    def __init__(self):
        self.open, self.entered, self.stopped = (threading.Event() for _ in range(3))
        self.calls = 0

    def __call__(self):
        self.calls += 1
        self.entered.set()
        try:
            while not self.open.wait(0.005):
                check_deadline()
        except DeadlineError:
            self.stopped.set()
            raise
        return Result(diagnostics=Diagnostics(method="gate", error_estimate=0.0))


def with_engine(scenario, **settings):
    gate = Gate()
    try:
        work.with_engine(lambda engine: scenario(engine, gate), **settings)
    finally:
        gate.open.set()


async def start(engine, gate, *keys):
    tasks = [asyncio.create_task(engine.answer(Job(key, gate))) for key in keys]
    assert await asyncio.to_thread(gate.entered.wait, 30)
    return tasks


def test_identical_requests_are_solved_once_even_if_the_first_leaves():
    async def scenario(engine, gate):
        first, *others = await start(engine, gate, *["same"] * 5)
        first.cancel()
        await asyncio.sleep(0.02)
        gate.open.set()
        assert len({answer.body for answer in await asyncio.gather(*others)}) == 1
        assert gate.calls == 1

    with_engine(scenario)


def test_a_solve_stops_when_nobody_waits_and_can_be_asked_again():
    async def scenario(engine, gate):
        (task,) = await start(engine, gate, "key")
        task.cancel()
        assert await asyncio.to_thread(gate.stopped.wait, 30)
        gate.open.set()
        assert not (await engine.answer(Job("key", gate))).cached

    with_engine(scenario)


def test_the_deadline_stops_the_solve():
    async def scenario(engine, gate):
        with pytest.raises(Refusal, match="deadline_exceeded"):
            await engine.answer(Job("key", gate))

    with_engine(scenario, deadline_seconds=0.05)


def test_a_full_queue_refuses_new_work_but_not_known_answers():
    async def scenario(engine, gate):
        quick = Gate()
        quick.open.set()
        await engine.answer(Job("known", quick))
        tasks = await start(engine, gate, "running", "waiting")
        with pytest.raises(Refusal) as caught:
            await engine.answer(Job("one too many", gate))
        assert (caught.value.status, caught.value.headers) == (503, {"Retry-After": "1"})
        assert (await engine.answer(Job("known", quick))).cached
        gate.open.set()
        await asyncio.gather(*tasks)
        assert await engine.answer(Job("one too many", gate))

    with_engine(scenario, solver_threads=1, queue_size=1)


def test_a_solver_that_raises_stop_iteration_fails_and_does_not_hang():
    async def scenario(engine, _):
        with pytest.raises(RuntimeError):
            await asyncio.wait_for(engine.answer(Job("key", iter(()).__next__)), 30)

    with_engine(scenario)


def test_no_solve_waits_for_all_the_later_ones():
    finished = []

    def solve(number):
        time.sleep(0.003)
        finished.append(number)
        return Result(diagnostics=Diagnostics(method="none", error_estimate=0.0))

    async def scenario(engine, _):
        await asyncio.gather(*(engine.answer(Job(str(n), partial(solve, n))) for n in range(200)))

    with_engine(scenario, queue_size=200)
    assert max(place - number for place, number in enumerate(finished)) < 100
