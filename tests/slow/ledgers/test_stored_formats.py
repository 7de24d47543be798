"""What users stored with a release opens whole in every later one."""

import json
import lzma
import sqlite3
from contextlib import closing

import pytest

from tests.installation import ROOT, Installation, pdf_text
from tests.slow.server import until

# The fixture's year is signed on run 442, and not yet reconciled.
LAST_HASH = "4f1b014290492d4b34a2c1acc1d351f36a75265778d3c6a361338f03e2089a9d"
NETS = {"CZ": -486_765_575, "GR": -36_171_827, "HU": 522_937_402}


def stored(folder, number):
    place = Installation(folder)
    place.home.mkdir()
    packed = (ROOT / f"tests/fixtures/ledger-{number}.sqlite3.xz").read_bytes()
    (place.home / "ledger.sqlite3").write_bytes(lzma.decompress(packed))
    return place


def notes_in(verified):
    return [line for line in verified.stdout.splitlines() if line.startswith("Note: ")]


@pytest.mark.sqlite_is_enough
def test_a_ledger_in_the_first_format_verifies_rebuilds_and_goes_on(tmp_path):
    place = stored(tmp_path, 1)
    assert LAST_HASH in place.itc("verify", "--recompute").stdout
    place.itc("rebuild")
    decision = tmp_path / "decision.pdf"
    place.script(f"""
        from settlements.clearing.documents.queries import documents_for
        from settlements.clearing.documents.rendering import pdf_of
        open({str(decision)!r}, "wb").write(pdf_of(documents_for()[-1].id))
        ledger.issue_invoices(actor=ledger.user_id("admin"), run_id=442)
    """)
    assert "No evidence was given." in pdf_text(decision.read_bytes())
    assert {each["party"]: each["final_cents"] for each in place.balances()} == NETS
    assert "with no plan yet" in place.itc("transfers").stderr
    place.script('ledger.plan_transfers(actor=ledger.user_id("admin"), year=2025)')
    transfers = json.loads(place.itc("transfers", "--format", "json").stdout)
    assert (
        sum(e["amount_cents"] * ((e["payee"] == "HU") - (e["payer"] == "HU")) for e in transfers)
        == NETS["HU"]
    )
    assert {each["party"]: each["outstanding_cents"] for each in place.balances()} == NETS
    place.itc("verify")


@pytest.mark.sqlite_is_enough
def test_a_ledger_with_border_values_and_mappings_verifies_and_its_open_one_is_accepted(tmp_path):
    place = stored(tmp_path, 2)
    last_hash = "242a446868711a349d837d45b5ef74137544796bcf0835cb6256cc4d990629ad"
    assert last_hash in place.itc("verify", "--recompute").stdout
    printed = place.script("""
        ledger.accept_border_value(
            actor=ledger.user_id("HU"), accord_id=155, digest=ledger.digest_of(155)
        )
        admin = ledger.user_id("admin")
        run = ledger.request_run(actor=admin, year=2025, stage="provisional", month=3)
        ledger.execute_run(run.seq)
        print(*(each.accord for each in ledger.disagreements(2025)))
        print(int(ledger.run_status(run.seq).result.parties[0].net_flow_mwh))
    """)
    assert printed.splitlines() == ["91 126 155", str(743 * 300 + 60)]


@pytest.mark.sqlite_is_enough
def test_a_ledger_with_snapshots_costs_and_caps_verifies_and_settles_its_next_month(tmp_path):
    place = stored(tmp_path, 3)
    last_hash = "138c8caf39b5e675d4d13273584397bcb92011606eb838796006b7d35936e939"
    assert last_hash in place.itc("verify", "--recompute").stdout
    printed = place.script("""
        admin = ledger.user_id("admin")
        run = ledger.request_run(actor=admin, year=2025, stage="provisional", month=2)
        ledger.execute_run(run.seq)
        print(ledger.run_status(run.seq).result.parties[0].contribution_cents)
    """)
    assert int(printed) == round(60_000_000 * 28 / 365)


