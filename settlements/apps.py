from django.apps import AppConfig

from auditing.locking import require_unlocked
from calculations.base import slow_work
from settlements.core.discovery import import_all


class SettlementsConfig(AppConfig):
    name = "settlements"

    def ready(self) -> None:
        slow_work.guards.append(require_unlocked)
        # Importing them registers the event types and their projectors.
        import_all("events")
        import_all("projections")
