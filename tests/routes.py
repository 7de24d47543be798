"""Who may use each route, and a world with something of CZ's behind every one."""

import re
from datetime import date

from django.urls import URLResolver, get_resolver

from settlements import ledger
from settlements.clearing.accounts.invoices import invoice_document
from settlements.clearing.accounts.models import Billing, Invoice
from settlements.clearing.documents.models import Document, SealCertificate
from settlements.clearing.documents.rendering import render_document
from settlements.clearing.stamps.models import CheckpointStamp
from settlements.core.access import tokens
from settlements.core.access.models import EnrolledKey
from settlements.core.years.queries import today_in
from settlements.inputs.submissions.queries import get_submission
from settlements.interfaces.fetches.models import Fetch
from settlements.interfaces.portal.models import Draft
from settlements.national.congestion.reports import USES
from settlements.national.tariffs.models import Bill
from settlements.oversight.audits.models import Verification
from settlements.treasury.banking.models import BankAccount
from tests import worlds
from tests.auditing.forger import members_of
from tests.authority import stamp_all
from tests.bank import camt, entry
from tests.control import SoftPasskey, about, under_dual_control
from tests.national import ALLOWED
from tests.tso import Operator
from tests.web import Api, login_of
from tests.world import YEAR, csv

# GR is another TSO and SOUTH its regulator. PAST regulated CZ, but only before this year.
ADMIN, COMMISSION = {"admin"}, {"commission"}
TSOS, REGULATORS = {"CZ2", "GR"}, {"NORTH", "SOUTH", "PAST"}
OVERSEERS = {"admin", "commission", "auditor"}
OWN = OVERSEERS | {"CZ2", "NORTH"}
ROLES = OVERSEERS | TSOS | REGULATORS
MONITORS = OVERSEERS | REGULATORS
# A login of the TSO CZ that waits for approval.
WAITING = {"waiting"}
LOGINS = ROLES | WAITING | {"revoked"}
ANYONE = LOGINS | {None}
SENDERS = {"CZ2", "commission"}


def open_to(audience, names):
    return dict.fromkeys(names.split(), audience)


