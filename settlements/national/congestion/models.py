from django.db import models

from auditing.models import Projection


class UseReport(Projection):
    id = models.BigIntegerField(primary_key=True)
    party = models.CharField(max_length=16)
    year = models.IntegerField()
    regulator = models.CharField(max_length=16)
    version = models.IntegerField()
    guaranteeing_cents = models.BigIntegerField()
    investment_cents = models.BigIntegerField()
    lower_tariffs_cents = models.BigIntegerField()
    reason = models.TextField()

    @property
    def income_cents(self) -> int:
        return self.guaranteeing_cents + self.investment_cents + self.lower_tariffs_cents

    @property
    def document_name(self) -> str:
        return f"{self.party}_congestion_{self.year}_v{self.version}"
