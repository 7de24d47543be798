from django.db.models import QuerySet

from settlements import ledger
from settlements.core.filtering import where
from settlements.core.years.queries import get_year
from settlements.inputs.borders.comparison import reverse
from settlements.inputs.borders.disagreements import Disagreement
from settlements.inputs.borders.models import AGREED_VALUE, AgreedValue
from settlements.interfaces.api.routing import Listing, RouteGroup
from settlements.oversight.explanations.agreed_values import AgreedValueRecord, agreed_value_records
from settlements.oversight.explanations.neighbours import Contact, contacts_of_neighbours
from settlements.oversight.permissions.viewer import Viewer, found

api = RouteGroup("Borders")


@api.get("years/<number:year>/disagreements/")
def list_disagreements(
    viewer: Viewer, year: int, month: int | None = None
) -> Listing[Disagreement]:
    """The borders that you may see whose readings really differ in a month, settled or not."""
    differing = ledger.disagreements(year, month)
    return Listing([each for each in differing if viewer.sees_border(each.series, year)])


@api.get("accords/")
def list_accords(
    viewer: Viewer, year: int | None = None, month: int | None = None, series: str | None = None
) -> Listing[AgreedValueRecord]:
    """Values that were proposed or imposed for differing hours, the newest first."""
    rows = _of_border(viewer, series).filter(standing=False)
    rows = where(rows, year=year, month=month)
    return Listing(rows, lambda page: agreed_value_records(viewer, page))


@api.get("accords/rules/")
def list_border_rules(
    viewer: Viewer, year: int | None = None, series: str | None = None
) -> Listing[AgreedValueRecord]:
    """Standing rules and their ends, the newest first. Each is answered like a value."""
    rows = where(_of_border(viewer, series).filter(standing=True), year=year)
    return Listing(rows, lambda page: agreed_value_records(viewer, page))


def _of_border(viewer: Viewer, series: str | None) -> QuerySet[AgreedValue]:
    rows = viewer.agreed_values().order_by("-pk")
    return rows.filter(series__in=(series, reverse(series))) if series else rows


@api.get("years/<number:year>/parties/<str:party>/neighbours/")
def list_neighbours(viewer: Viewer, year: int, party: str) -> Listing[Contact]:
    """The names and e-mail addresses of the people of a party's neighbouring TSOs."""
    return Listing(contacts_of_neighbours(viewer, get_year(year), party))


@api.get("accords/<number:accord_id>/")
def get_accord(viewer: Viewer, accord_id: int) -> AgreedValueRecord:
    """One proposed or imposed border value or standing rule, with both sides' answers."""
    return agreed_value_records(viewer, [found(viewer.agreed_values(), AGREED_VALUE, accord_id)])[0]
