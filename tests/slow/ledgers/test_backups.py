"""Export, restore and keys, through the command line."""

import json
import os
import re
import shutil
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from tests.auditing.forger import Forger, members_of
from tests.installation import ROOT, Installation, finish


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """On SQLite, so that under PostgreSQL these tests are the move from one to the other."""
    place = Installation(tmp_path_factory.mktemp("source")).migrate()
    place.token, place.passkey = place.script("""
        from settlements.core.access.tokens import create_token
        from tests.control import SoftPasskey
        from tests.web import next_code, with_password
        from tests.world import World
        world = World().opened("ergeg-2006", snapshots=True).forecast()
        world.snapshots()
        world.authorised().months([1]).series(2)
        world.request("provisional", 2)
        next_code(login := with_password(world, "CZ"))
        passkey = SoftPasskey().enrol(world.auditor)
        passkey.sign(ledger.confirm_people, digest=ledger.people_digest(world.auditor))
        print(create_token(login, name="Test")[1], passkey.fingerprint)
    """).split()
    place.itc("keys", "--rotate")
    place.zip, place.logins = place.folder / "all.zip", place.folder / "logins.json"
    place.itc("export", place.zip, "--logins", place.logins)
    return place


def test_an_export_verifies_with_no_django_no_database_and_no_home(source, install):
    place = install()
    place.environment["DATABASE_URL"] = "nonsense"
    done = finish(place.start("-X", "importtime", "-m", "itc_ledger", "verify", source.zip))
    assert "django" not in done.stderr
    first, second = re.findall(r"^Key (\w{64})", done.stdout, re.M)
    assert f"holds {second}" in source.itc("keys").stdout
    printed = place.itc("verify", source.zip, "--recompute", "--key", first).stdout
    assert "ok      Every run gives its recorded result" in printed
    assert not place.home.exists()


def test_a_restore_with_its_key_and_logins_is_the_same_ledger_and_goes_on(source, install):
    place = install()
    place.environment["ITC_SIGNING_KEY_FILE"] = str(source.home / "signing-key")
    assert "Put the" not in place.itc("restore", source.zip, "--logins", source.logins).stderr
    assert stat.S_IMODE(source.logins.stat().st_mode) == 0o600
    assert place.balances() == source.balances()
    place.itc("export", again := place.folder / "again.zip")
    old, new = (members_of(each.read_bytes()) for each in (source.zip, again))
    assert {name for name in old | new if old[name] != new[name]} == {
        "export.json",
        "checkpoints.jsonl",
    }
    printed = place.script(f"""
        from django.test import Client
        from settlements.core.access.models import User
        from settlements.core.access.second_factor import device_of
        from settlements.clearing.runs.models import Run
        from settlements.interfaces.workers.upkeep import upkeep
        from tests.web import PASSWORD, next_code
        from tests.world import World
        headers = {{"host": "localhost", "authorization": "Bearer {source.token}"}}
        login, world = User.objects.get(username="CZ"), World.found()
        print(Client(headers=headers).get("/api/v1/me/").status_code, upkeep())
        print(login.check_password(PASSWORD), bool(device_of(login)))
        next_code(User.objects.get(username="GR"))
        ledger.execute_run(run := Run.objects.latest("id").id)
        world.issue(run)
    """)
    assert printed.split() == ["200", "4", "True", "True"]
    assert "vouches" not in place.itc("verify", "--recompute", "--checkpoint", source.zip).stdout


def test_a_restore_from_the_export_alone_says_what_it_lacks_and_lets_the_operator_in(
    source, install
):
    place = install()
    told = place.itc("restore", source.zip).stderr
    assert "Put the signing key" in told
    username = re.search(r"itc-ledger reset (administrator-\w+)", told)[1]
    assert "/password/" in place.itc("reset", username).stdout
    place.itc("export", "new.zip")
    assert (
        "No earlier key vouches"
        in place.itc("verify", "new.zip", "--checkpoint", source.zip).stdout
    )
    before = place.event_types()
    assert "was left as it is" in place.itc("restore", source.zip, status=2).stderr
    assert place.event_types() == before


def test_what_is_forged_partial_or_cannot_be_replayed_restores_nothing(source, install):
    place, forger = install(), Forger(source.zip.read_bytes())
    forger.events[40]["payload"]["nonce"] = "0"
    assert "Event 41" in place.itc("restore", forger.save(place.folder / "x.zip"), status=1).stderr
    source.itc("export", own := place.folder / "own.zip", "--party", "cz")
    assert "one party's view" in place.itc("restore", own, status=2).stderr
    assert "not a file that" in place.itc("restore", source.zip, "--logins", own, status=2).stderr
    stranger = json.loads(source.logins.read_text())[:1]
    stranger[0]["pk"] = "0" * 32
    (others := place.folder / "others.json").write_text(json.dumps(stranger))
    assert (
        "another ledger's" in place.itc("restore", source.zip, "--logins", others, status=2).stderr
    )
    assert "There is no ledger" in place.itc("balances", status=2).stderr
    place.itc("restore", source.zip)


def test_a_run_is_written_as_a_folder_and_never_over_anything(source):
    run = re.search(r"(\d+) +the provisional run for January", source.itc("status").stdout)[1]
    source.itc("case", run, "january")
    settled = json.loads(source.itc("calculate", "january", "--format", "json").stdout)
    assert [e["net_cents"] for e in settled["parties"]] == [
        e["final_cents"] for e in source.balances()
    ]
    assert "not empty" in source.itc("case", run, "january", status=2).stderr
    assert "is one month" in source.itc("demo", "january", status=2).stderr
    assert "ends in .zip" in source.itc("export", "home/ledger.sqlite3", status=2).stderr
    refused = source.itc("export", "nowhere/x.zip", status=2).stderr
    assert "cannot be written: there is no folder nowhere." in refused


def test_the_manuals_backup_restore_and_audit_run_as_they_are_written(source, install):
    def block(page, words):
        blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S)
        return next(each for each in blocks if words in each)

    place = install()
    shutil.copy(source.zip, place.folder / "export.zip")
    receipt = members_of(source.zip.read_bytes())["checkpoints.jsonl"].splitlines()[0]
    (place.folder / "receipt_212.json").write_bytes(receipt)
    key = re.search(r"^Key (\w{64})", place.itc("verify", source.zip).stdout, re.M)[1]
    empty = f"'{place.environment['DATABASE_URL']}'"
    script = block("production.md", "restore").replace("postgresql:///empty", empty)
    audit = block("auditing.md", "verify").replace("--key FINGERPRINT", f"--key {key}")
    script += audit.replace("--passkey FINGERPRINT", f"--passkey {source.passkey}")
    path = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    subprocess.run(
        ["bash", "-ec", script], env=source.environment | path, cwd=place.folder, check=True
    )
    place.environment["ITC_HOME"] = str(place.folder / "new")
    assert place.balances() == source.balances()
