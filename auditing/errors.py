class HistoryError(Exception):
    """What is recorded is damaged, or cannot be read by this release."""


class KeyReusedError(Exception):
    """An idempotency key came again with another input."""


class SigningError(Exception):
    """The signing key cannot be used, so nothing was recorded."""


class UnreadableError(Exception):
    """A file is not what it was given as, so nothing could be checked."""


class SealError(SigningError):
    """The certificate for seals cannot be used, so no PDF was made."""


class ProofError(Exception):
    """A seal or a time stamp does not hold. The message completes "its seal" or "its stamp"."""


class AuthorityError(Exception):
    """The time-stamping authority gave no stamp, or none that holds."""