COMMANDS = {
    **open_to(
        ADMIN,
        """amend_login
        state_vat
        set_issuer register_party amend_party admit_party withdraw_party register_regulator
        assign_jurisdiction end_jurisdiction propose_collective withdraw_collective
        invite_user grant_role revoke_role reset_login open_year amend_year propose_terms
        record_cutoff propose_perimeter_fee request_run issue_invoices map_area unmap_area
        impose_border_value set_up change_method cancel_year retire_party retire_regulator""",
    ),
    **open_to(COMMISSION, """set_aside_submission overrule return_run grant_leave sign_decision"""),
    **open_to(REGULATORS, "approve_collective reject_collective approve_run reject_run"),
    **open_to(REGULATORS, "propose_unit_cost_caps propose_payment_caps"),
    "decide_payment_caps": COMMISSION,
    **open_to(ADMIN, "plan_transfers send_reminders"),
    "publish_report": ADMIN | COMMISSION,
    **open_to(
        COMMISSION,
        "carry_forward close_year reject_dispute uphold_dispute open_correction drop_correction",
    ),
    **open_to(
        {"CZ2"},
        """report_payment record_receipt reject_payment confirm_payment reverse_payment
        waive_interest propose_bank_account upload_bank_statement book_bank_entry
        dismiss_bank_entries raise_dispute withdraw_dispute order_payments end_payment_order""",
    ),
    **open_to(TSOS, "confirm_bank_account reject_bank_account"),
    "comment_on_dispute": {"NORTH"},
    **open_to({"CZ2"}, "contest_payment withdraw_contest"),
    **open_to(COMMISSION, "uphold_contest dismiss_contest"),
    **open_to(
        {"CZ2"},
        """propose_revenue propose_tariffs publish_charges submit_table issue_bills issue_rebates
        clear_auction submit_nominations submit_curtailments post_congestion_income
        choose_congestion_rules""",
    ),
    "report_congestion_use": {"NORTH"},
    "set_g_range": COMMISSION,
    "propose_snapshot_times": TSOS | COMMISSION,
    "submit_grid_cost": SENDERS | {"NORTH"},
    **open_to(TSOS, "agree_to_run object_to_run"),
    **open_to(
        SENDERS, "submit_transit_losses submit_network_losses submit_snapshots propose_gap_rule"
    ),
    "submit_loss_price": SENDERS | {"NORTH"},
    "confirm_submission": {"CZ2"},
    "submit_checked_snapshots": SENDERS,
    **open_to({"CZ2"}, "submit_batch reuse_series confirm_batch reject_batch withdraw_batch"),
    **open_to({"CZ2"}, "propose_border_value accept_border_value reject_border_value"),
    **open_to({"CZ2"}, "withdraw_border_value propose_border_rule end_border_rule"),
    "approve_submission": {"NORTH", "commission"},
    "reject_submission": SENDERS | {"NORTH"},
    **open_to({"CZ2", "NORTH", "admin"}, "withdraw_submission attach_evidence"),
    "confirm_people": ROLES,
    "start_dual_control": ADMIN | COMMISSION,
    "request_access": ROLES | WAITING,
    # CZ's regulator sees neither its joint acts nor, while CZ has people of its own, its logins.
    **open_to(OVERSEERS | {"CZ2"}, "approve_access reject_access"),
    **open_to(SENDERS, "countersign reject_joint_act"),
    "withdraw_joint_act": SENDERS | ADMIN,
}
PAGES = {
    **COMMANDS,
    **open_to(ANYONE, "healthz login logout forgotten choose_password reports report report_file"),
    **open_to(
        ROLES,
        """notices new_token api_reference years timeline dual_control
        data submissions runs accounts documents run run_inputs compare position line
        parties party collective areas grids run_grid loop_flows what_ifs proofs export outlook
        checkpoint payments disputes bank_account""",
    ),
    **open_to(
        OWN,
        """party_data borders account template submission submission_file volume statement
        document_xml
        document_pdf receipt bank_file bank_statement bank_statement_file dispute evidence
        payment_order payment_order_file submission_evidence batch snapshot_upload
        party_snapshots party_snapshot""",
    ),
    **open_to(
        OVERSEERS, """decision people events event stored_file as_of verifications verification"""
    ),
    "monitoring": MONITORS,
    # SOUTH also regulates HU, the other side of the border.
    **open_to(OWN | {"SOUTH"}, "border accord transfer contest contest_evidence"),
    # PAST sees only its own years of these, which have nothing.
    **open_to(OWN | {"PAST"}, "bank books books_file"),
    "public_file": ANYONE,
    "seal_certificate": ANYONE,
    "stamp": ROLES,
    **open_to(ROLES, "tariffs congestion table_template"),
    **open_to(OWN, "party_tariffs party_congestion generator billing bill"),
    "approvals": TSOS | REGULATORS | COMMISSION,
    "upload": SENDERS,
    "run_case": OVERSEERS,
    # The year is signed, so it has no draft. test_reviews.py tries the roles.
    "draft_decision": set(),
    "stale_months": ADMIN,
    # Home only leads a login that waits to its settings.
    **open_to(ROLES | WAITING, "home me mail password authenticator new_passkey"),
    **open_to(OVERSEERS | {"CZ2"}, "joint_act access_request"),
    "remove_passkey": {"CZ2"},
    "draft": {"CZ2"},
    **open_to({"CZ2"}, "start_fetch fetch"),
    **open_to(ADMIN, "setup_template setup_europe setup_preview"),
    "what_if": {"CZ2"},
    "revoke_token": {"CZ2"},
}
OPERATIONS = {
    **COMMANDS,
    **open_to(ANYONE, "get_about list_reports get_public_report get_public_report_pdf"),
    **open_to(OWN | {"PAST"}, "get_account get_account_pdf get_journal list_to_pay"),
    **open_to(ANYONE, "list_public_documents get_public_document"),
    **open_to(ROLES, "get_table_template list_billings list_bills list_g_charges"),
    **open_to(
        OWN, "list_circuits get_bill list_recovery list_capacity_changes get_congestion_income"
    ),
    **open_to(OWN | {"SOUTH"}, "get_months_income list_unnominated_hours"),
    "get_transfer": OWN | {"SOUTH"},
    **open_to(OWN | {"SOUTH"}, "get_contest get_contest_evidence"),
    "list_contests": ROLES,
    "list_snapshot_uploads": ROLES,
    "get_snapshot_upload": OWN,
    "compare_snapshots": ROLES,
    **open_to(OWN, "list_party_snapshots explain_snapshot"),
    "list_late": ADMIN,
    **open_to(ROLES, "get_dual_control list_joint_acts list_access_requests"),
    **open_to(OVERSEERS | {"CZ2"}, "get_joint_act get_access_request"),
    "withdraw_joint_act": {"CZ2"},
    "attach_evidence": {"CZ2"},
    **open_to(set(), "waive_interest withdraw_submission withdraw_border_value withdraw_batch"),
    **open_to(set(), "confirm_payment reverse_payment"),
    **open_to(
        LOGINS,
        """get_me change_mail change_password list_tokens create_token create_pass
        mark_notices_read""",
    ),
    **open_to(
        ROLES,
        """list_tasks list_notices get_issuer list_parties get_party list_regulators
        list_collectives get_collective list_years get_year list_steps get_terms
        list_submissions list_approvals list_runs get_run get_result list_run_inputs
        list_border_flows compare_runs explain_line list_balances list_invoices
        list_documents list_events get_event list_board list_disagreements list_accords list_areas
        list_mappings list_loop_flows list_what_ifs start_what_if get_export list_checkpoints
        list_keys list_transfers list_payments list_ageing list_bank_accounts list_bank_statements
        list_bank_entries list_disputes list_corrections list_payment_orders""",
    ),
    **open_to(
        OWN,
        """list_party_inputs list_border_readings get_submission get_submission_content
        get_submission_file get_series_template explain_volumes list_hours list_postings
        get_document_xml
        get_invoice get_document_pdf get_receipt get_bank_file get_bank_statement_file
        get_dispute get_evidence get_payment_order_file get_submission_evidence get_batch""",
    ),
    **open_to(
        OVERSEERS,
        """list_users get_past get_stored_file list_verifications start_verification
        get_verification get_case_folder""",
    ),
    "get_outlook": ROLES,
    **open_to(ANYONE, "list_seals get_seal_certificate"),
    **open_to(ROLES, "list_stamps get_stamp"),
    "get_stamp_backlog": OVERSEERS,
    "list_monitored_years": MONITORS,
    "list_border_rules": ROLES,
    "list_neighbours": OWN,
    "get_accord": OWN | {"SOUTH"},
    "get_draft_decision": set(),
    "submit_series": SENDERS,
    "preview_series": SENDERS,
    **open_to({"CZ2"}, "start_fetch get_fetch get_fetch_file"),
    **open_to(ADMIN, "get_setup_template get_starting_list preview_setup"),
    "get_what_if": {"CZ2"},
    "revoke_token": {"CZ2"},
}
FILE_NAME, REASON, MW = "kept-within-cz.csv", "Known only within CZ", 777
ADDRESS = "new-address@cz.example.org"


