"""Why a command did nothing. Each message names the place, the cause and how to mend it."""

# The cause names the server's files, so it is for the log and the command line.
UNSIGNED = "The ledger's signing key cannot be used, so nothing was recorded. Tell its operator."


class Refusal(Exception):
    """The command recorded nothing."""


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