@pytest.mark.parametrize("way", ["opened", "restored"])
def test_a_signed_ledger_and_its_export_verify_replay_and_finish_their_run(install, tmp_path, way):
    export = ROOT / "tests/fixtures/export-1.zip"
    first_key = "9ccbd69fa307468e8d19dddf1199d2f08283a912ac8b9e18e5808de1aec19dd9"
    place = stored(tmp_path, 4) if way == "opened" else install()
    place.itc("verify", export, "--key", first_key)
    if way == "restored":
        place.itc("restore", export)
    place.itc("rebuild")
    place.itc("verify", "--recompute", "--checkpoint", export, "--key", first_key)
    if way == "opened":
        assert "is missing" in place.itc("export", "all.zip", status=2).stderr
        place.itc("keys", "--adopt")
    place.script("""
        from settlements.core.access.models import Grant
        from settlements.clearing.runs.models import Run
        ledger.execute_run(run := Run.objects.latest("id").id)
        ledger.issue_invoices(actor=Grant.objects.get(role="administrator").user, run_id=run)
    """)
    assert place.event_types().count("invoice.issued") == 6
    place.itc("verify", "--checkpoint", export)


def test_a_ledger_from_before_there_were_keys_is_signed_by_its_first_export(install, tmp_path):
    old, new = stored(tmp_path, 1), install()
    assert "were not signed at the time" in old.itc("verify").stdout
    old.itc("export", export := tmp_path / "old.zip")
    new.itc("restore", export)
    assert LAST_HASH in new.itc("verify", "--recompute").stdout


@pytest.mark.sqlite_is_enough
def test_a_ledger_with_payments_disputes_and_an_amended_decision_verifies_and_is_paid(tmp_path):
    place = stored(tmp_path, 5)
    last_hash = "c8a5469da86fde571b9d6963584b5f5fd60c73982198a46e672a05fa1c6e2853"
    assert last_hash in place.itc("verify", "--recompute").stdout
    place.itc("keys", "--adopt")
    printed = place.script("""
        from datetime import date
        from settlements.clearing.documents.queries import documents_for
        from settlements.clearing.documents.rendering import pdf_of
        from tests.installation import pdf_text
        paid = {"amount_cents": 441_536_728, "paid_on": date(2026, 8, 10)}
        ledger.record_receipt(actor=ledger.user_id("HU"), reference="RF31ITC2025T00003", **paid)
        print(*(each.outstanding_cents for each in ledger.transfers()))
        print(*(pdf_text(pdf_of(each.id)) for each in documents_for("CZ")))
    """)
    # Ten days late, at 7.3% a year.
    assert printed.splitlines()[0] == f"0 0 {round(441_536_728 * 0.002)} 0 0 1477025"
    assert "This replaces the decision of 1 July 2026" in printed


@pytest.mark.sqlite_is_enough
def test_a_ledger_with_tariffs_bills_and_auctions_verifies_and_bills_again(tmp_path):
    place = stored(tmp_path, 6)
    last_hash = "d7549ebb5a3288f98eada25538682752e999886cf4d7e54eae56812c1b46cff7"
    assert last_hash in place.itc("verify", "--recompute").stdout
    place.itc("keys", "--adopt")
    printed = place.script("""
        from settlements.clearing.documents.queries import documents_for
        from settlements.clearing.documents.rendering import pdf_of
        from tests.installation import pdf_text
        from tests.tso import Operator
        from tests.world import World
        (cz := Operator(World.found())).meters(12, MILL=(80_000, ""))
        print(cz.bill(12))
        print(*(pdf_text(pdf_of(each.id)) for each in documents_for("CZ")))
    """)
    assert printed.splitlines()[0] == str({"SUP": -1_000_000 - 10 * 744 * 160})
    for words in ("Statement of Charges", "197,136.00", "Use of congestion income"):
        assert words in printed


@pytest.mark.sqlite_is_enough
def test_a_ledger_with_orders_a_dropped_correction_and_encrypted_keys_verifies_and_orders_again(
    tmp_path,
):
    place = stored(tmp_path, 7)
    place.environment["ITC_SECRET_KEY"] = "the secret key of a synthetic ledger"
    last_hash = "e6ec1d09e778a585d1933238af8287aa0c1304175b8929bacce008adac3a1e49"
    assert last_hash in place.itc("verify", "--recompute").stdout
    printed = place.script("""
        from django_otp.oath import totp
        from settlements.core.access import second_factor
        from settlements.core.access.models import User
        from settlements.treasury.orders.bank_files import file_of
        from settlements.treasury.orders.models import PaymentOrder
        from settlements.core.parties.queries import memberships
        login, standing = User.objects.get(username="CZ"), PaymentOrder.objects.latest("id")
        print(bool(second_factor.redeem(login, f"{totp(bytes(range(20))):06}")))
        print(standing.message_id.encode() in file_of(standing).content, *sorted(memberships(2025)))
        order = {"actor": str(login.id), "settlement_id": standing.settlement_id, "party": "CZ"}
        try:
            ledger.order_payments(**order)
        except ledger.OutOfOrder:
            why = {"outcome": "rejected", "reason": "The account was closed."}
            ledger.end_payment_order(actor=order["actor"], payment_order_id=standing.id, **why)
        print(PaymentOrder.objects.get(id=ledger.order_payments(**order).seq).message_id[-2:])
    """)
    assert printed.splitlines() == ["True", "True CZ GR HU", "N3"]


