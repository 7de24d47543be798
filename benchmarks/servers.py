"""A database of a benchmark's own, and a ledger's web server and workers on it."""

import os
import subprocess
import uuid
from collections.abc import Iterator
from contextlib import contextmanager

import psycopg
from processes import ITC_LEDGER

SERVER = os.environ.get("ITC_BENCHMARK_DATABASE_URL", "postgresql:///postgres")


@contextmanager
def database(vendor: str) -> Iterator[str]:
    if vendor == "SQLite":
        yield ""
        return
    name, (address, mark, options) = f"itc_bench_{uuid.uuid4().hex}", SERVER.partition("?")
    with psycopg.connect(SERVER, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        try:
            yield f"{address.rpartition('/')[0]}/{name}{mark}{options}"
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def service(environment: dict[str, str], *arguments: str) -> Iterator[subprocess.Popen[str]]:
    command = [*ITC_LEDGER, *arguments]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def web_server(environment: dict[str, str]) -> Iterator[str]:
    """Serves with no worker, and gives the address."""
    with service(environment, "serve", "--no-worker", "--port", "0") as server:
        assert server.stdout
        yield server.stdout.readline().split()[-1].rstrip("/")
