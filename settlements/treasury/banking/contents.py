"""What is stored of a bank account, and of a bank statement's entries."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import msgspec
from stdnum import bic as bics
from stdnum import iban as ibans
from stdnum.exceptions import InvalidChecksum, InvalidComponent, ValidationError

from auditing.chain import sha256
from calculations.base.countries import EEA, country_fault
from calculations.readers.camt import BankEntry
from settlements.core.refusals import BadInput
from settlements.core.wording import checked_text

# Matches any character that some banks in the euro payments area do not pass on.
_NOT_FOR_BANKS = re.compile(r"[^A-Za-z0-9/?:().,'+ -]")


@dataclass(frozen=True)
class Details:
    holder: str
    iban: str
    bic: str = ""
    town: str = ""
    country: str = ""
    street: str = ""
    building: str = ""
    postcode: str = ""

    def checked(self) -> "Details":
        try:
            written = self.iban.upper().strip().removeprefix("IBAN")
            iban = ibans.validate(written, check_country=False)
            # Check national rules too, but a bank may be newer than the library's list of them.
            with suppress(InvalidComponent):
                ibans.validate(iban)
        except InvalidChecksum as error:
            raise BadInput("its check digits do not fit. Look for a slip.", field="iban") from error
        except ValidationError as error:
            raise BadInput("its country, length or form is not an IBAN's.", field="iban") from error
        try:
            bic = bics.validate(self.bic) if self.bic.strip() else ""
        except ValidationError as error:
            raise BadInput(
                "a BIC has 8 or 11 letters and digits, with a country's.", field="bic"
            ) from error
        checked = Details(
            holder=_plain(checked_text(self.holder, "holder"), "holder", 70),
            iban=iban,
            bic=bic,
            town=_plain(self.town, "town", 35),
            country=self.country.strip().upper(),
            street=_plain(self.street, "street", 70),
            building=_plain(self.building, "building", 16),
            postcode=_plain(self.postcode, "postcode", 16),
        )
        checked._check_complete()
        return checked

    def _check_complete(self) -> None:
        if self.country and (fault := country_fault(self.country)):
            raise BadInput(fault, field="country")
        if self.town and not self.country:
            raise BadInput("give its two letters, such as FR, with the town.", field="country")
        if not self.town and (self.country or self.street or self.building or self.postcode):
            raise BadInput("an address needs at least its town and country.", field="town")
        if not self.bank_countries <= EEA and not (self.bic and self.town):
            raise BadInput(
                "an account outside the EEA needs its bank's "
                "BIC, and its holder's town and country.",
                field="town" if self.bic else "bic",
            )

    @property
    def bank_countries(self) -> set[str]:
        """The countries of the IBAN and the BIC. A territory can use another country's IBANs."""
        return {self.iban[:2], self.bic[4:6]} - {""}

    @property
    def has_address(self) -> bool:
        """Whether the address is usable. Details on record can hold an invalid country code."""
        return bool(self.town) and not country_fault(self.country)

    @property
    def address(self) -> str:
        lines = f"{self.street} {self.building}", f"{self.postcode} {self.town}", self.country
        return ", ".join(filter(None, map(str.strip, lines)))


def _plain(value: str, place: str, most: int) -> str:
    text = checked_text(value, place, most=most, required=False)
    if odd := _NOT_FOR_BANKS.search(text):
        raise BadInput(f"not every bank takes {odd[0]!r}. Use plain Latin letters.", field=place)
    return text


@dataclass(frozen=True)
class Entries:
    entries: tuple[BankEntry, ...]


def key_of(party: str, entry: BankEntry) -> str:
    return sha256(msgspec.json.encode([party, entry.identity]))


@lru_cache(maxsize=4)
def keyed_entries(party: str, stored: bytes) -> tuple[tuple[str, BankEntry], ...]:
    """The entries in a statement's stored file, each after its key.

    An upload asks for them before it takes the append lock, so that its projection finds them.
    """
    entries = msgspec.json.decode(stored, type=Entries).entries
    return tuple((key_of(party, each), each) for each in entries)
