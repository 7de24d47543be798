from django.db import models

from auditing.models import Projection
from calculations.base.series import ends
from settlements.core.approvals.models import ApprovalRequest, State
from settlements.inputs.borders.events import BorderValue

AGREED_VALUE = "accord"


class AgreedValue(Projection):
    """A value for one month's differing hours, or a standing rule from that month on."""

    approval = models.OneToOneField(
        ApprovalRequest, db_column="subject_id", on_delete=models.PROTECT, primary_key=True
    )
    year = models.IntegerField(db_index=True)
    month = models.IntegerField()
    series = models.CharField(max_length=40)
    # Empty for the end of a standing rule.
    value = models.CharField(max_length=10)
    hours = models.IntegerField()
    reason = models.TextField()
    imposed = models.BooleanField()
    standing = models.BooleanField(default=False)

    class Meta:
        db_table = "settlements_accord"

    @property
    def choice(self) -> str:
        return choice_of(BorderValue(self.value), self.series) if self.value else "no standing rule"


def choice_of(value: BorderValue, series: str) -> str:
    readers = dict(zip(BorderValue, ends(series), strict=False))
    return f"the reading of {readers[value]}" if value in readers else "the mean of both readings"


def approved_rules(year: int) -> list[AgreedValue]:
    """A year's standing rules and their ends, the last to be accepted first."""
    rules = AgreedValue.objects.filter(year=year, standing=True, approval__state=State.APPROVED)
    return list(rules.order_by("-approval__closed_seq"))


def rule_for(rules: list[AgreedValue], border: str, month: int) -> AgreedValue | None:
    last = next((each for each in rules if each.series == border and each.month <= month), None)
    return last if last and last.value else None
