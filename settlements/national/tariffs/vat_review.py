"""What a colleague should know before confirming a table of VAT treatments."""

from datetime import date

from calculations.tariffs.connections import Connection
from calculations.tariffs.month import Customer
from calculations.tariffs.vat import VatRow, vat_by_customer
from settlements.core.approvals.models import State
from settlements.core.parties.queries import get_party
from settlements.core.wording import listed, month_name
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.national import rows_of
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.national.tariffs.bill_documents import lack_for
from settlements.national.tariffs.books import Books, taxing_of


def vat_warnings(books: Books, table: Submission) -> list[str]:
    if table.approval.state != State.OPEN:
        return []
    rows, issuer = rows_of(table, VatRow), get_party(books.party)
    register = rows_of(books.standing(SubmissionKind.CONNECTIONS, table.year), Connection)
    customers = {e.customer: Customer(e.name, e.address, e.vat_id) for e in register}
    latest = vat_by_customer(rows, date.max, customers)
    warnings = [lack_for(vat, issuer, code, customers[code]) for code, vat in latest.items()]
    warnings = [each for each in warnings if each][:3]
    if unknown := sorted({each.customer for each in rows} - {"", *customers}):
        warnings.append(
            f"The register of connections has no {listed(unknown)}. Check the spelling."
        )
    if unstated := [code for code, vat in latest.items() if vat is None]:
        warnings.append(f"No treatment is stated for {listed(unstated)}, whose bills show no VAT.")
    changed = [
        month_name(year, month)
        for (year, month), billing in books.billed.items()
        if month
        and year >= table.year
        and (books.standing(SubmissionKind.VAT, year) or table).year <= table.year
        and taxing_of(date(year, month, 1), [table], customers)
        != taxing_of(
            date(year, month, 1), map(books.submissions.__getitem__, billing.inputs), customers
        )
    ]
    if changed:
        warnings.append(
            f"This changes the VAT of months that are billed already: {listed(changed)}. Their "
            "bills must then be cancelled and issued again. To leave them, give a later start."
        )
    return warnings
