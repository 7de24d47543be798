"""What a viewer may know of the effect of upholding a contest."""

from settlements.oversight.permissions.viewer import Viewer
from settlements.treasury.payments.models import Contest, ContestState
from settlements.treasury.rulings import IfUpheld, if_upheld


def effect_of_upholding(viewer: Viewer, contest: Contest) -> IfUpheld | None:
    """It is None once the contest has ended."""
    if contest.state != ContestState.OPEN:
        return None
    transfer = contest.payment.transfer
    return if_upheld(contest, sees_orders=viewer.sees(transfer.payer, transfer.year))
