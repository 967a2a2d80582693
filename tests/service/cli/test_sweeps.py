"""`cedent sweep` writes as it goes and resumes, and `cedent batch` keeps each item's id."""

import csv
import io
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from service.cli import sweeps
from tests.service.requests import BOOK, RETENTION

# The first row is a refusal, so that the second brings new columns.
SWEEP = {
    "route": RETENTION,
    "request": BOOK,
    "vary": {"claims.rate": [-1, *range(1, 12)], "treaty": ["quota_share"]},
}


@pytest.fixture(autouse=True)
def in_a_folder_with_the_sweep(monkeypatch, tmp_path, saved):
    monkeypatch.setattr(sweeps, "_ATTEMPTS", 1)
    monkeypatch.chdir(tmp_path)
    saved(SWEEP, "sweep.json")


@contextmanager
def dying(client, after):
    """The URL of a service that hangs up on every claim rate above `after`."""

    class Relay(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            if json.loads(body)["claims"]["rate"] <= after:
                answer = client.post(self.path, content=body)
                self.send_response(answer.status_code)
                self.send_header("X-Cedent-Version", "test")
                self.end_headers()
                self.wfile.write(answer.content)

    with ThreadingHTTPServer(("127.0.0.1", 0), Relay) as mock:
        threading.Thread(target=mock.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{mock.server_port}"
        mock.shutdown()


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_sweep_whose_server_dies_is_resumed(cedent, server, tmp_path, flags):
    command, output = ["sweep", "sweep.json", "-o", "out", *flags], tmp_path / "out"
    with dying(server.client, after=5) as url:
        status, _, errors = cedent(*command, "--url", url, "--jobs", 2)
    assert (status, "Only 6 of 12" in errors, output.read_text().count("\n")) == (1, True, 7)
    with output.open("a") as file:
        file.write("6,quota_sh")  # cut short
    assert "--resume" in cedent(*command, "--url", server.url)[2]
    for _ in range(2):
        assert cedent(*command, "--url", server.url, "--resume")[0] == 0
        if flags:
            assert json.loads(output.read_text()) == server.client.post("/v1/sweeps", json=SWEEP).json()
        else:
            expected = server.client.post("/v1/sweeps", json=SWEEP, headers={"Accept": "text/csv"})
            assert output.read_bytes() == expected.content

    whole = output.read_bytes()
    (tmp_path / "sweep.json").write_text(
        json.dumps(SWEEP | {"vary": SWEEP["vary"] | {"claims.rate": [7, 8]}})
    )
    assert "something other" in cedent(*command, "--url", server.url, "--resume")[2]
    assert output.read_bytes() == whole


def test_what_was_solved_is_printed_when_the_server_dies(cedent, client):
    with dying(client, after=3) as url:
        status, output, _ = cedent("sweep", "sweep.json", "--url", url, "--jobs", 2)
    assert status == 1
    assert [row["claims.rate"] for row in csv.DictReader(io.StringIO(output))] == ["-1", "1", "2", "3"]


def test_an_id_comes_back_even_with_a_refusal(cedent, server, tmp_path):
    good = {"route": RETENTION, "request": BOOK}
    items = [good | {"id": 'a"b'}, good, {"id": 0, "route": "/"}, good | {"id": True}]
    response = server.client.post("/v1/batch", json={"items": items})
    answers = response.json()["items"]
    assert response.headers["x-item-count"] == "4"
    assert [(each.get("id", "none"), each["status"]) for each in answers] == [
        ('a"b', 200),
        ("none", 200),
        (0, 422),
        ("none", 422),
    ]
    for count in (3, 4):
        (tmp_path / "items").write_text("\n".join(map(json.dumps, items[:count])))
        cedent("batch", "items", "-o", "out", "--resume", "--url", server.url)
    assert list(map(json.loads, (tmp_path / "out").read_text().splitlines())) == answers
