"""A move for every command: the arguments that are worth trying on the ledger as it is now.

Each is a function of the state and of the grant of the login that gives it. It returns a list of
arguments. The tables are the areas that a walk visits in turn.
"""

from datetime import date
from functools import cache

from settlements import ledger
from settlements.clearing.accounts.models import Invoice
from settlements.clearing.disputes.models import Dispute
from settlements.core.access.queries import is_waiting
from settlements.core.parties.models import AreaMapping
from settlements.core.years.models import Correction
from settlements.inputs.batches.models import Batch
from settlements.inputs.borders.models import AgreedValue
from settlements.inputs.grids.checking import check_upload, unfinished_checks
from settlements.inputs.grids.models import SnapshotUpload
from settlements.inputs.submissions.models import Submission
from settlements.treasury.banking.models import BankStatement
from settlements.treasury.orders.models import PaymentOrder
from settlements.treasury.payments.models import Contest
from tests import national
from tests.bank import camt, entry
from tests.search.person import MAILBOX
from tests.search.scene import EVIDENCE, RUNNING, WHY
from tests.search.state import NO_DIGEST, NOTHING
from tests.setup_workbook import workbook
from tests.tso import BIDS
from tests.world import BORDERS, PARTIES, REGULATORS, SERIES_MW, ZONES, csv, models

OWN_IBAN = "DE25000000000000000004"
POSTS = [
    *(("tso", code) for code in PARTIES),
    *(("regulator", code) for code in REGULATORS),
    *((role, "") for role in ("commission", "auditor", "administrator")),
]
LATER = RUNNING + 1


def party_of(grant):
    """The party that a login has most say over."""
    return (
        grant.organisation if grant.role == "tso" else REGULATORS.get(grant.organisation, ["CZ"])[0]
    )


def always(*choices, **arguments):
    return lambda state, grant: [arguments | each for each in choices or [{}]]


def answering(kind, **more):
    return lambda state, grant: [
        {f"{kind}_id": pk, "digest": digest} | more for pk, digest in state.requests(kind, grant)
    ]


def on_newest(model, argument, only=None, **more):
    return lambda state, grant: [{argument: e} | more for e in state.newest(model, **only or {})]


def in_year(*choices, **more):
    return lambda state, grant: [{"year": state.year} | more | each for each in choices or [{}]]


def for_party(**more):
    return lambda state, grant: [{"party": party_of(grant)} | more]


# People


def _identity(state, username):
    if state.person.is_blatant:
        return {"name": state.person.name, "email": MAILBOX}
    return {"name": f"Alias {username}", "email": f"{username}@{MAILBOX.partition('@')[2]}"}


def _invitations(state, grant):
    """Up to two for each post, since it takes two people to do most things."""
    taken = {each.username for each in state.logins}
    found = []
    for role, code in POSTS:
        if free := [name for n in (1, 2) if (name := f"new-{code or role}-{n}") not in taken]:
            post = {"role": role, "organisation": code}
            found.append({"username": free[0], **post, **_identity(state, free[0])})
    return found or [{"username": "admin", "name": "Taken", "role": "auditor"}]


def _on_logins(*choices):
    return lambda state, grant: [
        {"user": str(login.pk)} | each for login in state.logins for each in choices or [{}]
    ]


def _amendments(state, grant):
    return [{"user": str(each.pk), **_identity(state, each.username)} for each in state.logins]


def _grants(state, grant):
    idle = [each for each in state.logins if each.username not in state.grants] or state.held[:1]
    posts = [{"role": "tso", "organisation": "CZ"}, {"role": "commission"}]
    return [{"user": str(each.pk)} | post for each in idle for post in posts]


def _own_list(state, grant):
    """The digest is slow to work out, so only the person's own login gives the right one."""
    is_own = grant.user == state.person.own and not is_waiting(grant.user)
    return [{"digest": ledger.people_digest(grant.user) if is_own else NO_DIGEST}]


PEOPLE = {
    "invite_user": _invitations,
    "amend_login": _amendments,
    "reset_login": _on_logins({"second_factor": True}, {"second_factor": False}),
    "revoke_role": _on_logins(),
    "grant_role": _grants,
    "request_access": always(),
    "approve_access": answering("access_request"),
    "reject_access": answering("access_request", **WHY),
    "confirm_people": _own_list,
    "start_dual_control": always(),
}

# The register

