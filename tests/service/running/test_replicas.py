"""docker-compose.yml's arrangement as real processes: nginx, two replicas and Redis."""

import signal
import socketserver
import subprocess
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx
import pytest
import redis

from tests.servers import ROOT, free_port, require_program, running, serve, wait_until
from tests.service.requests import RETENTION, faults, unseen


@contextmanager
def redis_server(port):
    command = [require_program("redis-server"), "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    with running(command, stdout=subprocess.DEVNULL) as process, redis.Redis("127.0.0.1", port) as connection:
        wait_until(connection.ping)
        yield process, connection


@contextmanager
def nginx(*replicas):
    port, config = free_port(), (ROOT / "deploy/nginx.conf").read_text()
    (line,) = (line for line in config.splitlines(keepends=True) if "server cedent:8000" in line)
    servers = "".join(line.replace("cedent:8000", each.url.removeprefix("http://")) for each in replicas)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        local = config.replace(line, servers).replace("listen 8080", f"listen 127.0.0.1:{port}")
        (Path(folder) / "nginx.conf").write_text(local.replace("/tmp/", f"{folder}/"))
        command = [
            require_program("nginx"),
            "-e",
            "stderr",
            "-c",
            f"{folder}/nginx.conf",
            "-g",
            "daemon off;",
        ]
        with (
            running(command, stderr=subprocess.DEVNULL),
            httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False) as client,
        ):
            wait_until(lambda: client.get("/readyz").is_success)
            yield client


def shares(first, second):
    request = unseen()
    answers = [each.client.post(RETENTION, json=request) for each in (first, second)]
    assert answers[0].is_success
    assert answers[0].content == answers[1].content
    return answers[1].headers["x-cache"] == "hit"


@pytest.fixture
def cluster():
    require_program("nginx")
    port = free_port()
    with ExitStack() as stack:
        process, connection = stack.enter_context(redis_server(port))
        replicas = [stack.enter_context(serve(redis_url=f"redis://127.0.0.1:{port}")) for _ in range(2)]
        yield port, process, connection, replicas


def test_replicas_share_answers_and_survive_a_bad_redis(cluster):
    port, process, connection, (first, second) = cluster
    wait_until(lambda: shares(first, second))
    assert all(0 < connection.ttl(key) <= 86_400 for key in connection.scan_iter())

    request = unseen()
    right = first.client.post(RETENTION, json=request)
    key = "cedent:" + right.headers["etag"].strip('"')
    connection.set(key, connection.get(key).replace(b"0", b"1"))
    again = second.client.post(RETENTION, json=request)
    assert (again.headers["x-cache"], again.content) == ("miss", right.content)

    process.send_signal(signal.SIGSTOP)  # silent, not down
    try:
        assert not shares(first, second)
    finally:
        process.kill()
        process.wait()
    assert not shares(first, second)
    with redis_server(port):
        wait_until(lambda: shares(first, second))


def test_no_request_is_lost_when_a_replica_and_then_redis_die(cluster):
    _, process, _, (first, second) = cluster
    with nginx(first, second) as balancer, ThreadPoolExecutor(8) as pool:

        def post(number, victim=None):
            if victim and number == 75:  # while the other threads' requests are in flight
                victim.kill()
            return balancer.post(RETENTION, json=unseen()).status_code

        assert set(pool.map(post, range(150))) == {200}
        assert all(each.metric("cedent_cache_misses_total") > 0 for each in (first, second))
        for victim in (first.process, process):
            assert set(pool.map(post, range(150), [victim] * 150)) == {200}
        assert second.metric("cedent_redis_failures_total") > 0
        second.process.kill()
        second.process.wait()
        assert "No replica" in faults(balancer.post(RETENTION, json=unseen()), 503)[""]


def test_junk_on_the_wire_is_a_miss():
    class Junk(socketserver.BaseRequestHandler):
        def handle(self):
            self.request.recv(4096)
            self.request.sendall(b"*x\r\n\xff\xfe junk\r\n")

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Junk) as mock:
        threading.Thread(target=mock.serve_forever, daemon=True).start()
        with serve(redis_url=f"redis://127.0.0.1:{mock.server_address[1]}") as server:
            assert server.client.post(RETENTION, json=unseen()).is_success
            assert server.metric("cedent_redis_failures_total") == 1
        mock.shutdown()
