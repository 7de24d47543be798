"""Checks on what a case folder and a ledger both take: caps, pools, DC links and zones."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from itertools import pairwise

from calculations.base.parameters import exact_number
from calculations.compensation.case import PARTY_CODE, Caps, Pool
from calculations.compensation.costs.cost_base import MAX_COST_EUR, checked_amount
from calculations.errors import InputError
from calculations.grid.study_data import DcLink

MAX_LINKS = 200


def _known(code: str, parties: Collection[str], place: str) -> str:
    if (known := code.strip().upper()) not in parties:
        raise InputError(f'"{code:.40}" is not one of the parties.', field=place)
    return known


def checked_caps(caps: Caps, parties: Collection[str]) -> Caps:
    def eur(value: object, place: str) -> Decimal:
        return exact_number(value, place, least=0, most=MAX_COST_EUR, places=2)

    def by_party(name: str) -> dict[str, Decimal]:
        given = sorted(getattr(caps, name).items())
        return {_known(code, parties, name): eur(value, f"{name}, {code}") for code, value in given}

    return Caps(
        None if caps.fund_eur is None else eur(caps.fund_eur, "fund_eur"),
        by_party("receipts_eur"),
        by_party("payments_eur"),
        {k: eur(v, f"unit_costs_eur, {k}") for k, v in sorted(caps.unit_costs_eur.items())},
    )


def checked_pools(pools: Iterable[Pool], parties: Collection[str]) -> tuple[Pool, ...]:
    checked = []
    for each in pools:
        codes = sorted(_known(code, parties, "pools") for code in each.parties)
        checked.append(Pool(each.name, tuple(codes), each.perimeter_fee))
    names = Counter(each.name for each in checked)
    for each in checked:
        has_name = 0 < len(each.name) <= 40 and each.name.isprintable()
        if not has_name or names[each.name] > 1 or not each.parties:
            raise InputError(
                "each needs a name of its own, of up to 40 letters, and parties.", field="pools"
            )
    for code, count in Counter(code for each in checked for code in each.parties).items():
        if count > 1:
            raise InputError(f"{code} is listed twice. A party is in one pool.", field="pools")
    return tuple(sorted(checked, key=lambda each: each.name))


def checked_link(link: DcLink, parties: Collection[str]) -> DcLink:
    """Checks one owner's part of a link. A merchant owner is not paid, so need not be a party."""
    name, owner = link.link.strip().upper(), link.owner.strip().upper()
    if not (PARTY_CODE.fullmatch(name) and PARTY_CODE.fullmatch(owner)):
        raise InputError(
            "a link and its owner each need a code of 1 to 16 letters or digits.", field="links"
        )
    place = f"links, {name}"
    share = checked_amount(link.regulated_share, f"{place}, regulated_share", 1)
    km = checked_amount(link.km, f"{place}, km", 10_000)
    nodes = link.from_node.strip(), link.to_node.strip()
    are_named = all(0 < len(each) <= 64 and each.isprintable() for each in nodes)
    if not km or not are_named or nodes[0] == nodes[1]:
        raise InputError("give its two nodes, and a length above 0.", field=place)
    owner = _known(owner, parties, f"{place}, owner") if share else owner
    cost_eur = checked_amount(link.cost_eur, f"{place}, cost_eur")
    return DcLink(name, owner, *nodes, km, cost_eur, share)


def checked_links(links: Iterable[DcLink], parties: Collection[str]) -> tuple[DcLink, ...]:
    checked = sorted((checked_link(each, parties) for each in links), key=lambda each: each.entity)
    if len(checked) > MAX_LINKS:
        raise InputError(f"there are more than {MAX_LINKS}.", field="links")
    for one, other in pairwise(checked):
        nodes = [(each.from_node, each.to_node) for each in (one, other)]
        if one.link == other.link and (one.owner == other.owner or nodes[0] != nodes[1]):
            raise InputError(
                "give one row for each owner, all with the same nodes.", field=f"links, {one.link}"
            )
    return tuple(checked)


def checked_zones(zones: Mapping[str, str], parties: Collection[str]) -> dict[str, str]:
    if not all(0 < len(each.strip()) <= 64 and each.isprintable() for each in zones):
        raise InputError("a zone needs its name in the grid files.", field="zones")
    return {k.strip().upper(): _known(v, parties, f"zones, {k}") for k, v in sorted(zones.items())}