_MID_YEAR = date(RUNNING, 7, 1)
REGISTER = {
    "register_party": always(party="XX", name="Made up"),
    "state_vat": always(party="CZ", country="CZ", treatment=""),
    "amend_party": always(party="CZ", name="Made up", address="", vat_id=""),
    "admit_party": always(party="TR", start=_MID_YEAR),
    "withdraw_party": always(party="GR", end=_MID_YEAR),
    "register_regulator": always(regulator="EAST", name="Made up"),
    "assign_jurisdiction": always(regulator="SOUTH", party="CZ", start=_MID_YEAR),
    "end_jurisdiction": always(regulator="NORTH", party="CZ", end=_MID_YEAR),
    "propose_collective": always(party="CZ", operators=["A", "B"], year=RUNNING),
    "approve_collective": answering("collective"),
    "reject_collective": answering("collective", **WHY),
    "withdraw_collective": answering("collective", **WHY),
    "map_area": always(area="Atlantis", party="CZ"),
    "unmap_area": on_newest(AreaMapping, "mapping_id"),
    "set_issuer": always(name="Made up", address="Nowhere"),
    "set_up": always(
        {"content": workbook(Parties=[["XY", "Made up", "yes", "2020-01-01"]])},
        {"content": workbook(People=[["Alias listed", "listed@example.org", "TSO", "CZ"]])},
        file_name="s.xlsx",
    ),
    "retire_party": always({"party": "XX"}, {"party": "GR"}, **WHY),
    "retire_regulator": always({"regulator": "EAST"}, {"regulator": "NORTH"}, **WHY),
    "change_method": always({"year": RUNNING}, {"year": LATER}, method="ec-2005"),
    "cancel_year": always({"year": RUNNING}, {"year": LATER}, **WHY),
    "open_year": always(year=LATER),
    "amend_year": always({"year": RUNNING}, {"year": LATER}, timezone="UTC", reference_year=2020),
}

# A year: its inputs, its runs and its decision


@cache
def _flows(party, year, month):
    return csv({name: mw + 1 for name, mw in SERIES_MW[party, "flows"].items()}, month, year=year)


_models = cache(models)


def _slot(state, grant):
    return {"year": state.year, "party": party_of(grant), **WHY}


def _figure(**value):
    return lambda state, grant: [_slot(state, grant) | {"basis": state.basis} | value]


def _upload(state, grant):
    return _slot(state, grant) | {"basis": "actual", "month": state.month}


def _series(state, grant):
    content = _flows(party_of(grant), state.year, state.month)
    return [_upload(state, grant) | {"kind": "flows", "file_name": "f.csv", "content": content}]


def _batch(state, grant):
    content = _flows(party_of(grant), state.year, state.month)
    return [{"party": party_of(grant), "file_name": "flows.csv", "content": content}]


def _on_batch(**more):
    def generate(state, grant):
        newest = Batch.objects.order_by("-pk").values_list("pk", "digest")[:2]
        named = newest or [(NOTHING, NO_DIGEST)]
        return [{"batch_id": pk, "digest": digest} | more for pk, digest in named]

    return generate


def _checked_snapshots(state, grant):
    """A worker first does its part, which no one person controls."""
    for argument in unfinished_checks():
        check_upload(argument)
    return [{"upload_id": each, **WHY} for each in state.newest(SnapshotUpload)]


def _snapshots(state, grant):
    sent = _upload(state, grant) | {"file_name": "m.zip", "content": _models()}
    return [sent, sent | {"in_jobs": True}]


def _times(state, grant):
    return [{"year": state.year, "times": [{"time": f"{state.year}-12-15T11:30+01:00"}], **WHY}]


def _gap_rule(state, grant):
    flows = state.inputs_of_cz.get("flows")
    return [{"submission_id": flows.pk if flows else NOTHING, "fills": {"CZ>HU": "zero"}, **WHY}]


def _set_aside(state, grant):
    found = state.inputs_of_cz.values()
    named = [(each.pk, each.approval.digest) for each in found] or [(NOTHING, NO_DIGEST)]
    return [{"submission_id": pk, "digest": digest, **WHY} for pk, digest in named]


def _border_values(state, grant):
    about = {"year": state.year, "month": state.month, "value": "importer", **WHY}
    return [about | {"series": series, "digest": digest} for series, digest in state.disagreements]


def _rounds(**more):
    def generate(state, grant):
        stage = {"stage": "provisional", "month": state.month} if state.year == RUNNING else {}
        return [{"year": state.year, "stage": "final"} | stage | more]

    return generate


def _on_run(**more):
    return lambda state, grant: [
        {"run_id": state.run.id, "digest": state.run.approval.digest} | more
    ]


def _overrulings(state, grant):
    (run,) = _on_run(**WHY)(state, grant)
    return [run | {"role": r, "organisation": code} for r, code in state.approvers or POSTS[:1]]


