"""Installs cedent outside the checkout in each supported way, starts it, and uses it.

The image is checked by replaying the Dockerfile's commands in an empty folder, since CI has no Docker.
With the argument `oldest`, only the check of the dependencies' lower bounds is run.
"""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

ROOT = Path(__file__).resolve().parent.parent
BASE_PYTHON = Path(sys.base_prefix) / "bin"
CLEAN = {
    name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "CEDENT", "VIRTUAL"))
}


def run(*command: str | Path, **options) -> None:
    subprocess.run(command, check=True, **{"env": CLEAN} | options)


def free_port() -> str:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return str(probe.getsockname()[1])


@contextmanager
def started(
    command: list[str], port: str, folder: Path, environment: dict[str, str]
) -> Iterator[httpx.Client]:
    quiet = environment | {"CEDENT_ACCESS_LOG": "false"}
    with (
        subprocess.Popen(command, cwd=folder, env=quiet) as process,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60) as client,
    ):
        try:
            for _ in range(1200):
                assert process.poll() is None, "the service exited"
                with suppress(httpx.TransportError):
                    if client.get("/readyz").is_success:
                        break
                time.sleep(0.5)
            yield client
        finally:
            process.terminate()


def use(client: httpx.Client) -> None:
    """Every route's example, both pages with what they load, and every static file of the checkout."""
    for route, methods in client.get("/openapi.json").json()["paths"].items():
        content = methods.get("post", {}).get("requestBody", {}).get("content", {})
        for example in content.get("application/json", {}).get("examples", {}).values():
            client.post(route, json=example["value"]).raise_for_status()
        if "text/csv" in content:
            client.post(route, content=content["text/csv"]["example"]).raise_for_status()
    client.get("/metrics").raise_for_status()
    pages = [client.get(page).raise_for_status().text for page in ("/", "/docs", "/readyz")]
    linked = re.findall(r'(?:src|href)="([^"#:]+)"', "".join(pages))
    static = (ROOT / "service/static").rglob("*.*")
    for path in [*linked, *(file.relative_to(ROOT / "service").as_posix() for file in static)]:
        client.get(path).raise_for_status()


def check_install(requirement: str, folder: Path) -> None:
    run(BASE_PYTHON / "python3", "-m", "venv", folder)
    run(folder / "bin/pip", "install", "--quiet", "--constraint", ROOT / "constraints.txt", requirement)
    port = free_port()
    with started([str(folder / "bin/cedent"), "serve", "--port", port], port, folder, CLEAN) as client:
        use(client)


def check_oldest(folder: Path) -> None:
    """The checkout on the lowest version that pyproject.toml allows of each dependency."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needs = project["dependencies"] + project["optional-dependencies"]["dask"]
    assert all(">=" in need for need in needs), "every dependency needs a lower bound"
    run(BASE_PYTHON / "python3", "-m", "venv", folder)
    python, port = str(folder / "bin/python"), free_port()
    oldest = [need.replace(">=", "==") for need in needs]
    run(python, "-m", "pip", "install", "--quiet", "--no-compile", *oldest, "pytest", "hypothesis")
    environment = CLEAN | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(folder / "kernels")}
    with started([python, "-m", "service.cli", "serve", "--port", port], port, folder, environment) as client:
        use(client)
    tests = [f"tests/service/running/test_{name}.py" for name in ("cluster", "pool", "redis")]
    run(python, "-m", "pytest", "--quiet", "-W", "default", *tests, cwd=ROOT, env=environment)


def check_image(context: Path, folder: Path) -> None:
    folder.mkdir()
    environment, port, commands = CLEAN | {"PATH": f"{BASE_PYTHON}:/usr/bin:/bin"}, free_port(), {}
    recipe = (ROOT / "Dockerfile").read_text().replace("/app", str(folder)).replace("8000", port)
    for line in recipe.replace("0.0.0.0", "127.0.0.1").splitlines():
        word, _, rest = line.partition(" ")
        if word == "ENV":
            name, _, value = rest.partition("=")
            environment[name] = value.replace("$PATH", environment["PATH"])
        elif word == "COPY":
            copy_context(context, folder / rest.split()[1])
        elif word == "RUN" and not rest.startswith("useradd"):
            run("sh", "-c", rest, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
        elif word in ("CMD", "HEALTHCHECK"):
            commands[word] = json.loads(rest[rest.index("[") :])
    with started(commands["CMD"], port, folder, environment) as client:
        run(*commands["HEALTHCHECK"], cwd=folder, env=environment | {"no_proxy": "127.0.0.1"})
        use(client)


def copy_context(context: Path, target: Path) -> None:
    """Only what .dockerignore lets through."""
    target.mkdir()
    for name in re.findall(r"^!(.+)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE):
        (shutil.copytree if (context / name).is_dir() else shutil.copy)(context / name, target / name)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        check_oldest(scratch / "oldest")
        print("The oldest dependencies work.", flush=True)
        if sys.argv[1:] == ["oldest"]:
            return
        run("git", "clone", "--quiet", ROOT, scratch / "clone")
        run(sys.executable, "-m", "build", "--outdir", scratch, scratch / "clone", capture_output=True)
        check_install(str(next(scratch.glob("*.whl"))), scratch / "wheel")
        print("The wheel works.", flush=True)
        check_install(f"git+{(scratch / 'clone').as_uri()}", scratch / "git")
        print("An install from a git URL works.", flush=True)
        check_image(scratch / "clone", scratch / "image")
        print("The Dockerfile's commands work.", flush=True)


if __name__ == "__main__":
    main()
