"""What the pool and Dask gain, and what long work costs a quick call. Run it on an otherwise idle machine."""

import json
import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import httpx

from benchmarks.service import EXAMPLE, ROUTE, distinct, row, seconds
from tests.servers import Server, dask_scheduler, dask_worker, free_port, serve, wait_until

SIMULATION = "/v1/simulations/dividends"


def call(server: Server) -> float:
    return seconds(lambda: server.client.post(ROUTE, json=distinct()).raise_for_status())


def sweep(server: Server, count: int) -> float:
    vary = {"premium_loading": [distinct()["premium_loading"] for _ in range(count)]}
    start = time.perf_counter()
    answer = server.client.post("/v1/sweeps", json={"route": ROUTE, "request": EXAMPLE, "vary": vary})
    taken = time.perf_counter() - start
    assert [item["status"] for item in json.loads(answer.content)["items"]] == [200] * count
    return taken


def sweep_gain(server: Server, count: int) -> str:
    """The time of `count` single calls, one after another, over that of one sweep; the median of three."""
    sweep(server, 100)  # starts the processes
    ratios = [sum(call(server) for _ in range(count)) / sweep(server, count) for _ in range(3)]
    return f"{statistics.median(ratios):.2f}"


def beside_long_calls(server: Server, route: str, long: list[dict]) -> str:
    """A quick call's time while `long` requests run, over its time on the idle server."""
    idle = statistics.median(call(server) for _ in range(50))

    def hold(request: dict) -> None:
        with suppress(httpx.TimeoutException):
            server.client.post(route, json=request, timeout=8)

    with ThreadPoolExecutor(len(long)) as pool:
        for request in long:
            pool.submit(hold, request)
        wait_until(lambda: server.metric("cedent_queue_depth") == len(long))
        ends, busy = time.monotonic() + 5, []
        while time.monotonic() < ends:
            busy.append(call(server) / idle)
    wait_until(lambda: server.metric("cedent_queue_depth") == 0)
    return f"median {statistics.median(busy):.1f}, worst {max(busy):.0f}"


def main(count: int) -> None:
    print("| measure | found | target |\n| --- | --- | --- |")
    with serve(processes=2) as server:
        row("single calls over a sweep, on two processes", sweep_gain(server, count), "1.5")
        problem = {"drift": 2, "volatility": 2, "discount_rate": 0.05}
        request = {"problem": problem, "surplus": 5, "paths": 10**7}
        request["paths"] = server.client.post(SIMULATION, json=request).json()["most_paths"]
        long = [request | {"seed": seed} for seed in range(6)]
        row("a quick call beside six long simulations", beside_long_calls(server, SIMULATION, long), "30")
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:
        for process in (dask_scheduler(port), dask_worker(address), dask_worker(address)):
            stack.enter_context(process)
        server = stack.enter_context(serve(dask_scheduler=address))
        wait_until(lambda: server.metric("cedent_dask_workers") == 2, 120)
        row("single calls over a sweep, on two Dask workers", sweep_gain(server, count), "1.2")
        assert server.metric("cedent_dask_fallbacks_total") == 0


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 600)
