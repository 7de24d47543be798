"""As a new user gets it: a clone with nothing beside it, a wheel, and a git URL."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest
import requests

from tests.installation import PATIENCE_S, ROOT, pdf_text
from tests.itc_ledger.small_case import write_case

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="These need git.")


class Newcomer:
    """With none of this process's settings, and a home folder of their own for the ledger."""

    def __init__(self, folder):
        ours = ("ITC_", "DJANGO_", "DATABASE_URL", "PYTHONPATH", "PYTEST_", "VIRTUAL_ENV")
        self.folder = folder
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith(ours)}
        # A module is compiled when it is first imported, and most of those installed never are.
        self.environment |= {"PIP_COMPILE": "false", "PYTHONDONTWRITEBYTECODE": ""}

    def start(self, command, home):
        own = self.environment | {"ITC_HOME": str(self.folder.parent / home)}
        words = command.split() if isinstance(command, str) else command
        return subprocess.Popen(words, cwd=self.folder, env=own, stdout=subprocess.PIPE, text=True)

    def run(self, command, home="unused"):
        printed, _ = (process := self.start(command, home)).communicate(timeout=PATIENCE_S)
        assert process.returncode == 0, printed
        return printed

    @contextmanager
    def serving(self, command, home):
        """Gives a function that logs in, and returns the home page."""

        def log_in(username, password):
            session = requests.Session()
            style = re.search(r'href="(/static/[^"]*css)', session.get(f"{url}/login/").text)[1]
            assert "text/css" in session.get(url + style).headers["Content-Type"]
            form = {"username": username, "password": password}
            token = {"csrfmiddlewaretoken": session.cookies["csrftoken"]}
            return session.post(f"{url}/login/", form | token).text

        with self.start(command, home) as process:
            try:
                url = next(e for e in process.stdout if "The portal is at " in e).split()[-1]
                url = url.rstrip("/")
                yield log_in
            finally:
                process.terminate()

    def demo_admin(self, home):
        logins = json.loads((self.folder.parent / home / "demo-users.json").read_text())
        return next((e["username"], e["password"]) for e in logins if e["role"] == "administrator")


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The files as they are now, committed or not."""
    folder = tmp_path_factory.mktemp("origin") / "itc-ledger"
    shutil.copytree(
        ROOT, folder, ignore=shutil.ignore_patterns(".git", ".venv", "__pycache__", ".*_cache")
    )
    author = "-c user.name=Test -c user.email=test@example.org -c commit.gpgsign=false"
    for command in ("git init -q", "git add .", f"git {author} commit -qm Everything"):
        Newcomer(folder).run(command)
    return folder


def test_the_readmes_commands_are_all_the_set_up(repository, tmp_path):
    Newcomer(tmp_path).run(["git", "clone", "-q", repository, "clone"])
    user, text = Newcomer(tmp_path / "clone"), (ROOT / "README.md").read_text("utf-8")
    block = re.search(r"```sh\n(.*?)```", text, re.S)[1]
    demo, init, serve, test = (line.partition("#")[0] for line in block.splitlines())
    with user.serving(demo, "demo") as log_in:
        assert "Issue the invoices" in log_in(*user.demo_admin("demo"))
    password = user.run(init, "own").split()[-1]
    with user.serving(serve, "own") as log_in:
        assert "Open the first year" in log_in("admin", password)
    # Every module is collected, and a part is run: the whole is run elsewhere.
    assert re.search(r"\d+ passed, \d+ skipped", user.run(f"{test} -q -n0 -k expected"))
    assert not user.run("git status --short")


@pytest.fixture(scope="module")
def pip(tmp_path_factory):
    subprocess.run(
        [sys.executable, "-m", "venv", venv := tmp_path_factory.mktemp("venv")], check=True
    )
    return venv / "bin/pip"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_elsewhere_it_settles_a_year_serves_and_prints(repository, pip, tmp_path, source):
    (tmp_path / "work").mkdir()
    user, itc = Newcomer(tmp_path / "work"), pip.with_name("itc-ledger")
    package = f"git+file://{repository}"
    if source == "wheel":
        user.run([pip, "wheel", "-q", "--no-deps", repository])
        (package,) = user.folder.glob("*.whl")
    user.run([pip, "uninstall", "-qy", "itc-ledger"])
    user.run([pip, "install", "-q", "-c", repository / "requirements.txt", package])

    write_case(user.folder / "case")
    calculated = json.loads(user.run([itc, "calculate", "case", "--format", "json"]))["parties"]
    with user.serving([itc, "demo", "case", "--port", "0"], "home") as log_in:
        assert "Your tasks" in log_in(*user.demo_admin("home"))
    user.run([itc, "verify", "--recompute"], "home")
    user.run([itc, "documents", "out", "--party", "CZ"], "home")
    decision = pdf_text(next(user.folder.glob("out/decision*.pdf")).read_bytes())
    assert "ΑΔΜΗΕ" in decision
    for each in calculated:
        assert f"{abs(each['net_cents']) / 100:,.2f}" in decision
