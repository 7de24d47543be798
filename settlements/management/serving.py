"""Running the web server and a worker side by side, until either ends or this is stopped."""

import ctypes
import logging
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from django.conf import settings
from django.core.management import CommandParser
from django.db import connection

from settlements.clearing.documents.sealing import prepare_to_seal
from settlements.clearing.stamps.stamping import check_authority_settings
from settlements.core.access import second_factor
from settlements.core.refusals import BadInput, Refusal
from settlements.interfaces.workers.life import beat, name_of

logger = logging.getLogger(__name__)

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


def bind(port: int | None, host: str = HOST) -> socket.socket:
    """Take the port before any long work. With no port, take the default or else any free one."""
    listener = socket.socket()
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((host, DEFAULT_PORT if port is None else port))
    except (OSError, OverflowError) as error:
        listener.close()
        if port is None and not os.environ.get("ITC_URL"):
            return bind(0, host)
        cause = error.strerror if isinstance(error, OSError) else error
        raise BadInput(
            f"--port: {port or DEFAULT_PORT} cannot be used on {host}: {cause}."
        ) from error
    return listener


def address_of(listener: socket.socket, host: str = HOST) -> str:
    return os.environ.get("ITC_URL") or f"http://{host}:{listener.getsockname()[1]}"


def serve(
    listener: socket.socket,
    ready: Callable[[], None],
    web_processes: int = WEB_PROCESSES,
    *,
    with_worker: bool = True,
    address: str = "",
) -> None:
    check_authority_settings()
    prepare_to_seal()
    second_factor.encrypt_under_current_key()
    if unreadable := second_factor.unreadable_logins():
        logger.error(
            "The authenticators of %s cannot be decrypted. %s",
            ", ".join(unreadable),
            second_factor.HOW_TO_DECRYPT,
        )
    connection.close()
    # From here a request waits in the backlog until a process takes it, so none is refused.
    listener.listen()
    start = partial(subprocess.Popen, env=os.environ | {"ITC_URL": address or address_of(listener)})
    application = ":".join(settings.WSGI_APPLICATION.rsplit(".", 1))
    web = [
        *(sys.executable, "-m", "gunicorn", application, "--preload", "--no-control-socket"),
        f"--bind=fd://{listener.fileno()}",
        f"--workers={web_processes}",
        f"--threads={THREADS}",
        f"--graceful-timeout={GRACE_S}",
        "--log-level=warning",
    ]
    # A signal is only noted, since Python drops an exception that is raised during a fork.
    stop_signals: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda received, _: stop_signals.append(received))
    processes = {}
    try:
        if with_worker:
            worker = [sys.executable, "-m", "django", "worker", "--nice", str(WORKER_NICENESS)]
            processes["worker"] = start(worker, preexec_fn=follow_parent)
            # Record the worker's first heartbeat, so that /healthz passes from the first request.
            beat(name_of(processes["worker"].pid))
            connection.close()
        processes["web server"] = start(web, pass_fds=[listener.fileno()], preexec_fn=follow_parent)
        ready()
        while True:
            ended = [name for name, each in processes.items() if each.poll() is not None]
            if stop_signals:
                return
            if ended:
                raise Refusal(f"The {ended[0]} ended with status {processes[ended[0]].returncode}.")
            time.sleep(0.2)
    finally:
        _stop(list(processes.values()))


def follow_parent(last_signal: signal.Signals = signal.SIGTERM) -> None:
    """Have Linux signal this process when its parent dies, even if that is by kill -9."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, last_signal)


def _stop(processes: list[subprocess.Popen[Any]]) -> None:
    for each in processes:
        each.terminate()
    for each in processes:
        try:
            each.wait(2 * GRACE_S)
        except subprocess.TimeoutExpired:
            each.kill()
