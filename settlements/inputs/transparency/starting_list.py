"""Europe's parties and borders as the platform has them, for a folder that lists none yet."""

from collections.abc import Collection

from calculations.base.series import ends
from calculations.errors import InputError
from calculations.tables.writing import csv_of
from settlements.core.parties import europe
from settlements.inputs.transparency.borders import ListedBorder

# The platform has nothing on Morocco.
UNPUBLISHED = "MA"
# The bidding zones or control areas that a border joins, where they are not the parties' own.
_AREAS = {
    "AT-IT": "AT>IT_NORD",
    "CH-IT": "CH>IT_NORD",
    "DE_LU-DK": "DE_LU>DK_1 DE_LU>DK_2",
    "DE_LU-NO": "DE_LU>NO_2",
    "DE_LU-SE": "DE_LU>SE_4",
    "DK-GB": "DK_1>GB",
    "DK-NL": "DK_1>NL",
    "DK-NO": "DK_1>NO_2",
    "DK-SE": "DK_1>SE_3 DK_2>SE_4",
    "FI-NO": "FI>NO_4",
    "FI-SE": "FI>SE_1 FI>SE_3",
    "FR-IT": "FR>IT_NORD",
    "GB-NO": "GB>NO_2",
    "GR-IT": "GR>IT_SUD",
    "HU-UA": "HU>UA_IPS",
    "IT-ME": "IT_CSUD>ME",
    "IT-MT": "IT_SICI>MT",
    "IT-SI": "IT_NORD>SI",
    "LT-RU": "LT>RU_KGD",
    "LT-SE": "LT>SE_4",
    "NL-NO": "NL>NO_2",
    "NO-SE": "NO_1>SE_3 NO_3>SE_2 NO_4>SE_1 NO_4>SE_2",
    "PL-SE": "PL>SE_4",
    "PL-UA": "PL>UA_IPS",
    "RO-UA": "RO>UA_IPS",
    "SK-UA": "SK>UA_IPS",
}
_ZONE_OF = {code: zone for zone, (_, members) in europe.JOINT_ZONES.items() for code in members}


def starting_borders() -> list[ListedBorder]:
    found = {}
    for listed in europe.BORDERS.split():
        a, b = sorted(_ZONE_OF.get(code, code) for code in listed.split("-"))
        if a != b and UNPUBLISHED not in (a, b):
            pairs = map(ends, _AREAS.get(f"{a}-{b}", "").split())
            areas = tuple((first, second) for first, second in pairs)
            found[a, b] = ListedBorder(
                a, b, europe.OPENED.get(listed), europe.CLOSED.get(listed), areas
            )
    return [found[pair] for pair in sorted(found)]


def members() -> dict[str, str]:
    """Each member's name by its code."""
    rows = (line.split(" | ") for line in europe.MEMBERS.strip().splitlines())
    alone = {code: name for code, name, *_ in rows if code not in _ZONE_OF}
    joint = {zone: name for zone, (name, _) in europe.JOINT_ZONES.items()}
    return dict(sorted((alone | joint).items()))


def party_code(text: str) -> str:
    """The code by which the list knows a party: DE_LU for de."""
    code = text.strip().upper()
    return _ZONE_OF.get(code, code)


def starting_parties(only: Collection[str] = ()) -> bytes:
    """The table of parties to fill in. With `only`, those take part, and their neighbours not."""
    known = members()
    if unknown := sorted(set(only) - set(known)):
        raise InputError(
            f"--party: {', '.join(unknown)} is not a party of the list. Use {', '.join(known)}."
        )
    taking_part = set(only or known)
    pairs = ({each.a, each.b} for each in starting_borders())
    listed = taking_part.union(*(pair for pair in pairs if pair & taking_part))
    names = known | europe.PERIMETER
    empty = ("loss_price_eur_per_mwh", "transit_losses_mwh", "member_from", "member_until")
    rows = (
        [code, names[code], "participant" if code in taking_part else "perimeter", *[""] * 4]
        for code in sorted(listed)
    )
    # The byte-order mark tells Excel how to read the names.
    return csv_of([["code", "name", "kind", *empty], *rows], "utf-8-sig")
