from typing import Any

from settlements.core.event_types import NeedsTwo, public_admin_event
from settlements.core.wording import counted


@public_admin_event(
    "register.changed", "made {extent} from a workbook", NeedsTwo("make {extent} from a workbook")
)
class RegisterChanged:
    """Under dual control, it comes before a workbook's changes, so that all are signed for."""

    # The substance of each event that follows it in its command.
    effects: tuple[dict[str, Any], ...]

    @property
    def extent(self) -> str:
        return f"{counted(len(self.effects), 'change')} to the register"
