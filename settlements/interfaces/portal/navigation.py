"""The menu beside every page."""

from dataclasses import dataclass

from settlements.core.roles import Role
from settlements.core.years.queries import all_years
from settlements.interfaces.portal.links import to
from settlements.oversight.agenda.waiting import answer_count
from settlements.oversight.history.notices import MAX_COUNTED, unread_count
from settlements.oversight.monitoring import MONITORS
from settlements.oversight.permissions.viewer import Viewer

YEAR_SECTIONS = {
    "timeline": "Timeline",
    "data": "Data",
    "grids": "Snapshots and caps",
    "runs": "Runs and results",
    "outlook": "Outlook",
    "accounts": "Accounts",
    "payments": "Payments",
    "disputes": "Disputes",
    "documents": "Documents",
    "what_ifs": "What if",
    "tariffs": "Tariffs",
    "congestion": "Congestion",
}


@dataclass(frozen=True)
class Item:
    label: str
    link: str
    is_current: bool
    count: str = ""


@dataclass(frozen=True)
class Navigation:
    own: list[Item]
    year: int | None
    years: list[Item]
    of_year: list[Item]
    ledger: list[Item]
    settings: list[Item]


def navigation(viewer: Viewer, section: str, year: int | None) -> Navigation:
    def item(name: str, label: str, *parts: object, count: int = 0) -> Item:
        shown = f"{MAX_COUNTED - 1}+" if count >= MAX_COUNTED else str(count or "")
        return Item(label, to(name, *parts), name == section, shown)

    if viewer.is_waiting:
        return Navigation([], None, [], [], [], [item("me", "Settings")])
    years = list(reversed(all_years().values()))
    # A page with no year of its own shows the newest year that is authorised to operate.
    year = year or next((each.year for each in years if each.authorisation_seq), None)
    year = year or (years[0].year if years else None)
    own = [item("home", "Home"), item("notices", "Notices", count=unread_count(viewer))]
    if viewer.role in (Role.TSO, Role.REGULATOR, Role.COMMISSION):
        own.insert(1, item("approvals", "Approvals", count=answer_count(viewer)))
    whole = {"years": "Years", "parties": "Parties"}
    if viewer.role in MONITORS:
        whole["monitoring"] = "Monitoring"
    if viewer.sees_everything:
        whole |= {"people": "People", "events": "Events", "as_of": "As it stood"}
        whole["verifications"] = "Verification"
    whole |= {"dual_control": "Dual control", "proofs": "Export and proofs"}
    same_page = section if section in YEAR_SECTIONS else "timeline"
    return Navigation(
        own=own,
        year=year,
        years=[Item(str(each.year), to(same_page, each.year), each.year == year) for each in years],
        of_year=[item(name, label, year) for name, label in YEAR_SECTIONS.items() if year],
        ledger=[item(*each) for each in whole.items()],
        settings=[item("me", "Settings"), item("api_reference", "API reference")],
    )
