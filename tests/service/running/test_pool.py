"""The executor's own promises, on real pool processes."""

import asyncio
import json
import logging
import os
import pickle
import signal
import subprocess
import sys

import psutil
import pytest

from service.http.problems import Refusal
from service.logs import JsonFormatter
from service.running import machine
from service.running.batch import Composite
from service.running.jobs import Weight, solver_job
from solvers.operations import OPERATIONS
from tests.servers import environment
from tests.service.running import work
from tests.service.running.work import entered, job, until, with_engine

LIGHT = Weight.LIGHT


def method(body):
    return json.loads(body)["diagnostics"]["method"]


async def replies(engine, jobs):
    with engine.batch("mine") as batch:
        return await batch.drive(lambda ask: ask(jobs))


@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda each: each.name)
def test_every_request_can_travel(operation):
    for example in operation.examples:
        sent = solver_job(operation, example)
        assert pickle.loads(pickle.dumps(sent)).solve.args == sent.solve.args


def test_each_item_of_a_chunk_has_its_own_outcome(caplog):
    odd = [work.ill_posed, work.mistake, work.exhaust_memory, work.die]
    plain = [job(work.answer, number, weight=LIGHT) for number in range(600)]
    jobs = [*plain[:300], *(job(each, weight=LIGHT) for each in odd), *plain[300:]]
    found = with_engine(lambda engine: replies(engine, jobs))
    assert [each.status for each in found[300:304]] == [422, 500, 413, 413]
    assert json.loads(found[300].body)["most_paths"] == 7
    assert [method(each.body) for each in found[:300] + found[304:]] == [str(n) for n in range(600)]
    (logged,) = (JsonFormatter().format(each) for each in caplog.records if each.levelno >= logging.ERROR)
    entry = json.loads(logged)
    assert (entry["request_id"], entry["exception"]) == ("mine", "KeyError")
    assert entry["traceback"][-1].endswith(" mistake")
    assert "987654" not in logged


def test_a_death_a_departure_and_a_full_pool(tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    first.mkdir(), second.mkdir()

    async def scenario(engine):
        kept, left = (asyncio.create_task(engine.answer(job(work.held, each))) for each in (first, second))
        victim, abandoned = await entered(first), await entered(second)
        assert len({victim, abandoned, os.getpid()}) == 3

        # With the pool full, small work is done at once, and long work waits for only so long.
        assert method((await engine.answer(job(work.process_id, 1))).body) == str(os.getpid())
        with pytest.raises(Refusal, match="busy"):
            await engine.answer(job(work.long_here, os.getpid(), 1))

        (first / "entered").unlink()
        os.kill(victim, signal.SIGKILL)
        successor = await entered(first)
        assert psutil.pid_exists(abandoned)
        left.cancel()
        await until(lambda: not psutil.pid_exists(abandoned))
        (first / "open").touch()
        assert method((await kept).body) == str(successor)

    with_engine(scenario, queue_seconds=0.2, deadline_seconds=300)


def test_long_solves_leave_the_threads_and_a_batch_holds_up_no_single_call(tmp_path):
    async def scenario(engine):
        longs = [job(work.long_here, os.getpid(), number, weight=LIGHT) for number in range(3)]
        tasks = [asyncio.create_task(engine.answer(each)) for each in longs]
        await until(lambda: sum(task.done() for task in tasks) == 2)  # one may stay
        assert [method(task.result().body) for task in tasks if task.done()] == ["moved"] * 2
        for task in tasks:
            task.cancel()

        shared = job(work.process_id, "shared", weight=LIGHT)
        batch = asyncio.create_task(replies(engine, [job(work.held, tmp_path), shared]))
        await entered(tmp_path)
        single = await engine.answer(shared)
        assert not batch.done()
        (tmp_path / "open").touch()
        assert (await batch)[1].body == single.body

    with_engine(scenario, processes=1, deadline_seconds=300, queue_seconds=300)


def test_deadlines_hold_in_the_pool(tmp_path):
    async def scenario(engine):
        with engine.batch() as batch:
            slow, late = batch.submit(job(work.held, tmp_path)), batch.submit(job(work.answer, 1))
            assert b"stopped at its deadline" in (await slow).body
            assert b"Not started" in (await late).body

    with_engine(scenario, processes=1, deadline_seconds=1.1, batch_deadline_seconds=1)


def test_an_answer_made_of_many_is_cached():
    def total(ask):
        first = ask([job(work.answer, 2), ("/v1/nowhere", {})])
        (second,) = ask([job(work.answer, first[1].status)])
        return (method(first[0].body) + method(second.body)).encode()

    async def scenario(engine):
        return [await engine.answer(Composite("whole", total)) for _ in range(2)]

    assert [(each.body, each.cached) for each in with_engine(scenario)] == [(b"2422", False), (b"2422", True)]


def test_a_large_file_has_a_process_whose_death_is_a_413(tmp_path):
    async def scenario(engine):
        reading = asyncio.create_task(engine.answer(job(work.held, tmp_path, weight=Weight.LARGE_FILE)))
        os.kill(await entered(tmp_path), signal.SIGKILL)
        with pytest.raises(Refusal) as caught:
            await reading
        assert (caught.value.status, b"more memory" in caught.value.body) == (413, True)

    with_engine(scenario, deadline_seconds=300)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has these limits")
def test_a_reader_takes_only_the_memory_that_is_free():
    script = """if True:
        from service.running import large_files
        large_files.free_memory = lambda: 2**28
        large_files._keep_within_memory()
        print(len(bytes(2**27)))
        bytes(2**28)"""
    done = subprocess.run([sys.executable, "-c", script], env=environment(), capture_output=True, text=True)
    assert (int(done.stdout), done.stderr.split()[-1]) == (2**27, "MemoryError")


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/a/b",
            {"a/cpu.max": "300000 100000", "a/memory.max": 2**30, "a/memory.stat": "anon 1000\nfile 5"},
        ),
        (
            "2:memory:/unseen\n1:cpu,cpuacct:/",
            {
                "cpu/cpu.cfs_quota_us": 250_000,
                "cpu/cpu.cfs_period_us": 100_000,
                "memory/memory.limit_in_bytes": 2**30,
                "memory/memory.stat": "total_rss 1000",
            },
        ),
    ],
)
def test_the_pool_fits_a_containers_limits(monkeypatch, tmp_path, membership, files):
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert (machine.pool_size(), machine.pool_size(workers=64), machine.free_memory()) == (64, 2, None)
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(str(text))
    assert (machine.cores(), machine.pool_size(), machine.free_memory()) == (3, 2, 2**30 - 1000)
