from importlib import import_module

from django.apps import AppConfig

from auditing.locking import require_unlocked
from calculations import slow_work

SUBJECTS = (
    "access",
    "approvals",
    "years",
    "parties",
    "submissions",
    "borders",
    "grids",
    "runs",
    "documents",
    "accounts",
    "decisions",
    "payments",
    "banking",
    "orders",
    "disputes",
    "congestion",
    "tariffs",
)


class SettlementsConfig(AppConfig):
    name = "settlements"

    def ready(self) -> None:
        slow_work.guards.append(require_unlocked)
        # Importing them registers each subject's event types and projectors.
        for subject in SUBJECTS:
            import_module(f"settlements.{subject}.projections")
        import_module("settlements.reports.events")
