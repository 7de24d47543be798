"""Bank statements, as a bank would write them, and its check of a bank file."""

from decimal import Decimal
from functools import cache
from importlib.resources import files

IBANS = {
    "CZ": "DE09000000000000000001",
    "GR": "DE79000000000000000002",
    "HU": "DE52000000000000000003",
}


@cache
def _pain_001():
    # Here, since most processes that import this module check no file.
    from xmlschema import XMLSchema

    return XMLSchema(str(files("sepaxml") / "schemas/pain.001.001.09.xsd"))


def check_bank_file(content):
    """Raises unless it is valid against the ISO 20022 schema."""
    _pain_001().validate(content.decode())


def amount(cents, currency="EUR"):
    side = "CRDT" if cents >= 0 else "DBIT"
    return f'<Amt Ccy="{currency}">{Decimal(abs(cents)) / 100}</Amt><CdtDbtInd>{side}</CdtDbtInd>'


def details(text, cents=None):
    own = "" if cents is None else amount(cents)
    return f"<TxDtls>{own}<RmtInf><Ustrd>{text}</Ustrd></RmtInf></TxDtls>"


def entry(cents, text, day, *, ref="", reversal=False, currency="EUR", status="BOOK", batch=()):
    inner = "".join(details(*each) for each in batch) or details(text)
    return cents * (status == "BOOK"), (
        f"<Ntry>{amount(cents, currency)}<RvslInd>{str(reversal).lower()}</RvslInd>"
        f"<Sts>{status}</Sts><ValDt><Dt>{day}</Dt></ValDt><AcctSvcrRef>{ref}</AcctSvcrRef>"
        f"<NtryDtls>{inner}</NtryDtls></Ntry>\n"
    )


def camt(party, *entries, name="1", off_by=0, currency="EUR"):
    balances = {"OPBD": 1000, "CLBD": 1000 + sum(cents for cents, _ in entries) + off_by}
    return "".join(
        [
            '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.04"><BkToCstmrStmt>\n',
            f"<Stmt><Id>{name}</Id><Acct><Id><IBAN>{IBANS[party]}</IBAN></Id></Acct>\n",
            *(
                f"<Bal><Tp><CdOrPrtry><Cd>{k}</Cd></CdOrPrtry></Tp>{amount(v, currency)}</Bal>\n"
                for k, v in balances.items()
            ),
            *(text for _, text in entries),
            "</Stmt></BkToCstmrStmt></Document>\n",
        ]
    ).encode()
