from typing import Any

from django.apps import AppConfig
from django.db import connections
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate

from auditing import triggers
from auditing.connections import configure


class AuditingConfig(AppConfig):
    name = "auditing"

    def ready(self) -> None:
        connection_created.connect(configure)
        post_migrate.connect(_install_triggers, sender=self)


def _install_triggers(*, using: str, **_: Any) -> None:
    # After every migration, since SQLite drops the triggers of a table that one remakes.
    triggers.install(connections[using])