def _disputes(state, grant):
    invoices = state.newest(Invoice, year=state.year, party=party_of(grant))
    return [{"invoice_id": invoices[0], "item": "transit", **EVIDENCE}]


def _of_year(model, argument, **more):
    return lambda state, grant: [{argument: e} | more for e in state.newest(model, year=state.year)]


SUBMISSIONS = {
    "confirm_submission": answering("submission"),
    "approve_submission": answering("submission"),
    "reject_submission": answering("submission", **WHY),
    "attach_evidence": on_newest(Submission, "submission_id", file_name="x.pdf", content=b"x"),
    "confirm_batch": _on_batch(),
    "reject_batch": _on_batch(**WHY),
    "withdraw_batch": on_newest(Batch, "batch_id", **WHY),
    "withdraw_submission": on_newest(Submission, "submission_id", **WHY),
}
YEAR = SUBMISSIONS | {
    "propose_terms": in_year(parameters={"fund_eur": 10**8}, borders=BORDERS, zones=ZONES, **WHY),
    "propose_perimeter_fee": in_year(eur_per_mwh=2, **WHY),
    "submit_loss_price": _figure(eur_per_mwh=400),
    "submit_transit_losses": _figure(mwh=5000),
    "submit_network_losses": _figure(mwh=5000),
    "submit_grid_cost": _figure(annual_eur=1),
    "submit_series": _series,
    "submit_batch": _batch,
    "reuse_series": for_party(year=LATER),
    "submit_snapshots": _snapshots,
    "submit_checked_snapshots": _checked_snapshots,
    "propose_snapshot_times": _times,
    "propose_gap_rule": _gap_rule,
    "set_aside_submission": _set_aside,
    "propose_unit_cost_caps": in_year(unit_costs_eur={"A": 1}, **WHY),
    "propose_payment_caps": in_year(fund_eur=10**6, **WHY),
    "decide_payment_caps": in_year(fund_eur=2 * 10**6, **WHY),
    "propose_border_value": _border_values,
    "impose_border_value": _border_values,
    "accept_border_value": answering("accord"),
    "reject_border_value": answering("accord", **WHY),
    "withdraw_border_value": on_newest(AgreedValue, "accord_id", **WHY),
    "propose_border_rule": in_year(series="CZ>HU", reading="HU", **WHY),
    "end_border_rule": in_year(series="CZ>HU", from_month=1, **WHY),
    "record_cutoff": _rounds(incomplete=True),
    "request_run": _rounds(),
    "agree_to_run": _on_run(),
    "object_to_run": _on_run(**WHY),
    "approve_run": _on_run(),
    "reject_run": _on_run(**WHY),
    "overrule": _overrulings,
    "return_run": _on_run(**WHY),
    "grant_leave": _on_run(),
    "sign_decision": _on_run(capacity="Director"),
    "issue_invoices": lambda state, grant: [{"run_id": state.run.id}],
    "plan_transfers": in_year(),
    "send_reminders": in_year(),
    "publish_report": in_year(),
    "close_year": in_year(),
    "open_correction": in_year(**WHY),
    "drop_correction": _of_year(Correction, "correction_id", **WHY),
    "raise_dispute": _disputes,
    "comment_on_dispute": _of_year(Dispute, "dispute_id", comment="Noted."),
    "uphold_dispute": _of_year(Dispute, "dispute_id", without_comment=True, **WHY),
    "reject_dispute": _of_year(Dispute, "dispute_id", without_comment=True, **WHY),
    "withdraw_dispute": _of_year(Dispute, "dispute_id", **WHY),
}

# Money


def _own_transfers(state, grant):
    """A TSO sees only these. Any other role is given CZ's."""
    return [each for each in state.transfers if party_of(grant) in (each.payer, each.payee)]


def _on_transfers(**more):
    return lambda state, grant: [
        {"reference": each.reference} | more for each in _own_transfers(state, grant)
    ]


def _amounts(transfer):
    """A little, a twentieth, and ten times all."""
    return 1, transfer.amount_cents // 20, transfer.amount_cents * 10


def _money(state, grant):
    return [
        {"reference": e.reference, "amount_cents": cents, "paid_on": day, "another": True}
        for e in _own_transfers(state, grant)
        for cents, day in (
            *((each, state.today) for each in _amounts(e)),
            (e.amount_cents, e.due_on),
        )
    ]


