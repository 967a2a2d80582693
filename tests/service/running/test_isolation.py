"""What must not hurt other requests, on real servers: long solves, stalled and huge uploads, and deaths."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from solvers.operations import FIT_ROUTE
from tests.servers import require_program, serve, wait_until
from tests.service.requests import BOOK, RETENTION, faults, unseen

SIMULATION = "/v1/simulations/dividends"
SMALL = {"problem": {"drift": 2, "volatility": 2, "discount_rate": 0.05}, "surplus": 5, "paths": 100}

# Every Python process of the server starts with this: Windows's types, and two faults that a seed brings on.
SITE = """
import mimetypes, sys

mimetypes.add_type("text/plain", ".js")
mimetypes.add_type("text/plain", ".css")

if "anyio.to_process" in sys.orig_argv:
    import time
    from service.running import jobs
    from solvers.deadline import check_deadline

    def solve(operation, request, *rest, solve=jobs._solve):
        seed = getattr(request, "seed", 0)
        while seed >= 1000:
            time.sleep(0.01)
            check_deadline()
        return [][0] if seed == 500 else solve(operation, request, *rest)

    jobs._solve = solve
"""


@pytest.fixture(scope="module")
def strained(tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    (site / "sitecustomize.py").write_text(SITE)
    settings = {"processes": 2, "queue_seconds": 2, "stall_seconds": 2, "deadline_seconds": 300}
    with serve(site=site, **settings) as server:
        yield server


def connect(server, head, body=b""):
    connection = socket.create_connection(("127.0.0.1", int(server.url.rpartition(":")[2])), timeout=120)
    connection.sendall(f"{head}\r\nHost: cedent\r\n\r\n".encode() + body)
    return connection


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_mistake_in_a_pool_process_is_a_500_logged_with_its_request_id(strained):
    response = strained.client.post(SIMULATION, json=SMALL | {"seed": 500}, headers={"X-Request-ID": "mine"})
    assert (response.status_code, response.json()["code"]) == (500, "internal_error")
    entries = map(json.loads, strained.log.read_text().splitlines())
    (logged,) = (entry for entry in entries if entry["level"] == "error")
    assert (logged["request_id"], logged["exception"]) == ("mine", "IndexError")
    assert "sitecustomize.py" in logged["traceback"][-1]


def test_quick_calls_pass_long_ones_and_the_wait_is_bounded(strained):
    def endless(seed):
        body = json.dumps(SMALL | {"seed": seed}).encode()
        return connect(strained, f"POST {SIMULATION} HTTP/1.1\r\nContent-Length: {len(body)}", body)

    post = strained.client.post
    most_paths = post(SIMULATION, json=SMALL | {"paths": 10**7}).json()["most_paths"]
    with endless(1000), endless(1001), ThreadPoolExecutor(4) as pool:
        wait_until(lambda: strained.metric("cedent_queue_depth") == 2)
        long = [SMALL | {"paths": most_paths, "seed": seed} for seed in range(4)]
        waiting = [pool.submit(post, SIMULATION, json=each) for each in long]
        for each in waiting:
            assert (each.result().status_code, each.result().headers["retry-after"]) == (503, "1")
        assert post(RETENTION, json=unseen()).is_success
        assert post(SIMULATION, json=SMALL).is_success
        sweep = {"route": RETENTION, "request": unseen(), "vary": {"claims.rate": [1]}}
        assert post("/v1/sweeps", json=sweep).json()["items"][0]["status"] == 200
        assert post(FIT_ROUTE, content="\n".join(["loss", *map(str, range(3, 300, 7))])).is_success
        assert strained.metric("cedent_queue_depth") == 2
    wait_until(lambda: strained.metric("cedent_queue_depth") == 0)


def test_a_stalled_upload_is_given_up(strained):
    with connect(strained, f"POST {FIT_ROUTE} HTTP/1.1\r\nContent-Length: 9999", b"loss\n1\n") as connection:
        answer = connection.makefile("rb").read()  # to the end, so the server has closed it
    assert answer.startswith(b"HTTP/1.1 408")
    assert b"upload_stalled" in answer


@pytest.mark.parametrize(
    ("path", "kind"),
    [
        ("/static/main.js", "text/javascript"),
        ("/static/styles/base.css", "text/css"),
        ("/docs/swagger-ui-bundle.js", "text/javascript"),
    ],
)
def test_types_do_not_depend_on_the_system(strained, path, kind):
    assert strained.client.get(path).headers["content-type"].startswith(kind)


@pytest.mark.parametrize("path", ["/healthz", "/readyz"])
def test_health_routes_answer_head(strained, path):
    response = strained.client.head(path)
    assert (response.status_code, response.content) == (200, b"")


def test_workers_and_their_pools_end_when_the_parent_is_killed():
    with serve(workers=2, processes=1) as server:
        assert server.client.post("/v1/batch", json={"items": [{"route": RETENTION, "request": BOOK}]})
        family = psutil.Process(server.process.pid).children(recursive=True)
        assert any("anyio.to_process" in each.cmdline() for each in family)
        server.process.kill()
        wait_until(lambda: not any(map(alive, family)), 60)


def test_a_huge_file_under_a_memory_cap_gets_an_answer_or_a_413():
    row = b"%d," + b"x" * 2000 + b"\n"
    content = b"loss,description\n" + b"".join(row % (1000 + number % 997) for number in range(74_000))
    assert len(content) > 141 * 2**20
    with serve(prefix=[require_program("prlimit"), f"--data={2**30}"], deadline_seconds=300) as server:
        process = psutil.Process(server.process.pid)
        before = process.memory_info().rss
        response = server.client.post(FIT_ROUTE, content=content, timeout=600)
        if response.is_success:
            assert response.json()["data"]["count"] == 74_000
        else:
            assert "memory" in faults(response, 413)[""]
        status = dict(
            line.split(":") for line in Path(f"/proc/{process.pid}/status").read_text().splitlines()
        )
        assert int(status["VmHWM"].split()[0]) * 1024 - before < 1.5 * len(content)
        assert server.client.post(RETENTION, json=unseen()).is_success
