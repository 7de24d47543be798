"""Why a command did nothing. Each message names the place, the cause and how to mend it."""


class Refusal(Exception):
    """The command recorded nothing.

    `field` is the argument at fault, if one is. A part of it can follow a comma, as in
    "borders, AT–CH". The message starts with the field, and a form shows `cause` beside it.
    """

    def __init__(self, cause: str = "", *, field: str = "") -> None:
        super().__init__(f"{field}: {cause}" if field else cause)
        self.cause, self.field = cause, field


class NotAllowed(Refusal):
    """This person may not do this."""


class BadInput(Refusal):
    """Something that was given is wrong, or names nothing."""


class OutOfOrder(Refusal):
    """The ledger is not in a state for this: too early, too late, done already, or stale."""


class Busy(Refusal):
    """Others kept the ledger busy for too long. The same command can simply be given again."""


class NotFound(BadInput):
    """There is no such thing, or this person may not know of it."""


class SecondFactorNeeded(NotAllowed):
    """The person may do this, but has not shown a valid code."""


class PasskeyNeeded(SecondFactorNeeded):
    """The person may do this, but only with their passkey's signature."""


class Unsigned(Refusal):
    """The signing key failed. Its error names the server's files, so only operators see that."""

    MESSAGE = "The ledger's signing key cannot be used, so nothing was recorded. Tell its operator."
