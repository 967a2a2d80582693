"""Keys, limits, logs, metrics and shutdown, on real processes."""

import json
import subprocess
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from schemas.version import VERSION
from service.cli.server import open_to_anyone
from service.settings import Settings
from solvers.operations import FIT_ROUTE, OPERATIONS
from tests.servers import CEDENT, environment, require_program, serve, wait_until
from tests.service.requests import BOOK, RETENTION, faults, unseen

KEY = {"Authorization": "Bearer second-secret"}


@pytest.fixture(scope="module")
def guarded():
    with serve(2, api_keys="first-secret, second-secret", cors_origins="https://risk.example") as server:
        yield server


def test_every_v1_route_needs_a_key_even_when_cached(guarded):
    assert guarded.client.post(RETENTION, json=BOOK, headers=KEY).status_code == 200
    for route in [*(each.route for each in OPERATIONS), FIT_ROUTE, "/v1/batch", "/v1/sweeps", "/%761/batch"]:
        for given in ("", "Bearer", "Bearer second-secre", "Basic second-secret"):
            response = guarded.client.post(route, json=BOOK, headers={"Authorization": given})
            assert "Bearer" in faults(response, 401)[""]
            assert response.headers["www-authenticate"] == "Bearer"
    assert guarded.client.get("/healthz").is_success
    assert guarded.client.get("/openapi.json").json()["paths"][RETENTION]["post"]["security"] == [
        {"bearer": []}
    ]


def test_cors_is_off_unless_set(guarded, client):
    preflight = {"Origin": "https://risk.example", "Access-Control-Request-Method": "POST"}
    allowed = "access-control-allow-origin"
    assert guarded.client.options(RETENTION, headers=preflight).headers[allowed] == "https://risk.example"
    assert (
        allowed
        not in guarded.client.options(RETENTION, headers=preflight | {"Origin": "https://x.example"}).headers
    )
    assert allowed not in client.post(RETENTION, json=BOOK, headers=preflight).headers


def test_logs_are_json_with_an_id_and_no_secrets(guarded):
    request = BOOK | {"claims": {"rate": 1, "severity": {"family": "empirical", "losses": [987654.321]}}}
    response = guarded.client.post(
        f"{RETENTION}?note=987654", json=request, headers=KEY | {"X-Request-ID": "run-7"}
    )
    assert response.headers["x-request-id"] == "run-7"
    assert response.json()["diagnostics"]["version"] == response.headers["x-cedent-version"] == VERSION
    odd = guarded.client.get("/987654", headers={"X-Request-ID": '"}{ <b>'}).headers["x-request-id"]
    assert odd.isalnum()
    wait_until(lambda: odd in guarded.log.read_text() and "run-7" in guarded.log.read_text())
    text = guarded.log.read_text()
    (entry,) = (each for each in map(json.loads, text.splitlines()) if each.get("request_id") == "run-7")
    assert (entry["route"], entry["status"]) == (RETENTION, 200)
    assert "secret" not in text
    assert "987654" not in text


def test_metrics_add_up_across_workers(guarded):
    counted = f'cedent_request_duration_seconds_count{{route="{RETENTION}",status="200"}}'
    before = guarded.metric(counted), guarded.metric("cedent_cache_misses_total")
    with httpx.Client(base_url=guarded.url, headers=KEY | {"Connection": "close"}, trust_env=False) as fresh:
        with ThreadPoolExecutor(8) as pool:
            assert all(pool.map(lambda _: fresh.post(RETENTION, json=unseen()).is_success, range(60)))
        wait_until(lambda: guarded.metric(counted) == before[0] + 60)
        for _ in range(6):
            assert f"cedent_cache_misses_total {before[1] + 60}" in fresh.get("/metrics").text
    assert guarded.metric("cedent_queue_depth") == 0


@pytest.mark.parametrize(
    ("host", "keys", "warned"), [("0.0.0.0", (), True), ("0.0.0.0", "k", False), ("::1", (), False)]
)
def test_listening_openly_is_warned_about(host, keys, warned):
    assert open_to_anyone(host, Settings(api_keys=keys)) == warned


@pytest.mark.parametrize("setting", [{"api_keys": " , "}, {"queue_size": "many"}, {"redis_url": "hunter2"}])
def test_a_bad_setting_stops_the_start_and_is_named(setting):
    done = subprocess.run(
        [*CEDENT, "serve", "--port", "0"], env=environment(**setting), capture_output=True, timeout=60
    )
    assert done.returncode == 1
    assert f"CEDENT_{next(iter(setting)).upper()}".encode() in done.stderr
    assert b"hunter2" not in done.stderr


def test_oversized_bodies_are_refused_under_a_memory_cap():
    with serve(prefix=[require_program("prlimit"), f"--data={2**30}"]) as server:
        post = server.client.post
        assert "limit" in faults(post(RETENTION, content=bytes(33 * 2**20)), 413)[""]
        assert "limit" in faults(post(RETENTION, content=(bytes(2**20) for _ in range(40))), 413)[""]
        for filler in (b"[],", b"0,", b'"",'):
            assert "may hold" in faults(post("/v1/batch", content=b"[%b0]" % (filler * 10**7)), 413)[""]

        def book(count):
            return BOOK | {
                "claims": {"rate": 1, "severity": {"family": "empirical", "losses": list(range(count))}}
            }

        assert "1,000,000" in faults(post(RETENTION, json=book(10**6 + 1)))["/claims/severity/losses"]
        assert post(RETENTION, json=book(10**6) | {"grid": {"size": 100_001}}).status_code == 200


def test_a_busy_service_stays_responsive_and_stops_work_at_the_deadline():
    with serve(solver_threads=1, queue_size=0, deadline_seconds=2) as server, ThreadPoolExecutor() as pool:
        client = server.client
        client.post(RETENTION, json=BOOK)
        problem = {"drift": 2, "volatility": 2, "discount_rate": 0.05}
        route, longest = "/v1/simulations/dividends", {"problem": problem, "surplus": 5, "paths": 10**7}
        longest["paths"] = client.post(route, json=longest).json()["most_paths"]
        slow = pool.submit(client.post, route, json=longest)
        wait_until(lambda: server.metric("cedent_queue_depth") == 1)
        assert client.get("/healthz").is_success
        assert client.post(RETENTION, json=BOOK).headers["x-cache"] == "hit"
        refused = client.post(RETENTION, json=unseen())
        assert (refused.status_code, refused.headers["retry-after"]) == (503, "1")
        assert slow.result().json()["code"] == "deadline_exceeded"
        assert client.post(RETENTION, json=unseen()).is_success


def test_sigterm_lets_running_requests_finish():
    sweep = {"route": RETENTION, "request": BOOK, "vary": {"claims.rate": list(range(1, 401))}}
    with serve() as server, server.client.stream("POST", "/v1/sweeps", json=sweep) as stream:
        server.process.terminate()
        assert [item["status"] for item in json.loads(stream.read())["items"]] == [200] * 400
        server.process.wait(60)
