from settlements import ledger
from settlements.core.filtering import where
from settlements.inputs.borders.disagreements import Disagreement
from settlements.inputs.borders.models import AGREED_VALUE
from settlements.interfaces.api.routing import Listing, RouteGroup
from settlements.oversight.explanations.agreed_values import AgreedValueRecord, agreed_value_records
from settlements.oversight.permissions.viewer import Viewer, found

api = RouteGroup("Borders")


@api.get("years/<number:year>/disagreements/")
def list_disagreements(
    viewer: Viewer, year: int, month: int | None = None
) -> Listing[Disagreement]:
    """The border directions that you may see whose two readings differ, settled or not."""
    differing = ledger.disagreements(year, month)
    return Listing([each for each in differing if viewer.sees_border(each.series, year)])


@api.get("accords/")
def list_accords(
    viewer: Viewer, year: int | None = None, month: int | None = None, series: str | None = None
) -> Listing[AgreedValueRecord]:
    """Values that were proposed or imposed for differing hours, the newest first."""
    rows = where(viewer.agreed_values(), year=year, month=month, series=series).order_by("-pk")
    return Listing(rows, lambda page: agreed_value_records(viewer, page))


@api.get("accords/<number:accord_id>/")
def get_accord(viewer: Viewer, accord_id: int) -> AgreedValueRecord:
    """One proposed or imposed border value, with both sides' answers."""
    return agreed_value_records(viewer, [found(viewer.agreed_values(), AGREED_VALUE, accord_id)])[0]
