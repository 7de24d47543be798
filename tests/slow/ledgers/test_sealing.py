"""Seals and time stamps with real processes: workers, a restore and the command line."""

import json
import shutil
from contextlib import contextmanager

import pytest

from tests.authority import STRANGER, running
from tests.certificates import certified
from tests.installation import finish
from tests.slow.ledgers.racing import PROCESSES, race
from tests.slow.server import until

FIRST_PDF = """
    from settlements.clearing.documents.queries import documents_for
    from settlements.clearing.documents.rendering import pdf_of
    pdf_of(documents_for()[{}].id)
"""
# The real worker. It looks for work more often, and never gives up on an answer.
WORKER = """
    from auditing.seals import authority
    from itc_ledger.cli import main
    from settlements.interfaces.workers import stamper
    stamper.POLL_S, authority.TIMEOUT_S = 0.1, 3600
    main(["worker"])
"""


@pytest.fixture(scope="module")
def invoiced(install, migrated):
    """Three invoices are issued, and none has its PDF."""
    place = install(migrated)
    place.script("from tests import worlds; worlds.with_january()")
    return place


@contextmanager
def working(place):
    process = place.start_script(WORKER)
    try:
        yield
    finally:
        process.terminate()
        finish(process)


def test_jobs_and_commands_go_on_while_the_authority_hangs_and_the_stamps_follow(
    install, invoiced, tmp_path
):
    place, export = install(invoiced), tmp_path / "all.zip"
    with running() as authority:
        place.environment |= {name: str(each) for name, each in authority.settings.items()}
        authority.fault = "trickles"
        with working(place):
            until(lambda: authority.asked)
            place.script("from tests.world import World; World.found().months([2])")
            until(lambda: place.event_types().count("document.rendered") == 6)
            assert "Waiting for a time stamp: 6 seals" in place.itc("status").stdout
            assert len(authority.asked) == 1
            authority.fault = None
            until(lambda: place.event_types().count("document.stamped") == 6)
        place.itc("export", export)
        assert "Checked 6 seals and 7 time stamps." in place.itc("verify", export).stdout
    (other := tmp_path / "other.pem").write_bytes(STRANGER.pem)
    refused = place.itc("verify", export, "--authority", other, status=1)
    assert refused.stdout.count("an authority that is not trusted") == 7


def test_processes_that_race_to_the_first_seal_name_one_certificate(install, invoiced):
    script = """
from settlements.clearing.documents.sealing import current_sealer
print(current_sealer().fingerprint)
"""
    fingerprints = race(place := install(invoiced), script)
    assert (len(fingerprints), len(set(fingerprints))) == (PROCESSES, 1)
    assert place.event_types().count("seal.named") == 1


@pytest.mark.sqlite_is_enough
def test_a_restore_keeps_the_certificate_with_the_signing_key_and_names_another_without(
    install, invoiced, tmp_path
):
    old = install(invoiced)
    old.script(FIRST_PDF.format(0))
    old.itc("export", export := tmp_path / "all.zip")
    for has_key in (True, False):
        (new := install()).itc("restore", export)
        if has_key:
            shutil.copy(old.home / "signing-key", new.home)
        new.script(FIRST_PDF.format(1))
        assert new.event_types().count("seal.named") == (1 if has_key else 2)
        assert "Checked 2 seals" in new.itc("verify").stdout


@pytest.mark.sqlite_is_enough
def test_a_service_does_not_start_with_settings_that_cannot_seal_or_stamp(install, invoiced):
    place = install(invoiced)
    expired, usual = certified("Expired", days=(-9, -1)), place.environment
    (place.folder / "seal.p12").write_bytes(expired.p12())
    for words, given in {
        "seal.p12 cannot seal: its certificate expired": {"ITC_SEAL_FILE": "seal.p12"},
        "ITC_SEAL_PASSWORD needs ITC_SEAL_FILE": {"ITC_SEAL_PASSWORD": "x"},
        "needs ITC_TIMESTAMP_CERTIFICATES": {"ITC_TIMESTAMP_URL": "http://authority.invalid"},
        "seal.p12: it has no certificate in PEM": {"ITC_TIMESTAMP_CERTIFICATES": "seal.p12"},
    }.items():
        place.environment = usual | given
        assert words in place.itc("worker", status=2).stderr


@pytest.mark.sqlite_is_enough
def test_pyhanko_is_loaded_only_where_a_seal_is_made_or_checked(invoiced):
    script = """
        import json, sys
        from itc_ledger import urls
        from itc_ledger.cli import main
        from settlements.management.commands import serve, worker
        for command in ("status", "seals", "verify"):
            main([command])
        print(json.dumps([*sys.modules]))
    """
    loaded = json.loads(finish(invoiced.start_script(script)).stdout.splitlines()[-1])
    assert "settlements.oversight.audits.seals" in loaded
    assert not {"pyhanko", "aiohttp"} & {*loaded}
