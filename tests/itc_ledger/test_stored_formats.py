"""What users stored with a release opens whole in every later one."""

import lzma

from tests.installation import ROOT, Installation, pdf_text

# The fixture's year is signed on run 442, and not yet reconciled.
LAST_HASH = "4f1b014290492d4b34a2c1acc1d351f36a75265778d3c6a361338f03e2089a9d"
NETS = {"CZ": -486_765_575, "GR": -36_171_827, "HU": 522_937_402}


def test_a_ledger_in_the_first_format_verifies_rebuilds_and_goes_on(tmp_path):
    place = Installation(tmp_path)
    place.home.mkdir()
    stored = lzma.decompress((ROOT / "tests/fixtures/ledger-1.sqlite3.xz").read_bytes())
    (place.home / "ledger.sqlite3").write_bytes(stored)

    assert LAST_HASH in place.itc("verify", "--recompute").stdout
    place.itc("rebuild")
    decision = tmp_path / "decision.pdf"
    place.script(f"""
        from settlements.documents.queries import documents_for, pdf_of
        open({str(decision)!r}, "wb").write(pdf_of(documents_for()[-1].id))
        ledger.issue_invoices(actor=ledger.user_id("admin"), run_id=442)
    """)
    assert "No evidence was given." in pdf_text(decision.read_bytes())
    assert {each["party"]: each["final_cents"] for each in place.balances()} == NETS
    place.itc("verify")
