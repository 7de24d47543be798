"""The settings of django-q2, which keeps the job queue."""

CLUSTER = {
    "name": "itc-ledger",
    "orm": "default",
    "broker_class": "settlements.workers.life.RunsFirstBroker",
    "workers": 1,
    "queue_limit": 1,
    "timeout": 300,
    # Unused, since the broker sets its own leases, but django-q2 wants it above the timeout.
    "retry": 960,
    # Outcomes are events, so django-q2 keeps none of its own but failures.
    "save_limit": -1,
    "max_attempts": 5,
    "catch_up": False,
    "log_level": "WARNING",
}
