"""The forms of a party's figures."""

from typing import Any

from settlements import ledger
from settlements.core.approvals.models import State
from settlements.inputs.submissions.contents import SubmittedFigure
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.interfaces.portal.forms import CommandForm, form_for


@form_for(ledger.submit_loss_price)
class PriceForm(CommandForm):
    """The form starts from a version that still waits, which is to be mended or repeated."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        waiting = {"basis": self.target["basis"], "approval__state": State.OPEN}
        if last := self.last_submitted(SubmissionKind.LOSS_PRICE, SubmittedFigure, **waiting):
            self.initial.setdefault("eur_per_mwh", last.value)
            self.initial.setdefault("price_basis", last.price_basis)
