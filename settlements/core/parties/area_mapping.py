"""Which party an area's data is booked to. A change holds for later uploads."""

from dataclasses import dataclass
from datetime import date
from itertools import combinations
from typing import Annotated

from auditing.store import append
from calculations.base.periods import DEFAULT_TIMEZONE
from calculations.base.reader_versions import FIRST_READER_VERSION
from calculations.readers.area_map import AreaMap, AreaRule
from calculations.readers.area_rules import checked_rule
from calculations.readers.areas import known_areas
from settlements.core.commands import command, form, route
from settlements.core.form_fields import FormField
from settlements.core.parties import events
from settlements.core.parties.arguments import EndDay, FirstDay
from settlements.core.parties.models import AreaMapping, Party
from settlements.core.parties.queries import get_party
from settlements.core.reading_version import current_reader_version
from settlements.core.refusals import BadInput, NotFound
from settlements.core.roles import Role


@route("Register", "areas/mappings/")
@form(
    "Map an area",
    "The area is mapped",
    intro="Book an area's data to a party, or leave it out. It holds for later uploads. "
    "An area can have only one mapping on any day.",
)
@command("map an area", Role.ADMINISTRATOR)
def map_area(
    *,
    actor: str,
    area: Annotated[
        str, FormField("Area", "Its EIC code, name or short code, as the files give it.")
    ],
    party: str = "",
    start: FirstDay | None = None,
    end: EndDay | None = None,
) -> None:
    """Book an area's data to a party, or with none leave it out. Mappings must not overlap."""
    rule = checked_rule(AreaRule(area, party and get_party(party).code, start, end))
    # A joint act that was proposed while mappings could overlap is carried out as proposed.
    if current_reader_version() > FIRST_READER_VERSION:
        _refuse_overlap(rule)
    append(f"area/{rule.area}", events.AreaMapped(**vars(rule)))


def _refuse_overlap(rule: AreaRule) -> None:
    for number, other in area_rules().items():
        if rule.overlaps(other):
            raise BadInput(
                f"The mapping of {rule} overlaps mapping {number}, of {other}. Give other dates, "
                f"or remove mapping {number} first."
            )


@route("Register", "areas/mappings/{mapping_id}/remove/")
@form("Remove the mapping", "The mapping is removed", about=("mapping_id",), says_no=True)
@command("remove a mapping", Role.ADMINISTRATOR)
def unmap_area(*, actor: str, mapping_id: int) -> None:
    """Take a mapping away. What was read under it stays as it was read."""
    mapping = get_mapping(mapping_id)
    append(f"area/{mapping.area}", events.AreaUnmapped(mapping=mapping.id, area=mapping.area))


def get_mapping(mapping_id: int) -> AreaMapping:
    mapping = AreaMapping.objects.filter(id=mapping_id).first()
    if mapping is None:
        raise NotFound(f"There is no mapping {mapping_id}.")
    return mapping


def area_rules() -> dict[int, AreaRule]:
    rows = AreaMapping.objects.order_by("id")
    return {each.id: AreaRule(each.area, each.party, each.start, each.end) for each in rows}


def overlap_warnings() -> list[str]:
    """Describe the mappings that overlap, which were recorded before that was refused."""
    return [
        f"Mapping {second}, of {later}, overlaps mapping {first}, of {earlier}. On the days that "
        f"they share, mapping {second} holds. Remove one, and map any days that then lack one."
        for (first, earlier), (second, later) in combinations(area_rules().items(), 2)
        if earlier.overlaps(later)
    ]


@dataclass(frozen=True)
class AreaRecord:
    area: str
    eic: str
    level: str
    # With more than one, its data is refused.
    parties: tuple[str, ...]


def area_records(day: date) -> list[AreaRecord]:
    """The areas that the readers know, and where each is booked on a day."""
    codes = set(Party.objects.values_list("code", flat=True))
    area_map = AreaMap(codes, list(area_rules().values()), DEFAULT_TIMEZONE)
    records = []
    for area in known_areas():
        parties = area_map.owner(area, day).parties
        level = area.level.name.lower().replace("_", " ")
        booked_to = parties if codes.intersection(parties) else ()
        records.append(AreaRecord(area.code, area.eic, level, booked_to))
    return records
