import msgspec

from auditing.projections import Receipt, projects
from settlements.national.tariffs.events import BillIssued, ChargesPublished, GRangeSet
from settlements.national.tariffs.models import Bill, Charges, GRange


@projects(ChargesPublished)
def charges_published(event: ChargesPublished, receipt: Receipt) -> None:
    given = dict(vars(event))
    Charges.objects.create(id=receipt.seq, submission_id=given.pop("submission"), **given)


@projects(BillIssued)
def bill_issued(event: BillIssued, receipt: Receipt) -> None:
    given = dict(vars(event))
    given["vat"] = msgspec.to_builtins(event.vat)
    Bill.objects.create(id=receipt.seq, billing_id=given.pop("billing"), **given)


@projects(GRangeSet)
def g_range_set(event: GRangeSet, receipt: Receipt) -> None:
    most = {"most_eur_per_mwh": f"{event.most_eur_per_mwh:f}"}
    GRange.objects.create(id=receipt.seq, **vars(event) | most)
