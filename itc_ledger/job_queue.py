CLUSTER = {
    "name": "itc-ledger",
    "orm": "default",
    "broker_class": "settlements.interfaces.workers.broker.RunsFirstBroker",
    "workers": 1,
    "timeout": 300,
    # Unused, since the broker sets its own leases, but django-q2 wants it above the timeout.
    "retry": 960,
    # Outcomes are events, so django-q2 keeps none of its own.
    "save_limit": -1,
    # The broker counts attempts, since django-q2 does not count a job that kills its worker.
    "max_attempts": 3,
    "catch_up": False,
    "log_level": "WARNING",
}
