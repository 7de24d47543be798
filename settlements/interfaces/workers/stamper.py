"""A worker's process for time stamps. It is apart from the jobs, so that none waits for them."""

import logging
import os
import time
from typing import NoReturn

from django.db import connection

from settlements.clearing.stamps.stamping import has_work, stamp_round, take_turn

logger = logging.getLogger(__name__)

POLL_S = 5.0


def keep_stamping(niceness: int) -> NoReturn:
    os.nice(niceness)
    while True:
        try:
            if has_work() and take_turn():
                stamp_round()
        except Exception as error:
            logger.warning("Time stamps wait. %s: %s", type(error).__name__, error)
            connection.close()
        time.sleep(POLL_S)
