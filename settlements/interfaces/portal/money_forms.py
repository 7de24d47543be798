"""The forms of commands about payments, bank statements and disputes."""

from typing import Any, ClassVar

from django import forms

from calculations.base.money import euros
from calculations.base.references import compact
from settlements.clearing.disputes.commands import lines_of
from settlements.core.refusals import NotFound
from settlements.core.years.queries import today_in
from settlements.interfaces.portal import fields
from settlements.interfaces.portal.forms import CommandForm
from settlements.oversight.permissions.viewer import found
from settlements.treasury.banking.accounts import details_in_force
from settlements.treasury.banking.models import EntryRow
from settlements.treasury.banking.review import reviewed
from settlements.treasury.payments.queries import in_order, statuses


class WithFile(CommandForm):
    gathers: ClassVar[tuple[str, ...]] = ("file_name", "content")
    label, help_text = "", ""

    def add_own_fields(self) -> None:
        self.fields["file"] = forms.FileField(label=self.label, help_text=self.help_text)

    def gathered(self) -> dict[str, Any]:
        file = self.cleaned_data["file"]
        return {"file_name": file.name, "content": file.read()}


class BankStatementForm(WithFile):
    label = "Bank statement"
    help_text = "A camt.053 file, or a zip of them. Your regulator and auditors can read it whole."


class DisputeForm(WithFile):
    label, help_text = "Evidence", "One file of any kind. Zip several."

    def _add(self, name: str, default: object, required: bool) -> None:
        if name != "item":
            return super()._add(name, default, required)
        lines = lines_of(found(self.viewer.invoices(), "statement", self.target["invoice_id"]))
        self.fields[name] = forms.ChoiceField(label="Line", choices=[fields.CHOOSE, *lines.items()])
        return None


class PaymentForm(CommandForm):
    """Starts from all that is left, today."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        reference = compact(self.target["reference"])
        (status,) = statuses([found(self.viewer.transfers(), "transfer", reference)])
        left = status.outstanding_cents + status.accrued_cents - status.reported_cents
        self.initial.setdefault("amount_cents", euros(abs(left)) if left else None)
        self.initial.setdefault("paid_on", today_in(status.year))


class BankDetailsForm(CommandForm):
    """Starts from the details in force, so that adding an address needs no retyping."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if details := details_in_force().get(self.target["party"]):
            self.initial = {**self.initial, **vars(details)}


class OrderEndForm(CommandForm):
    def _add(self, name: str, default: object, required: bool) -> None:
        if name != "transfer":
            return super()._add(name, default, required)
        order = found(
            self.viewer.payment_orders(), "payment order", self.target["payment_order_id"]
        )
        lines = order.lines.filter(ended_seq=None).select_related("transfer").order_by("number")
        choices = [
            (e.transfer_id, f"Only €{euros(e.amount_cents):,} to {e.transfer.payee}") for e in lines
        ]
        self.fields[name] = forms.TypedChoiceField(
            label="Which part",
            help_text="Choose one only if your bank has the file, which still holds them all.",
            choices=[("", "The whole order"), *choices],
            required=False,
            empty_value=None,
        )
        return None


class BookingForm(CommandForm):
    def _add(self, name: str, default: object, required: bool) -> None:
        if name != "reference":
            return super()._add(name, default, required)
        rows = EntryRow.objects.filter(
            statement__in=self.viewer.bank_statements().filter(id=self.target["bank_statement_id"]),
            number=self.target["entry"],
        )
        if not (entries := reviewed(rows.select_related("statement"))):
            raise NotFound("There is no such entry.")
        transfers = sorted(in_order(self.viewer.transfers()), key=lambda e: not e.outstanding_cents)
        choices = [
            (e.pk, f"{e.pk}: {e.payer} to {e.payee}, €{euros(e.outstanding_cents):,} outstanding")
            for e in transfers
        ]
        self.fields[name] = forms.ChoiceField(
            label="Transfer", choices=[fields.CHOOSE, *choices], initial=entries[0].reference
        )
        return None


class DismissingForm(CommandForm):
    """For one entry if its address names one, and else for all."""

    def _add(self, name: str, default: object, required: bool) -> None:
        if name != "entry":
            return super()._add(name, default, required)
        self.fields[name] = forms.IntegerField(
            label="Entry",
            help_text="Its number. Leave it empty to dismiss all that are left to review.",
            required=False,
            min_value=1,
            max_value=10**6,
        )
        return None
