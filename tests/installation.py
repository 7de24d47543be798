"""A ledger on disk, reached only through processes, as a user reaches it."""

import json
import os
import subprocess
import sys
import textwrap
from io import BytesIO
from pathlib import Path

from pypdf import PdfReader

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
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, *map(str, arguments)]
        return subprocess.Popen(command, env=self.environment, cwd=self.folder, **pipes | options)

    def start_script(self, script, *arguments, **options):
        return self.start("-c", PRELUDE + textwrap.dedent(script), *arguments, **options)

    def itc(self, *arguments, status=0):
        return finish(self.start("-m", "itc_ledger", *arguments), status)

    def script(self, script):
        return finish(self.start_script(script)).stdout.strip()

    def balances(self, *arguments):
        return json.loads(self.itc("balances", "--format", "json", *arguments).stdout)

    def event_types(self):
        return self.script("""
            from auditing.models import Event
            print(*Event.objects.order_by("seq").values_list("type", flat=True))
        """).split()


def finish(process, status=0):
    stdout, stderr = process.communicate(timeout=PATIENCE_S)
    assert process.returncode == status, stderr
    assert "Traceback" not in stderr
    return subprocess.CompletedProcess(process.args, status, stdout, stderr)


def pdf_text(content):
    pages = PdfReader(BytesIO(content)).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())