def with_a_row_for_every_route():
    world = worlds.with_snapshots_and_twelve_months()
    upload = world.checked(world.send_snapshots(1, in_jobs=True, reason=REASON))
    world.confirm("CZ", upload.submission_id)
    ledger.register_regulator(actor=world.admin, regulator="PAST", name="Past")
    span = {"actor": world.admin, "regulator": "PAST", "party": "CZ"}
    ledger.assign_jurisdiction(**span, start=date(2020, 1, 1))
    ledger.end_jurisdiction(**span, end=date(YEAR, 1, 1))
    world.hire("PAST", "regulator", "PAST")
    ledger.revoke_role(actor=world.admin, user=world.hire("revoked", "administrator"))
    secret = world.submit("CZ", "load", 12, mw={"CZ": MW}, file_name=FILE_NAME, reason=REASON)
    backing = {"file_name": FILE_NAME, "content": REASON.encode()}
    evidence = ledger.attach_evidence(actor=world["CZ"], submission_id=secret, **backing).seq
    world.confirm("CZ", secret)
    again = {"file_name": FILE_NAME, "content": csv({"CZ": MW}, 12)}
    batch = ledger.submit_batch(actor=world["CZ"], party="CZ", **again).seq
    world.misread(12)
    agreed_value = world.accept(world.agreed_value("HU", 12, "mean"), "HU2", "CZ")
    world.states_vat().final_run().reconciled()
    invoice = Invoice.objects.filter(party="CZ").latest("id")
    transfer, today = world.banked() and ledger.transfers()[0], today_in(YEAR)
    own, file = {"actor": world["CZ"]}, {"file_name": FILE_NAME}
    statement = camt("CZ", entry(1, REASON, today))
    rejected = ledger.report_payment(
        **own, reference=transfer.reference, amount_cents=2, paid_on=today
    ).seq
    ledger.reject_payment(actor=world["HU"], payment_id=rejected, reason="x")
    after_the_invoice = {
        "contest_id": ledger.contest_payment(
            **own, payment_id=rejected, reason="x", file_name="for-both-sides.pdf", content=b"x"
        ).seq,
        "reference": transfer.reference,
        "settlement_id": transfer.settlement,
        "payment_id": ledger.report_payment(
            **own, reference=transfer.reference, amount_cents=1, paid_on=today
        ).seq,
        "payment_order_id": ledger.order_payments(
            **own, settlement_id=transfer.settlement, party="CZ"
        ).seq,
        "outcome": "cancelled",
        "bank_account_id": BankAccount.objects.get(party="CZ").pk,
        "bank_statement_id": ledger.upload_bank_statement(
            **own, party="CZ", **file, content=statement
        ).seq,
        "dispute_id": ledger.raise_dispute(
            **own, invoice_id=invoice.id, item="transit", reason=REASON, **file, content=b"x"
        ).seq,
        "correction_id": ledger.open_correction(actor=world.commission, year=YEAR, reason="x").seq,
        "entry": 1,
        "amount_cents": 1,
        "paid_on": str(today),
        **dict.fromkeys(("comment", "holder", "iban"), "x"),
    }
    ledger.drop_correction(
        actor=world.commission, correction_id=after_the_invoice["correction_id"], reason="x"
    )
    ledger.publish_report(actor=world.admin, year=YEAR)
    report = Document.objects.latest("id")
    tariffs, bill = Operator(world).with_everything().tariffs, Bill.objects.earliest("id")
    published = {"document_id": Document.objects.get(template="charges").id, "file_format": "json"}
    structured = {"document_id": invoice_document(invoice).id}
    world.ids_of = {
        **dict.fromkeys(("document_xml", "get_document_xml"), structured),
        "state_vat": {"country": "CZ", "treatment": "outside_scope"},
        "generator": {"submission_id": tariffs},
        "list_circuits": {"submission_id": tariffs},
        **dict.fromkeys(("public_file", "get_public_document"), published),
        "report_file": {"file_format": "json"},
        "setup_preview": {
            "draft_id": Draft.objects.create(
                user_id=world.admin, arguments={"setup": {}, "file_name": "s.xlsx"}, content=b""
            ).pk
        },
        "submit_table": {"kind": "meters"},
        "get_months_income": {"billing_id": Billing.objects.get(other="HU").id},
        "list_unnominated_hours": {"billing_id": Billing.objects.get(other="HU").id},
    }
    own_business = {
        "bill_id": bill.id,
        "billing_id": bill.billing_id,
        "table": "meters",
        "product": str(YEAR),
        "neighbour": "HU",
        "rules": "ec-2004",
        "day": f"{YEAR}-12-01",
        **dict.fromkeys((*ALLOWED, *USES, "capacity_mw"), 1),
    }
    slot = {"year": YEAR, "party": "CZ", "kind": "load", "month": 12}
    colleague = login_of(world, "CZ2")
    fetched = Fetch.objects.create(requester=colleague, **slot, plan=[], state="completed")
    fetched.answers.create(file_name=FILE_NAME, content=csv({"CZ": MW}, 12), is_in_file=True)
    collective = ledger.propose_collective(
        actor=world.admin, party="CZ", operators=["A", "B"], year=YEAR + 1
    )
    world.ids = (
        slot
        | after_the_invoice
        | own_business
        | {
            "code": "CZ",
            "regulator": "NORTH",
            "basis": "actual",
            "submission_id": secret,
            "evidence_id": evidence,
            "batch_id": batch,
            "upload_id": upload.id,
            "seq": secret,
            "digest": get_submission(secret).upload_file,
            "run_id": world.final,
            "item": "transit",
            "name": "load",
            "invoice_id": invoice.id,
            "document_id": Document.objects.filter(party="CZ").latest("id").id,
            "collective_id": collective.seq,
            "accord_id": agreed_value,
            "series": "CZ>HU",
            "exporter": "CZ",
            "importer": "HU",
            "value": "mean",
            "reading": "mean",
            "from_month": 1,
            "mapping_id": ledger.map_area(actor=world.admin, area="Atlantis").seq,
            "verification_id": Verification.objects.create(requester=colleague, recompute=False).pk,
            "draft_id": Draft.objects.create(
                user=colleague,
                arguments=slot | {"file_name": FILE_NAME},
                content=csv({"CZ": MW}, 12),
            ).pk,
            "fetch_id": fetched.pk,
            "what_if_id": Api(world, "CZ2").write("what-ifs/", 202, year=YEAR)["id"],
            "token_id": tokens.create_token(colleague, name="Own")[0].id,
            "user": world["CZ"],
            "role": "tso",
            "organisation": "CZ",
            "file_format": "csv",
            "number": 1,
            "uidb64": "x",
            "token": "x",
        }
    )
    _end_under_dual_control(world)
    # Here, or each role's test would render them again.
    for document_id in (world.ids["document_id"], published["document_id"], report.id):
        render_document(document_id)
    stamp_all()
    world.ids["certificate_id"] = SealCertificate.objects.get().id
    world.ids["stamp_id"] = CheckpointStamp.objects.get().id
    world.secrets = (FILE_NAME, REASON, invoice.reference, "Login CZ", bill.reference)
    return world


