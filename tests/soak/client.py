"""A client of the API that repeats a request until the answer is definite, and notes it all."""

import time
import uuid
from dataclasses import dataclass
from datetime import UTC, datetime

import requests

from tests.soak.record import Command

PATIENCE_S = 180
# The short one sends a request again while the first is still under way. The long one sees what
# the server answers once its own time-outs have passed.
TIMEOUTS_S = (4, 20)
TRY_AGAIN = (429, 500, 503)


class UnexpectedError(Exception):
    """The ledger did not let a client do its work."""


class AbandonedError(Exception):
    """The soak is ending, and waits for no more answers."""


def clock():
    return datetime.now(UTC).strftime("%H:%M:%S.%f")[:-3]


@dataclass(frozen=True)
class Exchange:
    """The attempt that got a definite answer."""

    response: requests.Response
    server: str
    sent: float
    answered: float


class Client:
    def __init__(self, deployment, record, chance, abandoned):
        self.servers, self.logins = deployment.servers, deployment.logins
        self.record, self.chance, self.abandoned = record, chance, abandoned

    def exchange(self, who, path, key=None, *, server=None, **given):
        """A request with a key is a POST. Each further attempt goes to the other server."""
        headers = {"Authorization": f"Bearer {self.logins[who]['token']}", "Idempotency-Key": key}
        turn = self.chance.randrange(2) if server is None else server
        deadline = time.monotonic() + PATIENCE_S
        while (sent := time.monotonic()) < deadline:
            target, status = self.servers[turn % 2], "no answer"
            try:
                with requests.Session() as session:
                    # So that no proxy of the environment is used.
                    session.trust_env = False
                    response = session.request(
                        "post" if key else "get",
                        f"{target.url}/api/v1/{path}",
                        headers=headers,
                        timeout=self.chance.choice(TIMEOUTS_S),
                        allow_redirects=False,
                        **given,
                    )
                status = response.status_code if is_whole(response) else status
            except requests.RequestException:
                pass
            self.record.attempts.append((clock(), target.name, path, status))
            if status not in ("no answer", *TRY_AGAIN):
                return Exchange(response, target.name, sent, time.monotonic())
            turn += 1
            self.pause(0.2)
        raise UnexpectedError(f"{path} had no definite answer in {PATIENCE_S} s.")

    def pause(self, seconds):
        if self.abandoned.wait(seconds):
            raise AbandonedError

    def get(self, who, path):
        response = self.exchange(who, path).response
        if response.status_code != 200:
            raise UnexpectedError(f"{path} got {response.status_code}: {response.text:.300}")
        return response

    def listed(self, who, path):
        return self.get(who, path).json()["results"]

    def command(self, who, path, key=None, *, server=None, file=None, **body):
        """Returns the command as it was noted, and its exchange."""
        key = key or uuid.uuid4().hex
        given = {"data": body, "files": {"file": ("series.csv", file)}} if file else {"json": body}
        exchange = self.exchange(who, path, key, server=server, **given)
        response = exchange.response
        command = Command(self.logins[who]["id"], key, path, response.status_code, response.json())
        self.record.commands.append(command)
        return command, exchange

    def do(self, who, path, **body):
        return winner([self.command(who, path, **body)[0]])


def is_whole(response):
    """A server that dies within its headers leaves what looks like an answer with no body."""
    return bool(response.content)


def winner(commands):
    for each in commands:
        if each.acknowledged:
            return each
    raise UnexpectedError(f"{commands[0].path} got {commands[0].status}: {commands[0].answer}")
