from datetime import timedelta

from django.db import models

from auditing.models import Projection
from calculations.base.periods import YEARS
from settlements.core.parties.identity import Identity


class Party(Projection):
    code = models.CharField(max_length=16, primary_key=True)
    name = models.TextField()
    address = models.TextField()
    vat_id = models.TextField()

    @property
    def identity(self) -> Identity:
        return Identity(self.name, self.address, self.vat_id)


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
