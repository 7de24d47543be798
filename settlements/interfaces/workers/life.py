"""A worker's heartbeat, by which a monitor knows that jobs are being done."""

import logging
import socket
import time
from collections.abc import Callable
from datetime import timedelta

from django.db import Error, connection
from django.utils import timezone

from settlements.interfaces.workers.models import Heartbeat

logger = logging.getLogger(__name__)

BEAT_S = 5
SILENCE = timedelta(seconds=20)


def alive() -> int:
    return Heartbeat.objects.filter(at__gt=timezone.now() - SILENCE).count()


def name_of(pid: int) -> str:
    return f"{socket.gethostname()}:{pid}"


def beat(name: str) -> None:
    Heartbeat.objects.bulk_create(
        [Heartbeat(name=name, at=timezone.now())],
        update_conflicts=True,
        update_fields=["at"],
        unique_fields=["name"],
    )


def keep_beating(name: str, renew_lease: Callable[[], None]) -> None:
    while True:
        try:
            renew_lease()
            beat(name)
        except Error as error:
            logger.warning("The heartbeat cannot be recorded: %s", error)
            connection.close()
        time.sleep(BEAT_S)


def sign_off(name: str) -> None:
    Heartbeat.objects.filter(name=name).delete()
