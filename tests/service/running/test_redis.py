"""A real Redis, healthy and not."""

import asyncio
import signal
import socketserver
import threading
import time

from service.running import shared_cache
from service.running.shared_cache import SharedCache
from tests.servers import free_port, redis_server


def with_cache(port, scenario):
    """The number of failures that the scenario caused."""

    async def run():
        failures = []
        cache = SharedCache(f"redis://127.0.0.1:{port}", 60, lambda: failures.append(1))
        try:
            await asyncio.wait_for(scenario(cache, failures), 120)
        finally:
            await cache.close()
        return len(failures)

    return asyncio.run(run())


async def stores(cache, key):
    await cache.put({key: b"body"})
    return await cache.get([key, "absent"]) == [b"body", None]


def test_a_crowd_and_a_busy_event_loop_are_not_redis_failing():
    async def scenario(cache, _):
        crowd = asyncio.gather(*(stores(cache, str(number)) for number in range(500)))
        for _ in range(3):
            await asyncio.sleep(0)
        time.sleep(shared_cache.TURN_SECONDS * (shared_cache.SILENT_TURNS + 1))
        await crowd
        while not await stores(cache, "after"):
            await asyncio.sleep(0.05)
        assert connection.info("stats")["total_connections_received"] < 30

    port = free_port()
    with redis_server(port) as (_, connection):
        assert with_cache(port, scenario) == 0


def test_a_silent_redis_is_a_miss_and_then_a_failure_and_is_tried_again():
    async def scenario(cache, failures):
        process.send_signal(signal.SIGSTOP)
        try:
            assert await cache.get(["key"]) == [None]
            while not failures:
                await asyncio.sleep(0.05)
        finally:
            process.send_signal(signal.SIGCONT)
        while not await stores(cache, "key"):
            await asyncio.sleep(0.05)

    port = free_port()
    with redis_server(port) as (process, _):
        assert with_cache(port, scenario) == 1


def test_junk_on_the_wire_is_a_miss():
    class Junk(socketserver.BaseRequestHandler):
        def handle(self):
            self.request.recv(4096)
            self.request.sendall(b"*x\r\n\xff\xfe junk\r\n")

    async def scenario(cache, failures):
        assert await cache.get(["key"]) == [None]
        while not failures:
            await asyncio.sleep(0.05)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Junk) as mock:
        threading.Thread(target=mock.serve_forever, daemon=True).start()
        assert with_cache(mock.server_address[1], scenario) == 1
        mock.shutdown()
