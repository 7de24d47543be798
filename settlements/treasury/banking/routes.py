"""How money gets from one account to another, and what the banks on that way must be told."""

from collections.abc import Iterable, Mapping
from enum import Enum

from calculations.base.countries import EEA, SEPA, country_fault
from settlements.core.wording import listed
from settlements.treasury.banking.contents import Details

MAX_SEPA_CENTS = 99_999_999_999
# A SEPA credit transfer arrives by the next business day. For any other no scheme gives a limit,
# so the second figure is a margin.
SEPA_BUSINESS_DAYS, OTHER_BUSINESS_DAYS = 1, 4


class PaymentRoute(Enum):
    WITHIN_EEA = "a SEPA credit transfer within the EEA"
    BEYOND_EEA = "a SEPA credit transfer to or from outside the EEA"
    OUTSIDE_SEPA = "a transfer outside SEPA"

    @property
    def is_sepa(self) -> bool:
        return self != PaymentRoute.OUTSIDE_SEPA

    @property
    def business_days(self) -> int:
        return SEPA_BUSINESS_DAYS if self.is_sepa else OTHER_BUSINESS_DAYS


def route_of(debtor: Details, creditor: Details, cents: int) -> PaymentRoute:
    countries = debtor.bank_countries | creditor.bank_countries
    if not countries <= SEPA or cents > MAX_SEPA_CENTS:
        return PaymentRoute.OUTSIDE_SEPA
    return PaymentRoute.WITHIN_EEA if countries <= EEA else PaymentRoute.BEYOND_EEA


def missing_from(details: Details) -> list[str]:
    """Name what a payment beyond the EEA needs, and these bank details lack."""
    given = {"BIC": details.bic, "town": details.town, "country": details.country}
    return [name for name, value in given.items() if not value]


def lack_of_details(
    accounts: Mapping[str, Details], payer: str, payments: Iterable[tuple[str, int]]
) -> str:
    """Say why no bank file can hold these payments (payee and cents). It is empty if one can."""
    owed = list(payments)
    if unknown := sorted({payer, *(payee for payee, _ in owed)} - accounts.keys()):
        return f"A bank file needs the confirmed bank details of {listed(unknown)}."
    causes = []
    for party in sorted(needing_full_details(accounts, [(payer, *each) for each in owed])):
        details = accounts[party]
        if missing := missing_from(details):
            causes.append(f"{party} must add its {listed(missing)}.")
        if details.country and (fault := country_fault(details.country)):
            causes.append(f"{party} must correct its country: {fault}")
    rule = "Unless it is by SEPA within the EEA, a bank file needs both sides' BIC and address."
    return " ".join([rule, *causes]) if causes else ""


def needing_full_details(
    accounts: Mapping[str, Details], payments: Iterable[tuple[str, str, int]]
) -> set[str]:
    """The parties to these payments (payer, payee and cents) whose BIC and address banks need."""
    return {
        party
        for payer, payee, cents in payments
        if payer in accounts and payee in accounts
        if route_of(accounts[payer], accounts[payee], cents) != PaymentRoute.WITHIN_EEA
        for party in (payer, payee)
    }