def _end_under_dual_control(world):
    """Leaves a joint act by each of CZ's people open, and the request of its login `waiting`."""
    # Only a refund is CZ's to reverse, so another of its transfers is overpaid.
    transfer = [each for each in ledger.transfers() if each.payer == "CZ"][1]
    on_it = {"reference": transfer.reference, "paid_on": today_in(YEAR)}
    overpaid = transfer.outstanding_cents + 2
    ledger.record_receipt(actor=world[transfer.payee], **on_it, amount_cents=overpaid)
    waiting = world.hire("waiting", "tso", "CZ")
    # A login that waits can make no token, but keeps those that it has.
    world.tokens = {"waiting": tokens.create_token(login_of(world, "waiting"), name="Kept")[1]}
    under_dual_control(world)
    ledger.amend_login(actor=world.admin, user=waiting, name="Login waiting", email=ADDRESS)
    passkey = SoftPasskey().enrol(world["CZ2"])

    def reversal(by):
        refund = ledger.record_receipt(actor=world[by], **on_it, amount_cents=1, another=True).seq
        proposed = ledger.reverse_payment(actor=world[by], payment_id=refund, reason=REASON)
        return about(ledger.countersign, proposed.seq)

    asked = about(ledger.approve_access, ledger.request_access(actor=waiting).seq)
    act = reversal("CZ")
    world.ids |= {
        "access_request_id": asked["access_request_id"],
        "joint_act_id": act["joint_act_id"],
        "key_id": EnrolledKey.objects.get(fingerprint=passkey.fingerprint).id,
    }
    world.ids_of |= {
        **dict.fromkeys(("approve_access", "reject_access"), asked),
        **dict.fromkeys(("countersign", "reject_joint_act"), act),
        "withdraw_joint_act": reversal("CZ2"),
    }


