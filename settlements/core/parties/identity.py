from dataclasses import dataclass

from settlements.core.wording import checked_text

MAX_ADDRESS_CHARS = 400


@dataclass(frozen=True)
class Identity:
    """An organisation as an invoice names it."""

    name: str
    address: str = ""
    vat_id: str = ""

    def checked(self) -> "Identity":
        return Identity(
            checked_text(self.name, "name"),
            checked_text(self.address, "address", most=MAX_ADDRESS_CHARS, required=False),
            checked_text(self.vat_id, "vat_id", most=30, required=False),
        )
