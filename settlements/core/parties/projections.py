from auditing.projections import Receipt, projects
from settlements.core.parties import events
from settlements.core.parties.models import AreaMapping, Jurisdiction, Membership, Party, Regulator


@projects(events.PartyRegistered)
def party_registered(event: events.PartyRegistered, receipt: Receipt) -> None:
    Party.objects.create(code=event.party, **vars(event.identity))


@projects(events.PartyAmended)
def party_amended(event: events.PartyAmended, receipt: Receipt) -> None:
    Party.objects.filter(code=event.party).update(**vars(event.identity))


@projects(events.VatStated)
def vat_stated(event: events.VatStated, receipt: Receipt) -> None:
    Party.objects.filter(code=event.party).update(
        country=event.country, vat_treatment=event.treatment or "", vat_reason=event.reason
    )


@projects(events.PartyAdmitted)
def party_admitted(event: events.PartyAdmitted, receipt: Receipt) -> None:
    Membership.objects.create(id=receipt.seq, party_id=event.party, start=event.start)


@projects(events.PartyWithdrawn)
def party_withdrawn(event: events.PartyWithdrawn, receipt: Receipt) -> None:
    Membership.objects.filter(id=event.membership).update(end=event.end)


@projects(events.RegulatorRegistered)
def regulator_registered(event: events.RegulatorRegistered, receipt: Receipt) -> None:
    Regulator.objects.create(code=event.regulator, name=event.name)


@projects(events.JurisdictionAssigned)
def jurisdiction_assigned(event: events.JurisdictionAssigned, receipt: Receipt) -> None:
    Jurisdiction.objects.create(
        id=receipt.seq, party_id=event.party, regulator_id=event.regulator, start=event.start
    )


@projects(events.JurisdictionEnded)
def jurisdiction_ended(event: events.JurisdictionEnded, receipt: Receipt) -> None:
    Jurisdiction.objects.filter(id=event.jurisdiction).update(end=event.end)


@projects(events.AreaMapped)
def area_mapped(event: events.AreaMapped, receipt: Receipt) -> None:
    AreaMapping.objects.create(id=receipt.seq, **vars(event))


@projects(events.AreaUnmapped)
def area_unmapped(event: events.AreaUnmapped, receipt: Receipt) -> None:
    AreaMapping.objects.filter(id=event.mapping).delete()
