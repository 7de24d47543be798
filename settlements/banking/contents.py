"""What is stored of a bank account, and of a statement's entries."""

import re
from contextlib import suppress
from dataclasses import dataclass

import msgspec
from stdnum import bic as bics
from stdnum import iban as ibans
from stdnum.exceptions import InvalidChecksum, InvalidComponent, ValidationError

from auditing.chain import sha256
from calculations.readers.camt import BankEntry
from settlements.refusals import BadInput
from settlements.wording import checked_text

# What every bank in the euro payments area passes on.
_NOT_FOR_BANKS = re.compile(r"[^A-Za-z0-9/?:().,'+ -]")


@dataclass(frozen=True)
class Details:
    holder: str
    iban: str
    bic: str = ""
    town: str = ""
    country: str = ""

    def checked(self) -> "Details":
        try:
            written = self.iban.upper().strip().removeprefix("IBAN")
            iban = ibans.validate(written, check_country=False)
            # The national rules too, but a bank may be newer than the library's list of them.
            with suppress(InvalidComponent):
                ibans.validate(iban)
        except InvalidChecksum as error:
            raise BadInput("iban: its check digits do not fit. Look for a slip.") from error
        except ValidationError as error:
            raise BadInput("iban: its country, length or form is not an IBAN's.") from error
        try:
            bic = bics.validate(self.bic) if self.bic.strip() else ""
        except ValidationError as error:
            raise BadInput(
                "bic: a BIC has 8 or 11 letters and digits, with a country's."
            ) from error
        town, country = _plain(self.town, "town", 35), self.country.strip().upper()
        if bool(town) != bool(re.fullmatch("[A-Z]{2}", country)) or (country and not town):
            raise BadInput("country: give its two letters, such as FR, and the town; or neither.")
        return Details(
            _plain(checked_text(self.holder, "holder"), "holder", 70), iban, bic, town, country
        )


def _plain(value: str, place: str, most: int) -> str:
    text = checked_text(value, place, most=most, required=False)
    if odd := _NOT_FOR_BANKS.search(text):
        raise BadInput(f"{place}: not every bank takes {odd[0]!r}. Use plain Latin letters.")
    return text


@dataclass(frozen=True)
class Entries:
    entries: tuple[BankEntry, ...]


def key_of(party: str, entry: BankEntry) -> str:
    return sha256(msgspec.json.encode([party, entry.identity]))
