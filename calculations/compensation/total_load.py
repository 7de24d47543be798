"""What is said where total load stands in for the load of Regulation 838/2010, annex, A.1.8."""

from collections.abc import Iterable

WHY_IT_MATTERS = (
    "Regulation 838/2010 counts only what leaves the transmission system (annex, point A.1.8). "
    "That is usually less, and the difference can move every party's amount."
)
# What a fetch says of its load. In case.toml, it shows that the folder rests on assumptions.
FETCHED_NOTE = (
    "Load is the platform's total load. It stands in for the vertical load, which is only what "
    "leaves the transmission system."
)


def total_load_note(whose: Iterable[str]) -> str:
    """One note for all these parties or areas. It is empty if there are none."""
    if not (names := ", ".join(whose)):
        return ""
    return (
        f"The load of {names} is total load. {WHY_IT_MATTERS} "
        "Use the vertical load from the TSO's meters instead."
    )
