from settlements import ledger
from settlements.core.filtering import where
from settlements.inputs.borders.disagreements import Disagreement
from settlements.inputs.borders.models import ACCORD
from settlements.interfaces.api.routing import Listing, Routes
from settlements.oversight.explanations.agreed_values import AccordRecord, accord_records
from settlements.oversight.permissions.viewer import Viewer, found

api = Routes("Borders")


@api.get("years/<number:year>/disagreements/")
def list_disagreements(
    viewer: Viewer, year: int, month: int | None = None
) -> Listing[Disagreement]:
    """The directions, of those that you may see, whose two readings differ: settled or not."""
    differing = ledger.disagreements(year, month)
    return Listing([each for each in differing if viewer.sees_border(each.series, year)])


@api.get("accords/")
def list_accords(
    viewer: Viewer, year: int | None = None, month: int | None = None, series: str | None = None
) -> Listing[AccordRecord]:
    """Values that were proposed or imposed for differing hours, the newest first."""
    rows = where(viewer.accords(), year=year, month=month, series=series).order_by("-pk")
    return Listing(rows, lambda page: accord_records(viewer, page))


@api.get("accords/<number:accord_id>/")
def get_accord(viewer: Viewer, accord_id: int) -> AccordRecord:
    """One accord, with both sides' answers."""
    return accord_records(viewer, [found(viewer.accords(), ACCORD, accord_id)])[0]
