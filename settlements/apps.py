from importlib import import_module
from pathlib import Path

from django.apps import AppConfig

from auditing.locking import require_unlocked
from calculations.base import slow_work


def import_all(name: str) -> None:
    """Import the module of this name from every package that has one, in every room."""
    for path in sorted(Path(__file__).parent.glob(f"*/*/{name}.py")):
        import_module(".".join(path.with_suffix("").parts[-4:]))


class SettlementsConfig(AppConfig):
    name = "settlements"

    def ready(self) -> None:
        slow_work.guards.append(require_unlocked)
        # Importing them registers the event types and their projectors.
        import_all("events")
        import_all("projections")
