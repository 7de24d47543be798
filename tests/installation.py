"""A ledger on disk, reached only through processes, as a user reaches it."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
import textwrap
import uuid
from contextlib import closing, contextmanager
from io import BytesIO
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
from pypdf import PdfReader

from tests import forked

ROOT = Path(__file__).resolve().parents[1]
PRELUDE = "import django; django.setup()\nfrom settlements import ledger\n"
PATIENCE_S = 600


class Installation:
    def __init__(self, folder, database_url=""):
        self.folder, self.home = folder, folder / "home"
        self.environment = os.environ | {
            "ITC_HOME": str(self.home),
            "DATABASE_URL": database_url,
            "DJANGO_SETTINGS_MODULE": "itc_ledger.settings",
            "PYTHONPATH": str(ROOT),
            # Or each of some hundred processes would compile the whole product again.
            "PYTHONDONTWRITEBYTECODE": "",
        }

    def start(self, *arguments, **options):
        """A new interpreter, which the caller must wait for."""
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, *map(str, arguments)]
        return subprocess.Popen(command, env=self.environment, cwd=self.folder, **pipes | options)

    def start_script(self, script, *arguments, **options):
        return self.start("-c", PRELUDE + textwrap.dedent(script), *arguments, **options)

    def python(self, *arguments, status=0):
        words = list(map(str, arguments))
        return _checked(forked.run(words, self.environment, self.folder, PATIENCE_S), status)

    def itc(self, *arguments, status=0):
        return self.python("-m", "itc_ledger", *arguments, status=status)

    def manage(self, *arguments, status=0):
        return self.python(ROOT / "manage.py", *arguments, status=status)

    def script(self, script, status=0):
        return self.python("-c", PRELUDE + textwrap.dedent(script), status=status).stdout.strip()

    def balances(self, *arguments):
        return json.loads(self.itc("balances", "--format", "json", *arguments).stdout)

    def migrate(self):
        self.manage("migrate", "--skip-checks")
        return self

    def event_types(self):
        if url := self.environment["DATABASE_URL"]:
            connection = psycopg.connect(url)
        else:
            connection = sqlite3.connect(Path(self.environment["ITC_HOME"]) / "ledger.sqlite3")
        with closing(connection):
            rows = connection.execute("SELECT type FROM auditing_event ORDER BY seq")
            return [name for (name,) in rows]


@contextmanager
def places(tmp_path_factory, server=None):
    """Gives a function that makes an installation, on SQLite or on that PostgreSQL server."""
    names = []

    def on_server(statement):
        with psycopg.connect(server, autocommit=True) as connection:
            connection.execute(statement)

    def new(original=None):
        """No process may be using the original."""
        url = ""
        if server:
            name, template = f"itc_test_{uuid.uuid4().hex}", "template1"
            if original:
                template = urlsplit(original.environment["DATABASE_URL"]).path[1:]
            on_server(f"CREATE DATABASE {name} TEMPLATE {template}")
            names.append(name)
            address, mark, options = server.partition("?")
            url = f"{address.rpartition('/')[0]}/{name}{mark}{options}"
        place = Installation(tmp_path_factory.mktemp("ledger"), url)
        if original:
            shutil.copytree(original.home, place.home)
        return place

    yield new
    for name in names:
        on_server(f"DROP DATABASE {name} WITH (FORCE)")


def finish(process, status=0):
    printed = process.communicate(timeout=PATIENCE_S)
    return _checked(subprocess.CompletedProcess(process.args, process.returncode, *printed), status)


def _checked(done, status):
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def pdf_text(content):
    pages = PdfReader(BytesIO(content)).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())