@pytest.mark.sqlite_is_enough
@pytest.mark.parametrize(
    ("number", "stored_name"), [(7, "settlements.documents.rendering.render_document"), (8, "pdf")]
)
def test_a_worker_does_the_jobs_that_a_stored_queue_holds(tmp_path, number, stored_name):
    place = stored(tmp_path, number)
    place.environment["ITC_SECRET_KEY"] = "the secret key of a synthetic ledger"
    assert (
        stored_name
        in place.script("""
        from django_q.models import OrmQ
        print(*(row.func() for row in OrmQ.objects.all()))
    """).split()
    )

    def count(rows):
        with closing(sqlite3.connect(place.home / "ledger.sqlite3")) as database:
            return database.execute(f"SELECT count(*) FROM {rows}").fetchone()[0]

    worker = place.start("-m", "itc_ledger", "worker")
    try:
        until(lambda: not count("django_q_ormq"))
    finally:
        worker.terminate()
        printed = "".join(worker.communicate())
    assert "unfinished jobs again" not in printed
    assert count("settlements_takenjob WHERE failure != ''") == 0
    assert count("settlements_document WHERE pdf_file IS NULL") == 0
    assert count("settlements_run WHERE state != 'completed'") == 0
    place.itc("verify", "--recompute")


@pytest.mark.sqlite_is_enough
def test_a_ledger_under_dual_control_verifies_and_its_open_joint_act_is_countersigned(tmp_path):
    place = stored(tmp_path, 9)
    passkey = "a3780ea1a3467b66b30e1d1ca352bac4bbf13659e3c804b721bd9404d235f1bb"
    verified = place.itc("verify", "--recompute", "--passkey", passkey).stdout
    assert "2a3c2117a5965ce44d33868f98d65a89f8f1caf45050b3e9ad994aa56429f67a" in verified
    assert f"is signed by {passkey} and" in verified
    place.itc("keys", "--adopt")
    printed = place.script("""
        from tests.control import about, findings
        ledger.countersign(actor=ledger.user_id("commission2"), **about(ledger.countersign, 177))
        request = about(ledger.approve_access, 181)
        try:
            ledger.approve_access(actor=ledger.user_id("commission"), **request)
        except ledger.NotAllowed as refusal:
            print(refusal)
        print(*(e.status for e in ledger.transfers() if e.reference == "RF58ITC2025T00002"))
        print(findings())
    """)
    assert printed.splitlines()[0].startswith("Terms have required passkeys")
    assert printed.splitlines()[1:] == ["paid", "[]"]


@pytest.mark.sqlite_is_enough
def test_a_ledger_with_batches_offsets_and_undoings_verifies_and_its_open_batch_is_confirmed(
    tmp_path,
):
    place = stored(tmp_path, 10)
    last_hash = "c200f79c60f90e52de38b7a1b3e5e87bc1f6292b98b225f7324fdb7cb6e6e73e"
    assert last_hash in place.itc("verify", "--recompute").stdout
    place.itc("keys", "--adopt")
    printed = place.script("""
        from settlements.inputs.batches.queries import get_batch
        batch = {"batch_id": 208, "digest": get_batch(208).digest}
        ledger.confirm_batch(actor=ledger.user_id("CZ2"), **batch)
        admin = ledger.user_id("admin")
        ledger.open_year(actor=admin, year=2052)
        run = ledger.request_run(actor=admin, year=2025, stage="provisional", month=2).seq
        ledger.execute_run(run)
        print(int(ledger.run_status(run).result.parties[0].load_mwh))
        print(*(each.standing for each in ledger.disagreements(2025, 2)))
        print(*(each.offset_by is not None for each in ledger.transfers()[:3]))
    """)
    # The batch lacks one hour, which keeps its 1,000 MW.
    assert printed.splitlines() == [str(672 * 1001 - 1), "True", "True True False"]


