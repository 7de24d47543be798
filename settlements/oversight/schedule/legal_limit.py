"""What whoever proposed terms, or issued invoices, is told of the legal limit for paying."""

from settlements.clearing.accounts.due_dates import calendar_warnings, past_the_limit
from settlements.clearing.accounts.models import Invoice
from settlements.core.years.queries import get_year
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.inputs.submissions.versions import read_terms


def deadline_warnings(seq: int) -> list[str]:
    """Warn of the terms that were proposed, or the invoices that were issued, at this event."""
    if invoice := Invoice.objects.filter(settlement=seq).select_related("settlement").first():
        return past_the_limit(get_year(invoice.year), invoice.settlement.month, invoice.due_on)
    if terms := Submission.objects.filter(pk=seq, kind=SubmissionKind.TERMS).first():
        return calendar_warnings(get_year(terms.year), read_terms(terms.approval.digest))
    return []
