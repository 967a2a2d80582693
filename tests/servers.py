"""Real processes on loopback, for what an in-process client cannot show."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx
import pytest
import redis

ROOT = Path(__file__).resolve().parent.parent
CEDENT = [sys.executable, "-m", "service.cli"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def environment(**settings):
    """This environment with no CEDENT_* setting but the given ones, and no proxy."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith("CEDENT_") and "proxy" not in k.lower()}
    return kept | {"PYTHONPATH": str(ROOT)} | {f"CEDENT_{k.upper()}": str(v) for k, v in settings.items()}


def require_program(*names):
    """The first of these programs that is installed. Without one the test is skipped, or in CI it fails."""
    search = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])
    for name in filter(None, names):
        if found := shutil.which(name, path=search):
            return found
    return (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[-1]} is not installed")


def wait_until(condition, seconds=30):
    """The limit only keeps a broken test from hanging."""
    expires = time.monotonic() + seconds
    while True:
        try:
            if found := condition():
                return found
        except (httpx.TransportError, OSError, redis.RedisError):
            pass
        assert time.monotonic() < expires, "gave up waiting"
        time.sleep(0.05)


@contextmanager
def running(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(30)
            except subprocess.TimeoutExpired:
                process.kill()


@dataclass
class Server:
    url: str
    process: subprocess.Popen
    client: httpx.Client
    log: Path

    def metric(self, name):
        lines = self.client.get("/metrics").text.splitlines()
        return sum(float(line.split()[-1]) for line in lines if line.startswith(name))


@contextmanager
def serve(workers=1, port=None, prefix=(), **settings):
    """`cedent serve`, ready. Keyword arguments are settings: api_keys="k" sets CEDENT_API_KEYS."""
    port = port or free_port()
    url = f"http://127.0.0.1:{port}"
    command = [*prefix, *CEDENT, "serve", "--port", str(port), "--workers", str(workers)]
    with (
        tempfile.NamedTemporaryFile() as log,
        running(command, env=environment(**{"warm_processes": 0} | settings), stderr=log) as process,
        httpx.Client(base_url=url, timeout=120, trust_env=False) as client,
    ):
        server = Server(url, process, client, Path(log.name))

        def ready():
            text = server.log.read_text()
            assert process.poll() is None, text
            assert "warm-up failed" not in text, text
            return text.count('"message": "ready"') >= workers and client.get("/readyz").is_success

        wait_until(ready, 600)
        yield server
