"""The HTTP status and the message for each kind of refusal."""

import logging

from auditing.errors import HistoryError, SealError, SigningError
from calculations.errors import InputError
from settlements.core.refusals import BadInput, NotAllowed, NotFound, OutOfOrder, Refusal, Unsigned

logger = logging.getLogger(__name__)

# The first match counts, so a subclass stands before its base.
_STATUSES: dict[type[Exception], int] = {
    NotFound: 404,
    BadInput: 400,
    InputError: 400,
    NotAllowed: 403,
    OutOfOrder: 409,
    Refusal: 503,
    SigningError: 503,
    HistoryError: 500,
}
REFUSALS = tuple(_STATUSES)
_UNSEALED = "The certificate for seals cannot be used, so no PDF was made. Tell the operator."


def status_of(error: Exception) -> int:
    return next(status for kind, status in _STATUSES.items() if isinstance(error, kind))


def message_of(error: Exception) -> str:
    if isinstance(error, HistoryError):
        return f"The ledger is damaged or too new: {error}"
    if isinstance(error, Unsigned | SigningError):
        logger.error("%s", error.__cause__ if isinstance(error, Unsigned) else error)
        return _UNSEALED if isinstance(error, SealError) else Unsigned.MESSAGE
    # The command line shows a file's first few problems, but a page or a program has room for all.
    refused = error.__cause__ if isinstance(error, BadInput) else error
    return "\n".join(refused.lines) if isinstance(refused, InputError) else str(error)
