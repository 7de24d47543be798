from django.db import models

from auditing.models import Projection
from calculations.base.series import ends
from settlements.core.approvals.models import ApprovalRequest
from settlements.inputs.borders.events import BorderValue

AGREED_VALUE = "accord"


class AgreedValue(Projection):
    approval = models.OneToOneField(
        ApprovalRequest, db_column="subject_id", on_delete=models.PROTECT, primary_key=True
    )
    year = models.IntegerField(db_index=True)
    month = models.IntegerField()
    series = models.CharField(max_length=40)
    value = models.CharField(max_length=10)
    hours = models.IntegerField()
    reason = models.TextField()
    imposed = models.BooleanField()

    class Meta:
        db_table = "settlements_accord"

    @property
    def choice(self) -> str:
        return choice_of(BorderValue(self.value), self.series)


def choice_of(value: BorderValue, series: str) -> str:
    readers = dict(zip(BorderValue, ends(series), strict=False))
    return f"the reading of {readers[value]}" if value in readers else "the mean of both readings"
