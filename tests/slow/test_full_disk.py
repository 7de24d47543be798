"""A ledger on a small file system that really fills up. Mounting one needs root."""

import os
import shutil
import subprocess
import uuid
from contextlib import suppress

import pytest

from tests.slow.clerk import Clerk, authorised
from tests.slow.cluster import OWNER, owned_folder
from tests.slow.server import free_port
from tests.world import YEAR, csv


@pytest.fixture
def disk(anywhere):
    with owned_folder() as folder:
        mount = ["mount", "-t", "tmpfs", "-o", "size=40m,mode=700", "tmpfs", folder]
        if subprocess.run(mount, capture_output=True).returncode:
            pytest.skip("A file system cannot be mounted here.")
        try:
            if cluster := anywhere.cluster:
                shutil.chown(folder, OWNER)
                cluster.execute(f"CREATE TABLESPACE small LOCATION '{folder}'")
                anywhere.environment["DATABASE_URL"] = cluster.database("TABLESPACE small")
            else:
                anywhere.environment["ITC_HOME"] = str(folder)
            yield folder
        finally:
            subprocess.run(["umount", "--lazy", folder], check=True)


def fill(path):
    with suppress(OSError), path.open("wb", buffering=0) as file:
        while True:
            file.write(os.urandom(2**16))


def test_a_full_disk_is_named_and_the_ledger_verifies_and_goes_on(anywhere, disk):
    place, port = anywhere, free_port()
    clerk = Clerk(authorised(place), [f"http://127.0.0.1:{port}"])
    slot = {"year": YEAR, "party": "CZ", "kind": "load", "basis": "actual", "month": 2}
    with (
        (place.folder / "log").open("w") as log,
        place.start("-m", "itc_ledger", "serve", "--port", port, stderr=log) as server,
    ):
        try:
            clerk.month(1)
            fill(disk / "ballast")
            accepted = 0
            # Until what the database had in hand is used up too.
            for mw in range(1, 500):
                upload = {"data": slot, "files": {"file": ("s.csv", csv({"CZ": mw}, 2))}}
                response = clerk.once("CZ", "submissions/series/", uuid.uuid4().hex, **upload)
                if not response.ok:
                    break
                accepted += 1
            assert response.status_code == 503
            assert "The disk is full" in response.json()["error"]["message"]
            refused = place.itc("export", disk / "all.zip", status=2).stderr
            assert "No space left" in refused or "The disk is full" in refused
            assert not [each for each in disk.iterdir() if each.name.startswith((".", "all"))]

            (disk / "ballast").unlink()
            listed = clerk.ask("CZ", f"submissions/?year={YEAR}&month=2")
            assert listed["count"] == accepted
            clerk.month(2)
        finally:
            server.terminate()
    assert place.event_types().count("invoice.issued") == 6
    place.itc("verify", "--recompute")