def patterns(resolver=None, prefix=""):
    for each in (resolver or get_resolver()).url_patterns:
        if isinstance(each, URLResolver):
            yield from patterns(each, prefix + str(each.pattern))
        else:
            yield each.name, prefix + str(each.pattern)


NOT_ASKED = re.compile(b"is not an approver of|may not comment on dispute|has no part in")
PORTAL_PATHS = {name: path for name, path in patterns() if not path.startswith("api/v1/")}


def filled(path, ids):
    return "/" + re.sub(r"<(?:\w+:)?(\w+)>", lambda found: str(ids[found[1]]), path)


def body_of(response):
    if not response.streaming:
        return response.content
    if not hasattr(response, "unpacked"):
        response.unpacked = b"".join(members_of(response.getvalue()).values())
    return response.unpacked


def is_let_in(response):
    assert response.status_code < 500
    if response.status_code == 302:
        return not response.url.startswith("/login/?next=")
    # A wrong password or code is not the route's refusal.
    is_about_second_factor = response.status_code == 403 and re.search(
        b"password|code:", response.content[:90]
    )
    return response.status_code not in (401, 403, 404) or bool(is_about_second_factor)


def check_kept(world, who, response):
    if who not in OWN:
        shown = body_of(response).decode(errors="replace")
        secrets = world.secrets if who in WAITING else (*world.secrets, ADDRESS)
        assert not [each for each in secrets if each in shown]
