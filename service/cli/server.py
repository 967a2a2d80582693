"""`cedent serve`."""

import ipaddress
import logging.config
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
import time
from argparse import Namespace
from contextlib import ExitStack

import uvicorn
from pydantic import ValidationError

from service.cli.failure import CommandError
from service.logs import LOG_CONFIG
from service.settings import Settings

# What a worker without a supervisor may spend on the requests that it has.
_ORPHAN_SECONDS = 3


def serve(arguments: Namespace) -> int:
    try:
        settings = Settings()
    except ValidationError as error:
        faults = (f"CEDENT_{str(each['loc'][0]).upper()}: {each['msg']}" for each in error.errors())
        raise CommandError("; ".join(faults)) from None
    logging.config.dictConfig(LOG_CONFIG)
    if open_to_anyone(arguments.host, settings):
        logging.getLogger("cedent").warning(
            "Listening beyond loopback with no API key: anyone who can reach this port can use the service. "
            "Set CEDENT_API_KEYS."
        )
    os.environ["CEDENT_PROCESSES"] = str(settings.pool_size(arguments.workers))
    with ExitStack() as stack:
        if arguments.workers > 1 and "PROMETHEUS_MULTIPROC_DIR" not in os.environ:
            directory = stack.enter_context(tempfile.TemporaryDirectory(prefix="cedent-metrics-"))
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = directory
        uvicorn.run(
            "service.cli.server:worker_app",
            factory=True,
            http="service.http.protocol:WholeResponses",
            host=arguments.host,
            port=arguments.port,
            workers=arguments.workers,
            log_config=LOG_CONFIG,
            access_log=False,
            server_header=False,
            timeout_keep_alive=75,  # longer than nginx's, so that nginx is the one to close
            timeout_worker_healthcheck=60,  # a worker that is compiling answers its ping late
        )
    return 0


def worker_app() -> object:
    from service.app import create_app

    # The event loop waits this long for the GIL each time that a solver thread holds it.
    sys.setswitchinterval(0.001)
    if supervisor := multiprocessing.parent_process():
        threading.Thread(target=_end_with, args=[supervisor], daemon=True).start()
    return create_app()


def _end_with(supervisor: multiprocessing.process.BaseProcess) -> None:
    """Or a worker whose supervisor was killed would hold the port for ever."""
    supervisor.join()
    signal.raise_signal(signal.SIGTERM)
    time.sleep(_ORPHAN_SECONDS)
    os._exit(1)


def open_to_anyone(host: str, settings: Settings) -> bool:
    try:
        loopback = ipaddress.ip_address(host).is_loopback
    except ValueError:
        loopback = host == "localhost"
    return not loopback and not settings.api_keys
