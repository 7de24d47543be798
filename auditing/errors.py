class HistoryError(Exception):
    """What is recorded is damaged, or cannot be read by this release."""


class KeyReusedError(Exception):
    """An idempotency key came again with another input."""
