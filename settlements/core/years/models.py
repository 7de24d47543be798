from django.db import models

from auditing.models import Projection


class Year(Projection):
    # `get_year` converts no column, so each must be text or an integer.
    year = models.IntegerField(primary_key=True)
    method = models.CharField(max_length=40)
    timezone = models.CharField(max_length=64)
    reference_year = models.IntegerField()
    authorisation_seq = models.BigIntegerField(db_column="leave_seq", null=True)
    # Text, since SQLite keeps a DecimalField as a float.
    preliminary_fee_eur_per_mwh = models.TextField(default="")
    # The last decision, which may amend an earlier one.
    decision_seq = models.BigIntegerField(null=True)
    # Set while that decision is being corrected.
    correction_seq = models.BigIntegerField(null=True)
    closed_seq = models.BigIntegerField(null=True)

    @property
    def is_sealed(self) -> bool:
        """Whether its inputs are fixed: it is decided, and no correction is open."""
        return bool(self.decision_seq and not self.correction_seq)


class Correction(Projection):
    id = models.BigIntegerField(primary_key=True)
    year = models.IntegerField()
    month = models.IntegerField(null=True)
    reason = models.TextField()
    # For a decided year: the decision and the cut-off that it replaces, and its own decision.
    amends_seq = models.BigIntegerField(null=True)
    earlier_cutoff_seq = models.BigIntegerField(null=True)
    decision_seq = models.BigIntegerField(null=True)
    posted_seq = models.BigIntegerField(null=True)
    dropped_seq = models.BigIntegerField(null=True)
    dropped_reason = models.TextField(default="")

    @property
    def state(self) -> str:
        if self.posted_seq or self.dropped_seq:
            return "corrected" if self.posted_seq else "dropped"
        return "to be invoiced" if self.decision_seq else "open"


class Cutoff(Projection):
    round = models.CharField(max_length=30, primary_key=True)
    seq = models.BigIntegerField()
