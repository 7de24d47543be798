"""The forms of commands about invoices, payments, bank statements, disputes and reminders."""

from typing import Any

from django import forms
from django.contrib import messages

from auditing.projections import Receipt
from calculations.base.money import euros
from calculations.base.references import compact
from settlements import ledger
from settlements.clearing.accounts.models import Transfer
from settlements.clearing.accounts.offsets import to_offset
from settlements.clearing.disputes.commands import lines_of
from settlements.clearing.runs.queries import get_run
from settlements.core.form_fields import CHOOSE
from settlements.core.refusals import NotFound
from settlements.core.wording import counted, sentence_case
from settlements.core.years.story import shown_day
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.forms import CommandForm, form_for
from settlements.interfaces.portal.tables import Table
from settlements.oversight.permissions.viewer import found
from settlements.oversight.schedule.lateness import who_is_late
from settlements.treasury.banking.accounts import details_in_force
from settlements.treasury.banking.models import EntryRow
from settlements.treasury.banking.review import reviewed
from settlements.treasury.payments.queries import in_order, statuses


@form_for(ledger.issue_invoices)
class InvoicingForm(CommandForm):
    """The form offers a choice only where there are transfers to offset, and says which."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        round_ = get_run(self.target["run_id"]).round
        untouched = to_offset(round_, with_months=True)
        own = [each for each in untouched if each.settlement.month == round_.month]
        self._offer("offset_transfers", own)
        self._offer("offset_months", [e for e in untouched if e not in own])
        self.initial["offset_transfers"] = True

    def give(self) -> Receipt | None:
        receipt = super().give()
        for warning in ledger.deadline_warnings(receipt.seq) if receipt else ():
            messages.warning(self.request, warning)
        return receipt

    def _offer(self, name: str, transfers: list[Transfer]) -> None:
        if not transfers:
            del self.fields[name]
            return
        cents, count = sum(e.amount_cents for e in transfers), counted(len(transfers), "transfer")
        self.fields[name].help_text = (
            f"Neither ordered nor paid: €{euros(cents):,} in {count}. "
            "What is offset is netted with the new amounts, and falls due with them."
        )


@form_for(ledger.send_reminders)
class ReminderForm(CommandForm):
    gathers = ("role", "organisation")

    def add_own_fields(self) -> None:
        self.late = {f"{e.role}/{e.organisation}": e for e in who_is_late(self.target["year"])}
        choices = [(key, each.role.titled(each.organisation)) for key, each in self.late.items()]
        self.fields["who"] = forms.ChoiceField(
            label="Who", choices=[("", "Everyone who is late"), *choices], required=False
        )

    def gathered(self) -> dict[str, Any]:
        chosen = self.late.get(self.cleaned_data["who"])
        return {"role": chosen.role, "organisation": chosen.organisation} if chosen else {}

    @property
    def table(self) -> Table:
        rows = [
            [
                cells.text(each.role.titled(each.organisation)),
                cells.text(sentence_case("; ".join(each.owed))),
                cells.day(each.due_on),
            ]
            for each in self.late.values()
        ]
        return Table("Who is late", ["Who", "With what", "Since"], rows, "Nobody is late.")


@form_for(ledger.raise_dispute)
class DisputeForm(CommandForm):
    gathers = ("item",)

    def add_own_fields(self) -> None:
        lines = lines_of(found(self.viewer.invoices(), "invoice", self.target["invoice_id"]))
        self.fields["item"] = forms.ChoiceField(label="Line", choices=[CHOOSE, *lines.items()])


@form_for(ledger.record_receipt, ledger.report_payment)
class PaymentForm(CommandForm):
    """The form starts with today's date and the whole amount that is left to pay."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        reference = compact(self.target["reference"])
        (status,) = statuses([row := found(self.viewer.transfers(), "transfer", reference)])
        left = status.outstanding_cents + status.accrued_cents - status.reported_cents
        left = left or row.reportable_cents
        self.initial.setdefault("amount_cents", euros(abs(left)) if left else None)
        # In a demo, a visitor's invoices are dated after the story's day.
        self.initial.setdefault("paid_on", max(shown_day(row.year), row.issued_on))


@form_for(ledger.propose_bank_account)
class BankDetailsForm(CommandForm):
    """The form starts from the details in force, so that adding an address needs no retyping."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if details := details_in_force().get(self.target["party"]):
            self.initial = {**self.initial, **vars(details)}


@form_for(ledger.end_payment_order)
class OrderEndForm(CommandForm):
    gathers = ("transfer",)

    def add_own_fields(self) -> None:
        orders = self.viewer.payment_orders()
        order = found(orders, "payment order", self.target["payment_order_id"])
        lines = order.lines.filter(ended_seq=None).select_related("transfer").order_by("number")
        choices = [
            (e.transfer_id, f"Only €{euros(e.amount_cents):,} to {e.transfer.payee}") for e in lines
        ]
        self.fields["transfer"] = forms.TypedChoiceField(
            label="Which part",
            help_text="Choose a single transfer only if your bank already has the file. "
            "The file itself still lists every transfer.",
            choices=[("", "The whole order"), *choices],
            required=False,
            empty_value=None,
        )


@form_for(ledger.book_bank_entry)
class BookingForm(CommandForm):
    gathers = ("reference",)

    def add_own_fields(self) -> None:
        statement = self.viewer.bank_statements().filter(id=self.target["bank_statement_id"])
        rows = EntryRow.objects.filter(statement__in=statement, number=self.target["entry"])
        if not (entries := reviewed(rows.select_related("statement"))):
            raise NotFound("There is no such entry.")
        transfers = sorted(in_order(self.viewer.transfers()), key=lambda e: not e.outstanding_cents)
        choices = [
            (e.pk, f"{e.pk}: {e.payer} to {e.payee}, €{euros(e.outstanding_cents):,} outstanding")
            for e in transfers
        ]
        self.fields["reference"] = forms.ChoiceField(
            label="Transfer", choices=[CHOOSE, *choices], initial=entries[0].reference
        )
