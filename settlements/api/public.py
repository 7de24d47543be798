"""What anyone may read."""

from dataclasses import dataclass
from importlib.metadata import version

from settlements.access.queries import is_demo
from settlements.api.routing import Routes
from settlements.years.models import Year

api = Routes("Public")


@dataclass(frozen=True)
class About:
    version: str
    demo: bool
    decided_years: list[int]


@api.get("public/", public=True, check=None)
def get_about() -> About:
    """The release, whether this ledger is a demonstration, and the years that are decided."""
    decided = Year.objects.exclude(decision_seq=None).order_by("year")
    return About(version("itc-ledger"), is_demo(), [each.year for each in decided])
