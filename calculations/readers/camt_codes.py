"""What a bank's transaction code (BkTxCd) says that an entry is.

A bank repeats a payment's reference on what it charges for that payment, so a reference alone
does not make an entry a payment.
"""

import re

from calculations.tables.problems import quoted
from calculations.tables.xml_elements import Element

_CHARGE, _INTEREST = "a charge by the bank", "interest from the bank"
_SUB_FAMILIES = {
    **dict.fromkeys(("CHRG", "FEES", "COMM", "COME", "COMI", "COMT"), _CHARGE),
    **dict.fromkeys(("ADJT", "CAJT", "DAJT", "RIMB"), "an adjustment by the bank"),
    "INTR": _INTEREST,
    "TAXE": "a tax",
}
_UNSPECIFIC = ("", "NTAV", "OTHR")
_PAYMENT_DOMAINS = ("PMNT", "XTND", *_UNSPECIFIC)
_MISCELLANEOUS_FAMILIES = ("MCOP", "MDOP")
_RETURNS = ("RRTN", "RPCR", "ARET", "AREV")
_CHARGE_WORDS = (
    r"fees?|charges?|commissions?|commissioni|comisi[oó]n(es)?|frais|spese|kosten"
    r"|\w{0,20}(geb(ü|ue)hr(en)?|entgelte?|spesen)"
)
# A bank's own codes: those of SWIFT's MT940, the German 805 to 814, and plain words.
_OWN_CODES = (
    (
        re.compile(
            rf"\b([NFS]?(CHG|COM|BRF)|CHRG|COMM|TAXE?|80[5-9]|81[0-3]|{_CHARGE_WORDS})\b", re.I
        ),
        _CHARGE,
    ),
    (re.compile(r"\b([NFS]?INT|INTR|814|interest|zinsen)\b", re.I), _INTEREST),
)
_SPEAKS_OF_CHARGES = re.compile(rf"\b({_CHARGE_WORDS})\b", re.I)


def _code(holder: Element) -> tuple[str, str, str]:
    domain, family, sub_family = (
        holder.get("bktxcd", "domn", *path).upper()
        for path in (["cd"], ["fmly", "cd"], ["fmly", "subfmlycd"])
    )
    return domain, family, sub_family


def is_coded_as_return(holder: Element) -> bool:
    return _code(holder)[2] in _RETURNS


def is_coded(holder: Element) -> bool:
    """Whether the entry or transaction has a standard code that says what it is."""
    return _code(holder)[2] not in _UNSPECIFIC


def code_fault(holder: Element) -> str:
    """Says what an entry or a transaction is, if its code shows that it is no payment."""
    domain, family, sub_family = code = _code(holder)
    shown, what = "/".join(filter(None, code)), _SUB_FAMILIES.get(sub_family)
    if not what and (domain not in _PAYMENT_DOMAINS or family in _MISCELLANEOUS_FAMILIES):
        what = "another operation on the account"
    if not what and not is_coded(holder):
        shown = holder.get("bktxcd", "prtry", "cd")[:35]
        # In NTRF+166+808, only the first two parts are codes.
        own = " ".join(shown.replace("_", " ").split("+")[:2])
        what = next((meaning for pattern, meaning in _OWN_CODES if pattern.search(own)), None)
    return f"Its code {quoted(shown)} marks it as {what}, and not as a payment." if what else ""


def wording_fault(bank_text: str) -> str:
    """Says that an entry with no telling code may be a charge, if the bank's own text says so."""
    found = _SPEAKS_OF_CHARGES.search(bank_text)
    return f"It may be {_CHARGE}: the bank's text says {quoted(found[0])}." if found else ""
