"""A party's bank account. A change counts once a second person has confirmed it."""

from typing import Annotated

from django.db.models import QuerySet

from auditing import files
from auditing.store import append, next_seq
from settlements.core.access.queries import require_own_party
from settlements.core.access.signed_acts import require_passkey
from settlements.core.approvals import verdicts
from settlements.core.approvals.events import RequiredApprover
from settlements.core.approvals.models import State
from settlements.core.approvals.queries import latest_on
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.filtering import where
from settlements.core.form_fields import FormField, ReasonText
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.roles import Role
from settlements.inputs.submissions.versions import last_approved_terms
from settlements.treasury.banking import events
from settlements.treasury.banking.contents import Details
from settlements.treasury.banking.models import BANK_ACCOUNT, BankAccount


def confirmed_accounts() -> QuerySet[BankAccount]:
    return BankAccount.objects.filter(approval__state=State.APPROVED).order_by("pk")


def accounts_in_force() -> dict[str, BankAccount]:
    return {each.party: each for each in confirmed_accounts()}


def details_in_force() -> dict[str, Details]:
    return {party: each.details for party, each in accounts_in_force().items()}


def accounts_with_states(party: str | None = None) -> list[tuple[BankAccount, str]]:
    """List bank accounts, the newest first. A confirmed one is "in force" or "superseded"."""
    rows = where(BankAccount.objects.select_related("approval"), party=party).order_by("-pk")
    current = set(accounts_in_force().values())
    shown: dict[str, str] = {State.APPROVED: State.SUPERSEDED}
    states = {each: shown.get(each.approval.state, each.approval.state) for each in rows}
    return [(each, "in force" if each in current else state) for each, state in states.items()]


def _check_not_anothers(iban: str, party: str) -> None:
    ever = confirmed_accounts().filter(iban=iban).exclude(party=party).exists()
    for other in accounts_in_force().values() if ever else ():
        if other.iban == iban and other.party != party:
            raise BadInput(f"this is the account of {other.party}.", field="iban")


def _check_passkey_rule() -> None:
    if (terms := last_approved_terms()) and terms.passkeys_for_bank_details:
        require_passkey("The terms require passkeys for bank details")


@route("Bank", "bank-accounts/")
@form("Give bank details", "A colleague must now confirm them", about=("party",))
@command("give bank details", Role.TSO, second_factor=SecondFactorLevel.RECENT_CODE)
def propose_bank_account(
    *,
    actor: str,
    party: str,
    holder: Annotated[str, FormField("Account holder", "As the bank has it, in Latin letters.")],
    iban: Annotated[str, FormField("IBAN")],
    bic: Annotated[
        str, FormField("BIC", "Needed if you or the other side bank outside the EEA.")
    ] = "",
    town: Annotated[str, FormField("Holder's town", "Needed then too, with the country.")] = "",
    country: Annotated[
        str, FormField("Holder's country", "Its ISO code, such as FR, GB or GR.")
    ] = "",
    street: Annotated[str, FormField("Street", "Some banks ask for the whole address.")] = "",
    building: Annotated[str, FormField("Building number")] = "",
    postcode: str = "",
) -> None:
    """Give the account that your party pays from and is paid to. A colleague must confirm it."""
    require_own_party(actor, party)
    _check_passkey_rule()
    details = Details(holder, iban, bic, town, country, street, building, postcode).checked()
    _check_not_anothers(details.iban, party)
    last = latest_on(topic := f"{BANK_ACCOUNT}/{party}")
    is_same = last and BankAccount.objects.get(approval=last).details == details
    if last and is_same and last.state in (State.OPEN, State.APPROVED):
        raise OutOfOrder(f"{last.label} says the same already.")
    proposed = events.BankAccountProposed(
        subject=next_seq(),
        kind=BANK_ACCOUNT,
        topic=topic,
        title=f"{details.iban} for {party}",
        subject_file=files.put_json(details),
        author=actor,
        voices=(RequiredApprover(role=Role.TSO, organisation=party),),
        party=party,
    )
    append(f"{BANK_ACCOUNT}/{proposed.subject}", proposed)


@route("Bank", "bank-accounts/{bank_account_id}/confirm/")
@form("Confirm", "Confirmed", about=("bank_account_id", "digest"))
@command("confirm bank details", Role.TSO, second_factor=SecondFactorLevel.NEW_CODE)
def confirm_bank_account(*, actor: str, bank_account_id: int, digest: str) -> None:
    """Confirm a colleague's bank details. From then on, every open transfer goes there."""
    approver = verdicts.approver_for(actor, BANK_ACCOUNT, bank_account_id, digest)
    verdicts.require_author_in_power(approver.approval)
    _check_passkey_rule()
    account = BankAccount.objects.get(pk=bank_account_id)
    # An earlier release may have taken details that banks turn down.
    account.details.checked()
    _check_not_anothers(account.iban, account.party)
    verdicts.record(approver, events.BankAccountConfirmed)


@route("Bank", "bank-accounts/{bank_account_id}/reject/")
@form("Reject", "Rejected", about=("bank_account_id", "digest"), says_no=True)
@command("reject bank details", Role.TSO)
def reject_bank_account(
    *, actor: str, bank_account_id: int, digest: str, reason: ReasonText
) -> None:
    """Turn down a colleague's bank details. The earlier ones stay."""
    approver = verdicts.approver_for(actor, BANK_ACCOUNT, bank_account_id, digest)
    verdicts.record(approver, events.BankAccountRejected, reason)
