"""Requests generated from our own OpenAPI document, valid and not, against the running service."""

import os
import subprocess
import sys
from pathlib import Path

from tests.servers import environment, serve

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


def test_schemathesis_finds_nothing(tmp_path):
    long = os.environ.get("HYPOTHESIS_PROFILE") == "long"
    options = ["--checks", CHECKS, "--seed", "1", "--max-examples", "200" if long else "5"]
    options += [
        "--phases",
        "examples,coverage,fuzzing" if long else "examples,fuzzing",
        "--suppress-health-check",
        "all",
    ]
    with serve(deadline_seconds=3) as server:
        command = [
            Path(sys.executable).with_name("schemathesis"),
            "run",
            f"{server.url}/openapi.json",
            *options,
        ]
        done = subprocess.run(command, cwd=tmp_path, env=environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-8000:]