@pytest.mark.sqlite_is_enough
def test_a_ledger_with_an_expected_position_and_a_fetch_verifies_and_corrects_the_position(
    tmp_path,
):
    place = stored(tmp_path, 11)
    last_hash = "0929c64bb02f9f4e467a016f8d31ab0b051bbc65cc5d450e31e8a35f6e3260b5"
    assert last_hash in place.itc("verify", "--recompute").stdout
    place.itc("keys", "--adopt")
    printed = place.script("""
        import json
        from settlements.inputs.submissions.queries import get_submission
        from settlements.interfaces.fetches.models import Fetch
        from settlements.interfaces.fetches.results import summary_of
        from settlements.national.tariffs.books import proposed_in
        from settlements.oversight.what_ifs.job import answer_what_if
        from settlements.oversight.what_ifs.models import WhatIf
        from tests.tso import Operator
        from tests.world import World, nets
        print(summary_of(Fetch.objects.get()).series[0].total_mwh)
        answer_what_if(2)
        answers = (json.loads(each.result) for each in WhatIf.objects.order_by("id"))
        print(*(each["before"]["parties"][0]["net_cents"] for each in answers))
        world = World.found().months([12]).final_run().reconciled()
        ledger.open_year(actor=world.admin, year=2027)
        (cz := Operator(world)).revenue(year=2027, wires_eur=40_000_000)
        (taken,) = proposed_in(get_submission(cz.publish(year=2027))).tariffs.setting.adjustments
        print(-nets(world.final)["CZ"] - taken.amount_cents)
    """)
    assert printed.splitlines() == ["744000", "-463826390 -463826390", "463826390"]


@pytest.mark.sqlite_is_enough
def test_a_ledger_with_vat_seals_stamps_and_a_dated_fee_verifies_and_corrects_its_vat(tmp_path):
    place = stored(tmp_path, 12)
    verified = place.itc("verify", "--recompute").stdout
    assert "7ca2ab882efe6d3a2d26b8f3d6d505ee478d3ddce25c875468b1ffbfb22422a0" in verified
    assert "Checked 2 seals and 3 time stamps." in verified
    place.itc("keys", "--adopt")
    printed = place.script("""
        from io import BytesIO
        from pypdf import PdfReader
        from settlements.clearing.accounts.billings import vat_by_month
        from settlements.clearing.documents.models import Document
        from settlements.clearing.documents.queries import xml_of
        from settlements.clearing.documents.rendering import pdf_of
        from tests.tso import Operator
        from tests.world import World
        # The first two have their PDFs already.
        for each in Document.objects.filter(id__in=[104, 123, 102]):
            embedded = PdfReader(BytesIO(pdf_of(each.id))).attachments["factur-x.xml"]
            assert embedded == [xml_of(each)]
        (world := World.found()).series(2)
        world.issue(run := world.run("provisional", 2))
        print(ledger.run_status(run).result.parties[1].perimeter_cents)
        cz = Operator(world)
        cz.table("vat", "start,treatment,rate_percent,country", "2025-01-01,domestic,21,CZ")
        cz.bill(12)
        print(vat_by_month("CZ", 2025)[12])
    """)
    assert printed.splitlines() == [str(672 * 40 * 120), str(4_139_856 + 3_500_000)]
    place.itc("verify", "--recompute")


@pytest.mark.sqlite_is_enough
def test_a_ledger_with_uploads_checked_in_jobs_verifies_and_finishes_the_one_in_hand(tmp_path):
    place = stored(tmp_path, 13)
    assert (
        "37ceec0708bebb747dba7419069f4dd037bc0a0576dd3d1cd1fab4520d254fdd"
        in place.itc("verify", "--recompute").stdout
    )
    place.itc("keys", "--adopt")
    printed = place.script("""
        from settlements.inputs.grids.models import SnapshotUpload
        from tests.world import World
        world, uploads = World.found(), SnapshotUpload.objects.order_by("pk")
        print(*(each.state for each in uploads))
        world.confirm("CZ", world.checked(uploads.last().id).submission_id)
        world.series(2)
        result = ledger.run_status(world.run("provisional", 2)).result
        print(result.grid.snapshots, result.parties[2].line("transit_losses").quantity_mwh)
    """)
    # HU loses 1.4 MW to transit in each of February's hours.
    assert printed.splitlines() == ["refused submitted checking", "56 940.8"]
    place.itc("verify", "--recompute")
