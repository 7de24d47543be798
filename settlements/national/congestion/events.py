from auditing.payloads import event


@event("congestion_use.reported")
class UseReported:
    """The three uses add up to the party's net income."""

    party: str
    year: int
    regulator: str
    version: int
    guaranteeing_cents: int
    investment_cents: int
    lower_tariffs_cents: int
    reason: str
