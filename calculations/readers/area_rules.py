from collections.abc import Collection

from calculations.base.periods import check_year
from calculations.errors import InputError
from calculations.readers.area_map import AreaRule
from calculations.readers.areas import find_area
from calculations.tables.options import ReadingOptions
from calculations.tables.problems import Problems, quoted
from calculations.tables.records import read_records

NO_PARTY = "none"
_DATES = ("from", "until")


def checked_rule(rule: AreaRule) -> AreaRule:
    if not 0 < len(rule.area.strip()) <= 64 or not rule.area.isprintable():
        raise InputError("area: give its EIC code, name or short code.")
    for day in filter(None, (rule.start, rule.end)):
        check_year(day.year)
    if rule.start and rule.end and rule.end <= rule.start:
        raise InputError(f"end: {rule.end} is not after {rule.start}.")
    return AreaRule(find_area(rule.area).code, rule.party, rule.start, rule.end)


def read_area_rules(
    name: str, content: bytes, *, parties: Collection[str], options: ReadingOptions
) -> tuple[AreaRule, ...]:
    problems = Problems()
    rules: dict[AreaRule, str] = {}
    with problems.gathered():
        for record in read_records(
            name,
            content,
            problems,
            required=("area", "party"),
            optional=_DATES,
            dates=_DATES,
            options=options,
        ):
            with problems.gathered():
                party, days = record.text("party").upper(), [*map(record.day, _DATES)]
                if parties and party not in (*parties, NO_PARTY.upper()):
                    raise record.refusal(
                        "party", f"{quoted(party)} is not in the table of parties, nor {NO_PARTY}."
                    )
                with problems.gathered(record.place()):
                    party = party if party in parties else ""
                    rule = checked_rule(AreaRule(record.text("area"), party, *days))
                    for other, place in rules.items():
                        if rule.overlaps(other):
                            raise InputError(
                                f"this overlaps the row at {place}. It maps {rule}, and that one "
                                f"maps {other}. Delete one, or give each its own dates."
                            )
                    rules[rule] = record.place()
    problems.refuse_if_any()
    return tuple(rules)
