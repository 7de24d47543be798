"""Entries of bank statements with codes, charges and batches, for `tests.bank.camt`."""

from pathlib import Path

from tests.bank import amount

SAMPLES = Path(__file__).parent / "samples" / "camt"


def nested(path, text):
    for tag in reversed(path.split("/")):
        text = f"<{tag}>{text}</{tag}>"
    return text


def code(written):
    """A standard code is written PMNT/ICDT/CHRG. Any other is the bank's own."""
    if written.count("/") != 2:
        return nested("BkTxCd/Prtry/Cd", written)
    domain, family, sub_family = written.split("/")
    inner = f"<Cd>{domain}</Cd><Fmly><Cd>{family}</Cd><SubFmlyCd>{sub_family}</SubFmlyCd></Fmly>"
    return nested("BkTxCd/Domn", inner)


def said(text):
    return nested("RmtInf/Ustrd", text)


def charge(cents, included="true"):
    return nested("Chrgs/Rcrd", amount(-cents) + nested("ChrgInclInd", included))


def sent(cents):
    return nested("AmtDtls/InstdAmt", amount(cents))


def movement(cents, *details, day="2025-03-01", batch=None, own="", ref=""):
    inner = "" if batch is None else nested("Btch", batch and nested("NbOfTxs", batch))
    inner += "".join(nested("TxDtls", each) for each in details)
    return cents, (
        f"<Ntry>{amount(cents)}<Sts>BOOK</Sts>{nested('ValDt/Dt', day)}"
        f"{nested('AcctSvcrRef', ref)}{nested('NtryDtls', inner)}{own}</Ntry>\n"
    )
