"""A real server process, on a free port of this machine."""

import json
import socket
import time
from contextlib import contextmanager
from dataclasses import dataclass

from tests.installation import PATIENCE_S, Installation


@dataclass
class Server:
    place: Installation
    url: str
    printed: str
    process: object

    @property
    def users(self):
        logins = json.loads((self.place.home / "demo-users.json").read_text())
        return {each["username"]: each for each in logins}

    @property
    def log(self):
        return (self.place.folder / "server.log").read_text()


@contextmanager
def served(place, command):
    with (
        (place.folder / "server.log").open("w") as log,
        place.start("-m", "itc_ledger", command, "--port", 0, stderr=log) as process,
    ):
        try:
            printed = ""
            while "The portal is at " not in printed:
                printed += (line := process.stdout.readline())
                assert line, (place.folder / "server.log").read_text()
            server = Server(place, line.split()[-1].rstrip("/"), printed, process)
            yield server
        finally:
            process.terminate()
            process.wait(PATIENCE_S)
    assert "Traceback" not in server.log


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def until(condition):
    deadline = time.monotonic() + PATIENCE_S / 4
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.2)
    return found
