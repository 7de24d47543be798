from datetime import date
from typing import Annotated

from django.db.models import Max

from auditing.checkpoints import Reason
from auditing.signing import sign
from auditing.store import append
from settlements.clearing.accounts import due_dates
from settlements.clearing.accounts.entries import FUND, entitlements, entries_for, net_by_account
from settlements.clearing.accounts.events import (
    InvoiceIssued,
    IssuerCountryStated,
    IssuerSet,
    SettlementPosted,
)
from settlements.clearing.accounts.invoices import InvoiceWriter
from settlements.clearing.accounts.models import Invoice
from settlements.clearing.accounts.offsets import to_offset
from settlements.clearing.accounts.queries import (
    current_issuer,
    invoices_for,
    posted_for,
    unplanned,
)
from settlements.clearing.accounts.transfers import record_plan
from settlements.clearing.accounts.vat import COUNTRY_HINT, checked_country
from settlements.clearing.documents.issuing import reference_to_event
from settlements.clearing.runs.commands import check_in_turn
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import check_fresh, get_run, result_of
from settlements.core.approvals.models import State
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.form_fields import FormField
from settlements.core.parties.arguments import Address, VatNumber
from settlements.core.parties.identity import Identity
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import checked_text
from settlements.core.years.models import Year
from settlements.core.years.queries import get_year
from settlements.core.years.stages import Stage
from settlements.inputs.submissions.timing import check_payment_days
from settlements.inputs.submissions.versions import terms_of

MAX_NOTE_CHARS = 600


@route("Register", "issuer/")
@form("Set the issuer", "The issuer is set")
@command("set the issuer", Role.ADMINISTRATOR, second_factor=SecondFactorLevel.RECENT_CODE)
def set_issuer(
    *,
    actor: str,
    name: str,
    address: Address,
    vat_id: VatNumber = "",
    country: Annotated[str, FormField("Country", COUNTRY_HINT)] = "",
    payment_days: Annotated[
        int, FormField("Term of payment (days)", "For years whose terms name none.")
    ] = due_dates.DEFAULT_PAYMENT_DAYS,
    note: Annotated[str, FormField("Note on payment or tax", rows=2)] = "",
) -> None:
    """Name the body that issues later invoices, their term, and a note on payment or tax."""
    check_payment_days(payment_days)
    issuer = IssuerSet(
        identity=Identity(name, address, vat_id).checked(),
        payment_days=payment_days,
        note=checked_text(note, "note", most=MAX_NOTE_CHARS, required=False),
    )
    # A program from before there was a country gives none. It stays as long as the address does.
    last = current_issuer()
    if last and last.address == issuer.identity.address:
        country = country.strip() or last.country
    seq = append("ledger", issuer).seq
    if country.strip():
        append("ledger", IssuerCountryStated(issuer=seq, country=checked_country(country)))


@route("Runs", "runs/{run_id}/invoices/")
@form("Issue the invoices", "The invoices are issued", about=("run_id",))
@command("issue invoices", Role.ADMINISTRATOR)
def issue_invoices(
    *,
    actor: str,
    run_id: int,
    offset_transfers: Annotated[bool, FormField("Offset the earlier open transfers")] = False,
    offset_months: Annotated[bool, FormField("Offset the months' open transfers too")] = False,
) -> None:
    """Post a month's run, or the signed final run, and issue each party's invoice.

    Where the month or the decision was invoiced before, those of its transfers that are neither
    ordered nor paid can be offset. The new transfers then net them with the new amounts.
    """
    run = get_run(run_id)
    if offset_months and run.month:
        cause = "only the final run can offset the months' transfers."
        raise BadInput(cause, field="offset_months")
    year, result = get_year(run.year), result_of(run)
    _check_invoiceable(year, run)
    issuer = current_issuer()
    if issuer is None:
        raise OutOfOrder("Invoices need an issuer. Set one first.")

    earlier = invoices_for(run.round)
    entries = entries_for(entitlements(result), posted_for(run.round))
    stream = f"accounts/{run.year}"
    posted = append(stream, SettlementPosted(run=run.id, round=run.round, entries=entries))
    settlement = reference_to_event(posted.seq, year.timezone)
    amounts, due_on = net_by_account(entries), due_date(year, run.month, settlement.day)
    offsets = offset_transfers or offset_months
    offset = to_offset(run.round, with_months=offset_months) if offsets else []
    if not any(amounts.values()) and len({each.settlement_id for each in offset}) == 1:
        # With nothing to net them against, offsetting would only put off the day they are due.
        offset = []
    transfers = record_plan(posted.seq, run, amounts, settlement.day, due_on, offset)
    writer = InvoiceWriter(year, run, result, issuer, settlement, earlier, transfers, offset)

    addressees = set(amounts) - {FUND} | {code for e in offset for code in (e.payer, e.payee)}
    if not any(each.settlement.month == run.month for each in earlier):
        # Every party gets a first invoice, even for zero, but a later one only if it is concerned.
        addressees |= {party.code for party in result.parties}
    # Taken under the lock, in the transaction that uses it, so no number is skipped.
    last_number = Invoice.objects.filter(year=run.year).aggregate(last=Max("number"))["last"] or 0
    for number, party in enumerate(sorted(addressees), start=last_number + 1):
        issued = InvoiceIssued(
            settlement=settlement.seq,
            year=run.year,
            number=number,
            party=party,
            amount_cents=amounts[party],
            issued_on=settlement.day,
            due_on=due_on,
        )
        writer.issue(Invoice.objects.get(id=append(stream, issued).seq))
    sign(Reason.SETTLEMENT)


@route("Payments", "years/{year}/plan-transfers/")
@form("Plan the transfers", "The transfers are planned", about=("year",))
@command("plan transfers", Role.ADMINISTRATOR)
def plan_transfers(*, actor: str, year: int) -> None:
    """Plan who pays whom for a year's settlements that were issued with no transfers."""
    if not (settlements := list(unplanned(get_year(year).year))):
        raise OutOfOrder(f"Every settlement of {year} has its transfers.")
    for each in settlements:
        invoices = list(Invoice.objects.filter(settlement=each))
        amounts = {invoice.party: invoice.amount_cents for invoice in invoices}
        record_plan(each.id, get_run(each.run), amounts, invoices[0].issued_on, invoices[0].due_on)


def due_date(year: Year, month: int | None, issued_on: date) -> date:
    """When an invoice falls due. The terms in force say so, which can be newer than its run's."""
    terms = terms_of(year)[1]
    return due_dates.due_under(year, terms, month, issued_on, due_dates.payment_days_under(terms))


def can_be_invoiced(run: Run) -> bool:
    try:
        _check_invoiceable(get_year(run.year), run)
    except OutOfOrder:
        return False
    return True


def _check_invoiceable(year: Year, run: Run) -> None:
    if run.stage == Stage.INDICATIVE:
        raise OutOfOrder(f"{run.label} is a forecast, and is never invoiced.")
    if run.posted_seq:
        raise OutOfOrder(f"{run.label} was invoiced at event {run.posted_seq}.")
    if run.stage == Stage.PROVISIONAL:
        check_in_turn(year, run.round)
    elif run.approval and run.approval.state != State.APPROVED:
        raise OutOfOrder(f"{run.label} is invoiced only once the Commission has signed it.")
    check_fresh(run)
