from auditing.projections import Receipt, projects
from settlements.clearing.decisions.events import DecisionSigned, OperationAuthorised
from settlements.core.years.models import Correction, Year


@projects(OperationAuthorised)
def operation_authorised(event: OperationAuthorised, receipt: Receipt) -> None:
    Year.objects.filter(year=event.year).update(
        authorisation_seq=receipt.seq,
        preliminary_fee_eur_per_mwh=str(event.perimeter_fee_eur_per_mwh),
    )


@projects(DecisionSigned)
def decision_signed(event: DecisionSigned, receipt: Receipt) -> None:
    Year.objects.filter(year=event.year).update(decision_seq=receipt.seq, correction_seq=None)
    waiting = Correction.objects.filter(year=event.year, decision_seq=None, dropped_seq=None)
    waiting.exclude(amends_seq=None).update(decision_seq=receipt.seq)
