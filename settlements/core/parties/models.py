from datetime import timedelta

from django.db import models

from auditing.models import Projection
from calculations.base.periods import YEARS
from calculations.base.vat import InvoiceParty, Vat, VatTreatment
from settlements.core.parties.identity import Identity


class Party(Projection):
    code = models.CharField(max_length=16, primary_key=True)
    name = models.TextField()
    address = models.TextField()
    vat_id = models.TextField()
    # These are empty until they are stated.
    country = models.CharField(max_length=2, default="")
    vat_treatment = models.CharField(max_length=20, default="")
    vat_reason = models.TextField(default="")

    @property
    def identity(self) -> Identity:
        return Identity(self.name, self.address, self.vat_id)

    @property
    def details(self) -> InvoiceParty:
        return InvoiceParty(self.code, self.name, self.address, self.vat_id, self.country)

    @property
    def vat_statement(self) -> dict[str, str]:
        """What was last stated, under the names that the command gives it."""
        return {"country": self.country, "treatment": self.vat_treatment, "reason": self.vat_reason}

    @property
    def vat(self) -> Vat | None:
        if not self.vat_treatment:
            return None
        return Vat(VatTreatment(self.vat_treatment), self.country, self.vat_reason)


class Regulator(Projection):
    code = models.CharField(max_length=16, primary_key=True)
    name = models.TextField()


class Dated(Projection):
    """A relation that holds for a party from `start` until the day before `end`."""

    id = models.BigIntegerField(primary_key=True)
    party = models.ForeignKey(Party, on_delete=models.PROTECT)
    start = models.DateField()
    end = models.DateField(null=True)

    class Meta:
        abstract = True

    @property
    def years(self) -> range:
        """The years of which it covers at least a day."""
        if self.end is None:
            return range(self.start.year, YEARS.stop)
        last = self.end - timedelta(days=1)
        return range(self.start.year, last.year + 1) if self.start <= last else range(0)


class Membership(Dated):
    pass


class Jurisdiction(Dated):
    regulator = models.ForeignKey(Regulator, on_delete=models.PROTECT)


class AreaMapping(Projection):
    id = models.BigIntegerField(primary_key=True)
    area = models.TextField()
    party = models.CharField(max_length=16)
    start = models.DateField(null=True)
    end = models.DateField(null=True)
