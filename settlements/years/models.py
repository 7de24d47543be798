from math import inf

from django.db import models

from auditing.models import Projection


class Year(Projection):
    year = models.IntegerField(primary_key=True)
    method = models.CharField(max_length=40)
    timezone = models.CharField(max_length=64)
    reference_year = models.IntegerField()
    leave_seq = models.BigIntegerField(null=True)
    # Text, since SQLite keeps a DecimalField as a float.
    preliminary_fee_eur_per_mwh = models.TextField(default="")
    decision_seq = models.BigIntegerField(null=True)

    def phase(self, *, is_reconciled: bool, until_seq: float = inf) -> str:
        if is_reconciled:
            return "reconciled"
        if self.decision_seq and self.decision_seq <= until_seq:
            return "decided"
        return (
            "in operation" if self.leave_seq and self.leave_seq <= until_seq else "being prepared"
        )


class Cutoff(Projection):
    round = models.CharField(max_length=30, primary_key=True)
    seq = models.BigIntegerField()
