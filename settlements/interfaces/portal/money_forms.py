"""The forms of commands about payments, bank statements and disputes."""

from typing import Any

from django import forms

from calculations.base.money import euros
from calculations.base.references import compact
from settlements import ledger
from settlements.clearing.disputes.commands import lines_of
from settlements.core.form_fields import CHOOSE
from settlements.core.refusals import NotFound
from settlements.core.years.queries import today_in
from settlements.interfaces.portal.forms import CommandForm, form_for
from settlements.oversight.permissions.viewer import found
from settlements.treasury.banking.accounts import details_in_force
from settlements.treasury.banking.models import EntryRow
from settlements.treasury.banking.review import reviewed
from settlements.treasury.payments.queries import in_order, statuses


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
        (status,) = statuses([found(self.viewer.transfers(), "transfer", reference)])
        left = status.outstanding_cents + status.accrued_cents - status.reported_cents
        self.initial.setdefault("amount_cents", euros(abs(left)) if left else None)
        self.initial.setdefault("paid_on", today_in(status.year))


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
