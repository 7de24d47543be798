class HistoryError(Exception):
    """What is recorded is damaged, or cannot be read by this release."""


class KeyReusedError(Exception):
    """An idempotency key came again with another input."""


class SigningError(Exception):
    """The signing key cannot be used, so nothing was recorded."""


class UnreadableError(Exception):
    """A file is not what it was given as, so nothing could be checked."""
