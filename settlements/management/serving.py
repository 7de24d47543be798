"""Running the web server and a worker side by side, until either ends or this is stopped."""

import ctypes
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from django.conf import settings
from django.core.management import CommandParser
from django.db import connection

from settlements.refusals import BadInput, Refusal

HOST = "127.0.0.1"
DEFAULT_PORT = 8000
WEB_PROCESSES = 2
THREADS = 4
# A thousand PDFs behind the demo must not slow the pages.
WORKER_NICENESS = 10
GRACE_S = 10
_PR_SET_PDEATHSIG = 1


def add_port(parser: CommandParser) -> None:
    parser.add_argument("--port", type=int, metavar="P", help=f"default: {DEFAULT_PORT}")


def bind(port: int | None) -> socket.socket:
    """Take the port before any long work. With none named, the default or else any free one."""
    listener = socket.socket()
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((HOST, DEFAULT_PORT if port is None else port))
    except (OSError, OverflowError) as error:
        listener.close()
        if port is None and not os.environ.get("ITC_URL"):
            return bind(0)
        cause = error.strerror if isinstance(error, OSError) else error
        raise BadInput(f"--port: {port or DEFAULT_PORT} cannot be used: {cause}.") from error
    return listener


def address_of(listener: socket.socket) -> str:
    return os.environ.get("ITC_URL") or f"http://{HOST}:{listener.getsockname()[1]}"


def serve(listener: socket.socket, ready: Callable[[], None]) -> None:
    connection.close()
    # From here a request waits in the backlog until a process takes it, so none is refused.
    listener.listen()
    start = partial(subprocess.Popen, env=os.environ | {"ITC_URL": address_of(listener)})
    application = ":".join(settings.WSGI_APPLICATION.rsplit(".", 1))
    web = [
        *(sys.executable, "-m", "gunicorn", application, "--preload", "--no-control-socket"),
        f"--bind=fd://{listener.fileno()}",
        f"--workers={WEB_PROCESSES}",
        f"--threads={THREADS}",
        f"--graceful-timeout={GRACE_S}",
        "--log-level=warning",
    ]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    processes = {
        "web server": start(web, pass_fds=[listener.fileno()], preexec_fn=_follow_parent),
        "worker": start(
            [sys.executable, "-m", "django", "worker"],
            preexec_fn=partial(_follow_parent, WORKER_NICENESS),
        ),
    }
    try:
        with suppress(KeyboardInterrupt):
            ready()
            while not (
                ended := [name for name, each in processes.items() if each.poll() is not None]
            ):
                time.sleep(0.2)
            raise Refusal(f"The {ended[0]} ended with status {processes[ended[0]].returncode}.")
    finally:
        _stop(list(processes.values()))


def _follow_parent(niceness: int = 0) -> None:
    os.nice(niceness)
    if sys.platform == "linux":
        # So that not even a kill -9 of this command leaves a server behind.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def _stop(processes: list[subprocess.Popen[Any]]) -> None:
    for each in processes:
        each.terminate()
    for each in processes:
        try:
            each.wait(2 * GRACE_S)
        except subprocess.TimeoutExpired:
            each.kill()
