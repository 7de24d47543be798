from django.db import models

from auditing.models import Projection
from calculations.congestion.rules import CongestionRules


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
    rules = models.CharField(max_length=12, default=CongestionRules.EC_2004.value)
    remuneration_cents = models.BigIntegerField(default=0)
    compensation_cents = models.BigIntegerField(default=0)
    open_days = models.IntegerField(default=0)
    # Each has a name and an amount_cents.
    projects = models.JSONField(default=list)
    offshore_cents = models.BigIntegerField(default=0)
    priorities_fulfilled = models.BooleanField(default=False)
    verification = models.TextField(default="")
    opening_cents = models.BigIntegerField(default=0)
    separate_account_cents = models.BigIntegerField(default=0)

    @property
    def follows_article_19(self) -> bool:
        return self.rules == CongestionRules.EU_LAW

    @property
    def income_cents(self) -> int:
        priority_cents = self.guaranteeing_cents + self.investment_cents + self.offshore_cents
        return priority_cents + self.lower_tariffs_cents + self.separate_account_cents

    @property
    def collected_cents(self) -> int:
        return self.income_cents + self.remuneration_cents + self.compensation_cents

    @property
    def document_name(self) -> str:
        return f"{self.party}_congestion_{self.year}_v{self.version}"
