import csv
import json
import signal
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from solvers.operations import BY_NAME
from tests.servers import CEDENT, ROOT, environment, free_port, running, wait_until
from tests.service.requests import BOOK, RETENTION

CLAIMS = str(ROOT / "examples/claims.csv")


@pytest.mark.parametrize("name", BY_NAME)
def test_every_example_solves_to_a_readable_summary(cedent, saved, name):
    status, output, _ = cedent("solve", name, saved(cedent("example", name)[1]))
    assert status == 0
    assert output.startswith(BY_NAME[name].question)
    assert "Method: " in output
    assert max(map(len, output.splitlines())) < 260


def test_local_and_remote_answers_are_the_services(cedent, saved, server):
    expected = server.client.post(RETENTION, json=BOOK).json()
    for where in ([], ["--url", server.url]):
        assert json.loads(cedent("solve", "retention", saved(BOOK), "--json", *where)[1]) == expected
    table = list(csv.DictReader(cedent("solve", "retention", saved(BOOK), "--csv")[1].splitlines()))
    assert [float(row["retention"]) for row in table] == expected["grid"]["retention"]


def test_failures_are_sentences(cedent, saved):
    for words, message in [
        (["retention", saved(BOOK | {"treaty": 1})], "/treaty: `treaty` must be"),
        (["retention", saved("{", "broken.json")], "not valid JSON"),
        (["retention", "absent.json"], "Cannot read"),
        (["retension", "-"], "Choose one of retention"),
        (["retention", saved(BOOK, "good.json"), "--column", "x"], "need --claims"),
        (
            ["retention", saved(BOOK, "good.json"), "--url", f"http://127.0.0.1:{free_port()}"],
            "Is it running?",
        ),
    ]:
        status, output, errors = cedent("solve", *words)
        assert (status, output) == (1, "")
        assert message in errors


def test_a_claims_file_goes_through_to_a_retention(cedent, saved, server):
    fitted = json.loads(cedent("fit", CLAIMS, "--json", "--url", server.url)[1])
    assert f"Read {fitted['data']['count']:,} claims" in cedent("fit", CLAIMS)[1]
    terms = {"premium_loading": 0.1, "reinsurance_loading": 0.3, "asset_return": 0.03}
    for own, flags, claims in [
        ({}, [], {"rate": fitted["rate"], "severity": fitted["empirical"]}),
        ({"claims": BOOK["claims"]}, [], {"rate": fitted["rate"], "severity": fitted["empirical"]}),
        (
            {"claims": {"rate": 9}},
            ["--severity", "best"],
            {"rate": 9, "severity": fitted["fits"][0]["severity"]},
        ),
    ]:
        output = cedent("solve", "retention", saved(terms | own), "--claims", CLAIMS, "--json", *flags)[1]
        assert json.loads(output) == server.client.post(RETENTION, json=terms | {"claims": claims}).json()


def test_a_column_name_cannot_drive_the_terminal(cedent, saved):
    output = cedent("fit", saved("loss\x1b[2J\n" + "\n".join(map(str, range(3, 900, 7))), "claims.csv"))[1]
    assert "\x1b" not in output
    assert "Read 129 claims" in output


def test_a_sweep_prints_what_the_service_sends(cedent, saved, client):
    sweep = {"route": RETENTION, "request": BOOK, "vary": {"claims.rate": [1, 0]}}
    assert (
        json.loads(cedent("sweep", saved(sweep), "--json")[1]) == client.post("/v1/sweeps", json=sweep).json()
    )
    assert (
        cedent("sweep", saved(sweep))[1]
        == client.post("/v1/sweeps", json=sweep, headers={"Accept": "text/csv"}).text
    )


def batch_lines(count):
    items = ({"route": RETENTION, "request": BOOK | {"grid": {"at": [index]}}} for index in range(count))
    return "".join(f"{json.dumps(item)}\n" for item in items)


def run_batch(*words, **options):
    command = [*CEDENT, "batch", *map(str, words)]
    return subprocess.run(command, env=environment(), capture_output=True, text=True, timeout=300, **options)


def surpluses(text):
    return [json.loads(line)["body"].get("grid", {}).get("surplus", [None])[0] for line in text.splitlines()]


def test_a_batch_keeps_order_and_a_bad_line_fails_alone(server):
    for where in ([], ["--url", server.url]):
        done = run_batch("-", *where, input=f"{batch_lines(30)}\nnot json\n{batch_lines(2)}")
        assert surpluses(done.stdout) == [*range(30), None, 0, 1]
        assert (done.returncode, done.stderr.strip()[:29]) == (1, "cedent: 1 of 33 items failed;")


def test_an_interrupted_batch_resumes(saved, tmp_path):
    source, output = saved(batch_lines(60), "items.jsonl"), tmp_path / "results.jsonl"
    with running([*CEDENT, "batch", "-", "-o", output], env=environment(), stdin=subprocess.PIPE) as process:
        process.stdin.write(batch_lines(20).encode())
        process.stdin.flush()
        wait_until(lambda: output.read_text().count("\n") == 20, 300)
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 130
    with output.open("a") as results:
        results.write('{"index":22,"status":200,"body":{"grid":{"surplus":["kept"]}}}\n{"index":23,"sta')
    assert "--resume" in run_batch(source, "-o", output).stderr
    assert run_batch(source, "-o", output, "--resume").returncode == 0
    assert surpluses(output.read_text()) == [*range(22), "kept", *range(23, 60)]


def test_a_batch_retries_a_busy_service(saved):
    seen = set()

    class BusyAtFirst(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            self.send_response(200 if body in seen else 503)
            seen.add(body)
            self.send_header("X-Cedent-Version", "test")
            self.end_headers()
            self.wfile.write(json.dumps({"grid": {"surplus": json.loads(body)["grid"]["at"]}}).encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), BusyAtFirst) as mock:
        threading.Thread(target=mock.serve_forever, daemon=True).start()
        done = run_batch(saved(batch_lines(10)), "--url", f"http://127.0.0.1:{mock.server_port}")
        mock.shutdown()
    assert (done.returncode, surpluses(done.stdout)) == (0, list(range(10)))
