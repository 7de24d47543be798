from settlements.core.concerns import EVERY_ROLE
from settlements.core.event_types import Visible, event
from settlements.core.roles import Role


@event(
    "report.published",
    "published version {version} of the report on {year}",
    Visible.TO_ALL,
    by=(Role.ADMINISTRATOR, Role.COMMISSION),
    notifies=EVERY_ROLE,
)
class ReportPublished:
    year: int
    version: int
    # The digest of its figures, which a later version must change.
    figures_sha256: str
