"""A real Dask scheduler and workers, on loopback."""

import asyncio
import json
import shutil
import subprocess
from contextlib import ExitStack

import pytest

from tests.servers import CEDENT, ROOT, dask_scheduler, dask_worker, environment, free_port, serve, wait_until
from tests.service.requests import BOOK, RETENTION
from tests.service.running import work
from tests.service.running.work import entered, job, until, with_engine

pytest.importorskip("distributed")

ON_DASK = 'cedent_chunks_total{executor="dask"}'
ON_POOL = 'cedent_chunks_total{executor="pool"}'


def sweep(first):
    return {"route": RETENTION, "request": BOOK, "vary": {"claims.rate": list(range(first, first + 40))}}


def test_the_service_uses_a_cluster_while_it_can(client, tmp_path):
    for package in ("schemas", "solvers", "service"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("*.nb?", "static"))
    with (tmp_path / "solvers/errors.py").open("a") as source:
        source.write("# another release\n")
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:
        scheduler = stack.enter_context(dask_scheduler(port))
        stack.enter_context(dask_worker(address))
        stack.enter_context(dask_worker(address, tmp_path))
        server = stack.enter_context(serve(dask_scheduler=address))
        wait_until(lambda: "refused the Dask worker" in server.log.read_text(), 120)
        wait_until(lambda: server.metric("cedent_dask_workers") == 1, 120)

        def agree(route, **content):
            theirs, ours = (each.post(route, **content) for each in (server.client, client))
            return theirs.is_success and theirs.content == ours.content

        problem = {"drift": 2, "volatility": 2, "discount_rate": 0.05}
        assert agree("/v1/sweeps", json=sweep(1))
        assert agree("/v1/simulations/dividends", json={"problem": problem, "surplus": 5, "paths": 200})
        assert agree("/v1/claims/fit", content="\n".join(["loss", *map(str, range(3, 300, 7))]))
        assert server.metric(ON_DASK) >= 3
        assert server.metric(ON_POOL) == server.metric("cedent_dask_fallbacks_total") == 0

        done = subprocess.run(
            [*CEDENT, "batch", "-"],
            input=json.dumps({"route": RETENTION, "request": BOOK}).encode(),
            env=environment(dask_scheduler=address),
            capture_output=True,
            timeout=300,
        )
        assert client.post(RETENTION, json=BOOK).content in done.stdout
        assert b"local pool" not in done.stderr

        scheduler.kill()
        assert agree("/v1/sweeps", json=sweep(100))
        assert server.metric("cedent_dask_fallbacks_total") == server.metric(ON_POOL) > 0
        wait_until(lambda: "the Dask scheduler is lost" in server.log.read_text())
        stack.enter_context(dask_scheduler(port))
        wait_until(lambda: "the Dask scheduler answers again" in server.log.read_text(), 120)
        assert all(json.loads(line) for line in server.log.read_text().splitlines())


def test_no_item_is_lost_with_a_worker_or_the_scheduler(tmp_path):
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    folders = [tmp_path / name for name in ("left", "worker", "scheduler")]

    async def begin(engine, folder):
        folder.mkdir()
        task = asyncio.create_task(engine.answer(job(work.held, folder)))
        process = await entered(folder)
        (folder / "entered").unlink()
        return task, process

    async def finish(task, folder):
        process = await entered(folder)
        (folder / "open").touch()
        assert str(process).encode() in (await task).body
        return process

    async def scenario(engine):
        engine.executor.cluster.start()
        await until(lambda: engine.executor.cluster.slots.total_tokens == 2)
        task, _ = await begin(engine, folders[0])
        task.cancel()
        await until((folders[0] / "stopped").exists)

        task, process = await begin(engine, folders[1])
        workers.pop(process).kill()
        assert await finish(task, folders[1]) in workers

        await until(lambda: engine.executor.cluster.slots.total_tokens == 1)
        task, _ = await begin(engine, folders[2])
        scheduler.kill()
        assert await finish(task, folders[2]) not in workers

    with dask_scheduler(port) as scheduler, dask_worker(address) as first, dask_worker(address) as second:
        workers = {each.pid: each for each in (first, second)}
        with_engine(scenario, dask_scheduler=address, deadline_seconds=300)
