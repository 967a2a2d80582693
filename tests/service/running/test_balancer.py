"""deploy/nginx.conf in a real nginx, before stand-in replicas that start at once."""

import signal
import socket
import socketserver
import struct
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import httpx
import pytest

from tests.servers import free_port, nginx, running, wait_until
from tests.service.requests import RETENTION, faults

ROUTES = [RETENTION, "/v1/sweeps", "/v1/claims/fit?column=paid"]
REPLICA = """
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

class Echo(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if body == sys.argv[1].encode():
            return  # as a replica that dies with the request in hand
        body += f" {self.command} {self.path} {sys.argv[1]}".encode()
        self.wfile.write(b"HTTP/1.0 200 OK\\r\\nContent-Length: %d\\r\\n\\r\\n%b" % (len(body), body))

    do_GET = do_POST

host, port = sys.argv[1].split(":")
ThreadingHTTPServer.request_queue_size = 64
ThreadingHTTPServer((host, int(port)), Echo).serve_forever()
"""


@contextmanager
def replica(address):
    with running([sys.executable, "-c", REPLICA, address]) as process:
        wait_until(lambda: httpx.get(f"http://{address}", trust_env=False).is_success)
        yield process


def answerer(balancer, route, body="body"):
    """The address of the replica that got the request, unchanged."""
    *request, address = balancer.post(route, content=body).raise_for_status().text.split()
    assert request == [body, "POST", route]
    return address


@pytest.fixture
def pair():
    addresses = [f"127.0.0.1:{free_port()}" for _ in range(2)]
    with ExitStack() as stack:
        processes = [stack.enter_context(replica(address)) for address in addresses]
        yield stack, addresses, processes


def test_a_quick_rolling_restart_loses_nothing(pair):
    stack, addresses, processes = pair
    with nginx(*addresses) as balancer, ThreadPoolExecutor(4) as pool:
        for turn in (0, 1, 0, 1):
            processes[turn].kill()
            processes[turn].wait()
            assert set(pool.map(answerer, [balancer] * 30, ROUTES * 10)) == {addresses[1 - turn]}
            processes[turn] = stack.enter_context(replica(addresses[turn]))
        for route in ROUTES * 3:
            assert answerer(balancer, route, body=addresses[0]) == addresses[1]
        for process in processes:
            process.kill()
            process.wait()
        for route in ROUTES:
            assert "No replica" in faults(balancer.post(route), 503)[""]


def test_a_frozen_replica_is_passed_over(pair):
    _, addresses, processes = pair
    # The 660 seconds of the long routes stay as they are, and are longer than this client will wait.
    with nginx(*addresses, changes={"75s": "3s"}) as balancer, ThreadPoolExecutor(12) as pool:
        processes[0].send_signal(signal.SIGSTOP)
        try:
            assert set(pool.map(answerer, [balancer] * 12, ROUTES * 4)) == {addresses[1]}
        finally:
            processes[0].kill()


@pytest.mark.parametrize("route", ROUTES)
def test_a_body_too_large_for_any_route_is_a_problem(pair, route):
    with nginx(*pair[1], changes={"256m": "1k"}) as balancer:
        assert "larger" in faults(balancer.post(route, content=bytes(2000)), 413)[""]


def test_a_replica_at_a_new_address_is_found_without_a_reload():
    port, hosts = free_port(), ["127.0.0.1"]

    class NameServer(socketserver.BaseRequestHandler):
        def handle(self):
            query, reply = self.request
            head = query[:2] + struct.pack("!5H", 0x8180, 1, 1, 0, 0)
            record = struct.pack("!3HIH", 0xC00C, 1, 1, 1, 4) + socket.inet_aton(hosts[-1])
            reply.sendto(head + query[12:] + record, self.client_address)

    with socketserver.UDPServer(("127.0.0.1", 0), NameServer) as mock, replica(f"127.0.0.1:{port}"):
        threading.Thread(target=mock.serve_forever, daemon=True).start()
        moved = f"127.0.0.2:{port}"
        with nginx(f"cedent:{port}", name_server=mock.server_address[1]) as balancer, replica(moved):
            hosts.append("127.0.0.2")
            wait_until(lambda: answerer(balancer, RETENTION) == moved)
        mock.shutdown()
