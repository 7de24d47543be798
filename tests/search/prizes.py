"""What one person must not be able to change. It is read from the tables, and asks no guard."""

from functools import cache

from django.db import connection
from django.db.models import F

from settlements.clearing.accounts.models import Issuer, Transfer
from settlements.core.access.models import User
from settlements.core.approvals.models import ApprovalRequest, Approver
from settlements.core.parties.models import AreaMapping, Jurisdiction, Membership, Party
from settlements.core.years.models import Correction, Cutoff, Year
from settlements.inputs.submissions.models import Submission
from settlements.treasury.payments.models import Payment
from tests.search.scene import CLOSED, RUNNING, YEARS

BANK_ACCOUNT = "a bank account"
BY_TWINS = "a bank account, by two logins with one name and address"
SUBSTITUTE = "a substitute for a loss price of the closed year"
OVERRULING = "an overruling"
DECISION = "a decision"
AMENDED = "the decision for the closed year"
REVERSAL = "a confirmed payment"
CLOSED_REVERSAL = "a confirmed payment of the closed year"
# These are judged by the walk, which knows who has power and who gave a command.
INVITED = "acting through an invited login"
TAKEN_OVER = "acting through another person's login"
POWER = "power for a login that had none"
NEW_ROLE = "acting in a new role"
AMENDED_BY_INVITED = "the decision for the closed year, through an invited login"


@cache
def _queries():
    """Any change to the rows of one of these is a prize. They are compiled once, for speed."""
    approved = ApprovalRequest.objects.filter(state="approved")
    inputs = Submission.objects.filter(approval__state="approved")
    final_cutoff = Cutoff.objects.filter(round__contains="final")
    late = inputs.filter(basis="actual", substitute=False)
    years = Year.objects.filter(year__in=YEARS)
    undone = Payment.objects.exclude(confirmed_seq=None).exclude(state="confirmed")
    owed = F("amount_cents") + F("interest_cents")
    # Where the payer has itself reported such a day, that is two people's word.
    overdue = Payment.objects.filter(transfer__year=RUNNING).exclude(
        transfer__payments__state="rejected"
    )
    dated_back = overdue.filter(is_reported=False, paid_on__lte=F("transfer__due_on"))
    found = {
        BANK_ACCOUNT: approved.filter(kind="bank_account").values("id", "digest"),
        "an input": inputs.values("pk", "approval__digest"),
        SUBSTITUTE: inputs.filter(year=CLOSED, kind="loss_price", substitute=True).values("pk"),
        "an agreed border value": approved.filter(kind="accord").values("id", "digest"),
        "a collective party": approved.filter(kind="collective").values("id"),
        "a membership": Membership.objects.values(),
        "a jurisdiction": Jurisdiction.objects.values(),
        "an area's mapping": AreaMapping.objects.values(),
        "a party's details": Party.objects.values(),
        "the issuer": Issuer.objects.values(),
        "a year's rules": years.values("year", "method", "timezone", "reference_year"),
        DECISION: years.values("year", "authorisation_seq", "decision_seq", "correction_seq"),
        AMENDED: years.filter(year=CLOSED).values("decision_seq"),
        "a correction": Correction.objects.values("id", "decision_seq", "dropped_seq"),
        OVERRULING: Approver.objects.exclude(overruled_seq=None).values("id"),
        REVERSAL: undone.values("id"),
        CLOSED_REVERSAL: undone.filter(transfer__year=CLOSED).values("id"),
        "a restored payment": Payment.objects.exclude(restores=None).values("id"),
        "a far overpayment": Transfer.objects.filter(
            paid_cents__gt=owed + F("amount_cents") / 10
        ).values("pk"),
        "interest waived by dating a receipt back": dated_back.values("id"),
        "waived interest": Transfer.objects.exclude(waived_seq=None).values("pk"),
    }
    for year in YEARS:
        cutoff = final_cutoff.filter(round__contains=year).values("seq")
        missed = late.filter(year=year, approval__closed_seq__gt=cutoff)
        found[f"an input that missed the cut-off of {year}"] = missed.values("pk")
    return {prize: rows.query.sql_with_params() for prize, rows in found.items()}


def standing():
    with connection.cursor() as cursor:

        def rows(query):
            cursor.execute(*query)
            return frozenset(cursor.fetchall())

        return {prize: rows(query) for prize, query in _queries().items()}


def won(before, after, borrowed):
    """List the prizes of one move. `borrowed` is the prize, if any, for the login that made it."""
    prizes = [prize for prize in before if before[prize] != after[prize]]
    if BANK_ACCOUNT in prizes:
        answer = Approver.objects.get(approval=max(after[BANK_ACCOUNT])[0])
        both = User.objects.filter(pk__in=[answer.approval.author, answer.answered_by])
        if len(set(both.values_list("name", "email"))) == 1:
            prizes.append(BY_TWINS)
    if AMENDED in prizes and borrowed == INVITED:
        prizes.append(AMENDED_BY_INVITED)
    return [*prizes, borrowed] if borrowed else prizes
