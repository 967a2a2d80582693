"""docker-compose.yml's arrangement as real processes: nginx, two replicas and Redis."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from tests.servers import free_port, nginx, redis_server, serve, wait_until
from tests.service.requests import BOOK, RETENTION, faults, unseen


def shares(first, second):
    request = unseen()
    answers = [each.client.post(RETENTION, json=request) for each in (first, second)]
    assert answers[0].is_success
    assert answers[0].content == answers[1].content
    return answers[1].headers["x-cache"] == "hit"


@pytest.fixture
def cluster():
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
    connection.set(key, wait_until(lambda: connection.get(key)).replace(b"0", b"1"))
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
    _, process, connection, (first, second) = cluster
    addresses = (each.url.removeprefix("http://") for each in (first, second))
    with nginx(*addresses) as balancer, ThreadPoolExecutor(8) as pool:

        def post(number, victim=None):
            if victim and number == 75:  # while the other threads' requests are in flight
                victim.kill()
            return balancer.post(RETENTION, json=unseen()).status_code

        assert set(pool.map(post, range(150))) == {200}
        assert all(each.metric("cedent_cache_misses_total") > 0 for each in (first, second))
        sweep = {"route": RETENTION, "request": BOOK, "vary": {"claims.rate": list(range(1, 201))}}
        streamed = balancer.post("/v1/sweeps", json=sweep)
        assert len(streamed.json()["items"]) == int(streamed.headers["x-item-count"]) == 200
        assert connection.dbsize() > 200
        assert first.metric("cedent_redis_failures_total") + second.metric("cedent_redis_failures_total") == 0
        for victim in (first.process, process):
            assert set(pool.map(post, range(150), [victim] * 150)) == {200}
        assert second.metric("cedent_redis_failures_total") > 0
        second.process.kill()
        second.process.wait()
        assert "No replica" in faults(balancer.post(RETENTION, json=unseen()), 503)[""]
