"""The steps and service files of docs/production.md, as four machines with no shared disk."""

import json
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import requests

from tests.installation import ROOT, Installation
from tests.slow.clerk import Clerk, authorised
from tests.slow.server import free_port, until

MANUAL = (ROOT / "docs/production.md").read_text("utf-8")
SETTINGS = dict(re.findall(r"^([A-Z_]+)=(.*)$", MANUAL, re.M))
WEB, WORKER = re.findall(r"^ExecStart=\S+/itc-ledger (.*)$", MANUAL, re.M)


def machine(folder, database_url, key):
    folder.mkdir()
    place = Installation(folder, database_url)
    own = {"DATABASE_URL": database_url, "ITC_HOME": str(place.home)}
    place.environment |= SETTINGS | own | {"ITC_SIGNING_KEY_FILE": shutil.copy(key, folder)}
    return place


def test_two_web_servers_and_two_workers_settle_months_and_a_dead_worker_is_noticed(
    cluster, tmp_path
):
    make_key = re.search(r"^openssl genpkey .* -out", MANUAL, re.M)[0]
    subprocess.run([*make_key.split(), key := tmp_path / "key"], check=True)
    url, ports = cluster.database(), [free_port(), free_port()]
    places = [machine(tmp_path / str(number), url, key) for number in range(4)]
    clerk = Clerk(authorised(places[0]), [f"http://127.0.0.1:{port}" for port in ports])

    def health(query=""):
        try:
            response = requests.get(f"{clerk.urls[1]}/healthz{query}", timeout=30)
        except requests.ConnectionError:
            return None
        return response.status_code, response.json()["status"]

    with ExitStack() as running:

        def start(place, words):
            log = running.enter_context((place.folder / "log").open("a"))
            command = [Path(sys.executable).with_name("itc-ledger"), *words.split()]
            process = subprocess.Popen(command, env=place.environment, stderr=log)
            running.callback(process.wait)
            running.callback(process.terminate)
            return process

        for place, port in zip(places, ports, strict=False):
            start(place, WEB.replace("8000", str(port)))
        assert (until(health), health("?check=web")) == ((503, "no worker"), (200, "ok"))
        workers = [start(place, WORKER) for place in places[2:]]
        until(lambda: health() == (200, "ok"))
        clerk.month(1)
        workers[0].kill()
        clerk.month(2)
        assert health() == (200, "ok")
        workers[1].kill()
        until(lambda: health() == (503, "no worker"))
        last = start(places[2], WORKER)
        until(lambda: health() == (200, "ok"))
        clerk.month(3)
        last.terminate()
        assert last.wait() == 0
        assert health() == (503, "no worker")
        requests.get(
            f"{clerk.urls[0]}/password/who/secret/", headers={"X-Forwarded-Proto": "https"}
        )
        cluster.crash()
        assert health() == (503, "no database")
        cluster.start()

    verified = places[3].itc("verify", "--recompute").stdout
    assert len(re.findall("^Key ", verified, re.M)) == 1
    assert not [path for place in places for path in place.home.iterdir()]
    text = "".join((place.folder / "log").read_text() for place in places)
    logged = [json.loads(line) for line in text.splitlines()]
    assert all({"at", "level", "logger", "message"} <= each.keys() for each in logged)
    assert {"Answered a request", "Recorded events", "Did a job"} <= {e["message"] for e in logged}
    assert any(each.get("actor") and each.get("status") == 201 for each in logged)
    assert not [each for each in ("/secret/", *clerk.tokens.values()) if each in text]
    signed = [each for each in logged if "checkpoint" in each]
    assert "daily" in {each["checkpoint"]["reason"] for each in signed}
    (tmp_path / "kept").write_text("\n".join(map(json.dumps, signed)))
    places[0].itc("verify", "--checkpoint", tmp_path / "kept")
