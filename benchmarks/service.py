"""What the service adds to its solvers, on loopback. Needs wrk. Run it on an otherwise idle machine.

With the argument `endurance` it watches memory over 100,000 distinct requests instead.
Sweeps, and quick calls beside long ones, are in benchmarks/executors.py.
"""

import itertools
import json
import re
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from schemas.strategies.retention import RetentionRequest
from solvers.operations import BY_NAME
from solvers.strategies.retention import solve_retention
from tests.servers import Server, serve

ROUTE = BY_NAME["retention"].route
EXAMPLE = BY_NAME["retention"].examples[0]
_serial = itertools.count(1)


def distinct() -> dict[str, Any]:
    return EXAMPLE | {"premium_loading": 0.15 + next(_serial) * 1e-9}


def wrk(server: Server, path: str, script: str = "", connections: int = 16) -> float:
    """Requests a second over five seconds."""
    with tempfile.NamedTemporaryFile("w", suffix=".lua") as lua:
        lua.write(script)
        lua.flush()
        command = ["wrk", "-t1", f"-c{connections}", "-d5s", "-s", lua.name, server.url + path]
        output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    if "Non-2xx" in output:
        raise RuntimeError(output)
    return float(re.findall(r"Requests/sec:\s*([\d.]+)", output)[0])


def uncached_throughput(workers: int) -> float:
    before, _, after = json.dumps(EXAMPLE).partition("0.15")
    # A connection for each request, or one worker can end up holding all of them.
    script = f"""n = 0
        request = function()
            n = n + 1
            local body = [[{before}]] .. (0.15 + n * 1e-9) .. [[{after}]]
            return wrk.format("POST", nil, {{Connection = "close"}}, body)
        end"""
    with serve(workers) as server:
        return wrk(server, ROUTE, script, connections=16)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def call_overhead(server: Server) -> tuple[float, float]:
    """Median seconds of a call over a bare socket, so that no client library counts, and of its solve."""
    calls, solves = [], []
    with socket.create_connection(("127.0.0.1", int(server.url.rpartition(":")[2]))) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for _ in range(500):
            payload = distinct()
            body, request = json.dumps(payload), RetentionRequest.model_validate(payload)
            start, received = time.perf_counter(), b""
            connection.sendall(
                f"POST {ROUTE} HTTP/1.1\r\nHost: x\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()
            )
            while not received.endswith(b"]}}"):
                received += connection.recv(1 << 20)
            calls.append(time.perf_counter() - start)
            solves.append(seconds(lambda request=request: solve_retention(request)))
    return statistics.median(calls), statistics.median(solves)


def memory(server: Server, field: str) -> float:
    """Resident MiB: VmRSS now, or VmHWM at its peak."""
    return (
        int(re.findall(rf"{field}:\s*(\d+)", Path(f"/proc/{server.process.pid}/status").read_text())[0])
        / 1024
    )


def growth(server: Server, name: str, route: str, build: Callable[[int], dict[str, Any]], size: int) -> None:
    costs = []
    for count in (size, 10 * size):
        body = json.dumps(build(count))
        Path(f"/proc/{server.process.pid}/clear_refs").write_text("5")  # resets the peak
        before = memory(server, "VmRSS")
        costs += [seconds(lambda body=body: server.client.post(route, content=body).raise_for_status())]
        costs += [max(0.0, memory(server, "VmHWM") - before)]
    short, small, long, large = costs
    row(
        f"{name}, {size:,} to {10 * size:,}",
        f"{long / short:.1f} times the time; peak +{small:.0f} to +{large:.0f} MiB",
        "about 10",
    )


def row(measure: str, found: str, target: str) -> None:
    print(f"| {measure} | {found} | {target} |", flush=True)


def speed() -> None:
    solve_retention(RetentionRequest(**EXAMPLE))
    with serve() as server:
        health = wrk(server, "/healthz")
        hits = wrk(server, ROUTE, f'wrk.method = "POST"\nwrk.body = [[{json.dumps(EXAMPLE)}]]')
        row(
            "cache hits over /healthz", f"{hits / health:.2f} ({hits:,.0f} and {health:,.0f} a second)", "0.5"
        )
        call, solve = call_overhead(server)
        row(
            "an uncached call less its solve",
            f"{1e3 * (call - solve):.2f} ms (solve {1e3 * solve:.2f} ms)",
            "2 ms",
        )
    one, two = uncached_throughput(1), uncached_throughput(2)
    row("two workers over one, uncached", f"{two / one:.2f} ({two:.0f} and {one:.0f} a second)", "1.6")

    def losses(count: int) -> dict[str, Any]:
        severity = {"family": "empirical", "losses": [1e5 * (count / (i + 1)) ** 0.4 for i in range(count)]}
        return distinct() | {"claims": {"rate": 250, "severity": severity}}

    def batch(count: int) -> dict[str, Any]:
        return {"items": [{"route": ROUTE, "request": distinct()} for _ in range(count)]}

    with serve(cache_bytes=0) as server:
        growth(server, "grid points", ROUTE, lambda count: distinct() | {"grid": {"size": count}}, 10_000)
        growth(server, "losses", ROUTE, losses, 100_000)
        growth(server, "batch items", "/v1/batch", batch, 300)


def endurance() -> None:
    with serve() as server:
        resident = {}
        for count in range(1, 100_001):
            server.client.post(ROUTE, json=distinct()).raise_for_status()
            if count in (10_000, 50_000, 100_000):
                resident[count] = memory(server, "VmRSS")
        row(
            "MiB after distinct requests",
            ", ".join(f"{size:.0f} at {count:,}" for count, size in resident.items()),
            "flat",
        )


if __name__ == "__main__":
    print("| measure | found | target |\n| --- | --- | --- |")
    endurance() if sys.argv[1:] == ["endurance"] else speed()
