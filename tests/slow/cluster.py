"""A PostgreSQL cluster that a test may crash."""

import os
import shutil
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path

import psycopg

from tests.slow.server import free_port

# PostgreSQL does not run as root.
OWNER = "postgres" if os.geteuid() == 0 else None


class Cluster:
    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.url = f"postgresql://itc@127.0.0.1:{self.port}"

    def run(self, program, *arguments):
        debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{program}"))
        command = [shutil.which(program) or debian[-1], "-D", self.folder / "data", *arguments]
        subprocess.run(command, user=OWNER, cwd=self.folder, check=True, capture_output=True)

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k ''"
        self.run("pg_ctl", "start", "-l", self.folder / "log", "-o", options)

    def crash(self):
        """With no checkpoint, so that the next start recovers from the write-ahead log."""
        self.run("pg_ctl", "stop", "-m", "immediate")

    def execute(self, statement):
        with psycopg.connect(f"{self.url}/postgres", autocommit=True) as connection:
            connection.execute(statement)

    def database(self, options=""):
        self.execute(f"CREATE DATABASE {(name := f'itc_{uuid.uuid4().hex}')} {options}")
        return f"{self.url}/{name}"


@contextmanager
def owned_folder():
    with tempfile.TemporaryDirectory() as folder:
        if OWNER:
            shutil.chown(folder, OWNER)
        yield Path(folder)


@contextmanager
def started():
    with owned_folder() as folder:
        cluster = Cluster(folder)
        cluster.run("initdb", "-U", "itc", "-A", "trust", "-E", "UTF8", "--no-locale")
        cluster.start()
        try:
            yield cluster
        finally:
            cluster.crash()
