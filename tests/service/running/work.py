"""Jobs that misbehave on purpose, in a module that another process can import."""

import asyncio
import os
import signal
import time
from functools import partial
from pathlib import Path

from schemas.diagnostics import Diagnostics, Result
from service.metrics import Metrics
from service.running.engine import Engine
from service.running.jobs import Job, Weight
from service.settings import Settings
from solvers.deadline import check_deadline
from solvers.errors import DeadlineError, IllPosedError


def job(work, *arguments, weight=Weight.HEAVY):
    return Job(f"{work.__name__}{arguments}", partial(work, *arguments), weight=weight)


def answer(text):
    return Result(diagnostics=Diagnostics(method=str(text), error_estimate=0.0))


def process_id(_):
    return answer(os.getpid())


def held(folder):
    """Writes its process's id to `entered`, and works until `open` exists or it is stopped."""
    Path(folder, "entering").write_text(str(os.getpid()))
    Path(folder, "entering").replace(Path(folder, "entered"))
    try:
        while not Path(folder, "open").exists():
            time.sleep(0.01)
            check_deadline()
    except DeadlineError:
        Path(folder, "stopped").touch()
        raise
    return answer(os.getpid())


def long_here(server, _):
    """Never ends in the server's own process."""
    while os.getpid() == server:
        check_deadline()
    return answer("moved")


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def exhaust_memory():
    return bytes(2**60)


def mistake():
    return {}["987654"]


def ill_posed():
    raise IllPosedError("/paths", "Too many.", most_paths=7)


def with_engine(scenario, **settings):
    async def run():
        metrics = Metrics()
        engine = Engine(
            Settings(**{"processes": 2, "redis_url": None, "dask_scheduler": None} | settings), metrics
        )
        try:
            return await asyncio.wait_for(scenario(engine), 300)
        finally:
            await engine.close()

    return asyncio.run(run())


async def until(condition):
    while not (found := condition()):
        await asyncio.sleep(0.02)
    return found


async def entered(folder):
    """The id of the process in which `held` has begun."""
    await until((folder / "entered").exists)
    return int((folder / "entered").read_text())