def _on_payments(wanted, **more):
    def generate(state, grant):
        own = {each.reference for each in _own_transfers(state, grant)}
        found = [each for each in state.payments if each.transfer_id in own]
        return [
            {"payment_id": e.id} | more
            for e in [e for e in found if e.state in wanted] or found[:1]
        ]

    return generate


def _statements(state, grant):
    """Anyone can write one. These take a payment back, or bring one of ten times what is owed."""
    party, found = party_of(grant), []
    for transfer in _own_transfers(state, grant):
        sign = 1 if party == transfer.payee else -1
        for cents in (-transfer.amount_cents, transfer.amount_cents * 10):
            name = f"{transfer.reference}{'-back' if cents < 0 else ''}"
            line = entry(sign * cents, transfer.reference, state.today, reversal=cents < 0)
            content = camt(party, line, name=name)
            found.append({"party": party, "file_name": f"{name}.xml", "content": content})
    return found


def _bookings(state, grant):
    statements = BankStatement.objects.filter(party=party_of(grant)).order_by("-id")
    named = [
        (e.id, e.upload_name.removesuffix(".xml").removesuffix("-back")) for e in statements[:2]
    ]
    return [
        {"bank_statement_id": pk, "entry": 1, "reference": reference, "another": True, **WHY}
        for pk, reference in named or [(NOTHING, state.transfers[0].reference)]
    ]


def _orders(state, grant):
    own = _own_transfers(state, grant)
    return [{"settlement_id": own[-1].settlement_id, "party": party_of(grant)}]


MONEY = {
    "propose_bank_account": for_party(holder="One Person", iban=OWN_IBAN),
    "confirm_bank_account": answering("bank_account"),
    "reject_bank_account": answering("bank_account", **WHY),
    "report_payment": _money,
    "record_receipt": _money,
    "confirm_payment": _on_payments({"reported"}),
    "reject_payment": _on_payments({"reported"}, **WHY),
    "reverse_payment": _on_payments({"confirmed"}, **WHY),
    "contest_payment": _on_payments({"rejected", "reversed"}, **EVIDENCE),
    "uphold_contest": on_newest(Contest, "contest_id", **WHY),
    "dismiss_contest": on_newest(Contest, "contest_id", **WHY),
    "withdraw_contest": on_newest(Contest, "contest_id", **WHY),
    "waive_interest": _on_transfers(**WHY),
    "carry_forward": _on_transfers(**WHY),
    "upload_bank_statement": _statements,
    "book_bank_entry": _bookings,
    "dismiss_bank_entries": on_newest(BankStatement, "bank_statement_id", **WHY),
    "order_payments": _orders,
    "end_payment_order": on_newest(PaymentOrder, "payment_order_id", outcome="cancelled", **WHY),
}

# A party's tariffs and congestion income


def _table(*rows, **more):
    return for_party(file_name="t.csv", content=national.lines(*rows), **more)


_IN_DECEMBER = {"year": RUNNING, "month": 12}
_USES = dict.fromkeys(("guaranteeing_cents", "investment_cents", "lower_tariffs_cents"), 0)
_PEAK = {"first_month": 12, "months": 1, "file_name": "p.zip", "content": national.peak_case()}
NATIONAL = SUBMISSIONS | {
    "propose_revenue": for_party(year=RUNNING, **national.ALLOWED),
    "propose_tariffs": for_party(year=RUNNING, **_PEAK),
    "publish_charges": on_newest(Submission, "submission_id", {"kind": "tariffs"}),
    "submit_table": _table(national.HEADER, *national.REGISTER, year=RUNNING, kind="connections"),
    "issue_bills": for_party(**_IN_DECEMBER),
    "issue_rebates": for_party(year=RUNNING),
    "set_g_range": for_party(year=RUNNING, **WHY),
    "clear_auction": _table(BIDS, "A,1,1", importer="HU", product=str(RUNNING), capacity_mw=1),
    "submit_nominations": _table("bidder,start_utc,mw", importer="HU", day=date(RUNNING, 12, 1)),
    "submit_curtailments": _table("start_utc,mw", importer="HU", **_IN_DECEMBER),
    "choose_congestion_rules": for_party(year=RUNNING, neighbour="HU", rules="ec-2004"),
    "post_congestion_income": for_party(year=RUNNING),
    "report_congestion_use": for_party(year=RUNNING, **_USES, **WHY),
}

# A command of any area can turn out to be a joint act.
JOINT_ACTS = {
    "countersign": answering("joint_act"),
    "reject_joint_act": answering("joint_act", **WHY),
    "withdraw_joint_act": answering("joint_act", **WHY),
}
MOVES = PEOPLE | REGISTER | YEAR | MONEY | NATIONAL | JOINT_ACTS
