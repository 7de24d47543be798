"""The day as of which lateness is judged. A demo stays on the day on which its story ends.

Commands keep to the real clock, so a visitor's acts bear their real dates.
"""

from datetime import date

from auditing.models import Event
from auditing.sql import compiled_once
from auditing.store import now
from settlements.core.access.queries import is_demo
from settlements.core.request_cache import request_cached
from settlements.core.years.queries import today_in
from settlements.core.years.script import SCRIPTED

_last_scripted = compiled_once(
    lambda: Event.objects.filter(at__endswith=SCRIPTED).order_by("-seq").values_list("at")[:1]
)


@request_cached
def story_day() -> date | None:
    """The day of a demo's last scripted event. A real ledger has none."""
    rows = _last_scripted() if is_demo() else []
    return date.fromisoformat(rows[0][0][:10]) if rows else None


def shown_day(year: int | None = None) -> date:
    """A demo's own day, or else today: in the year's time zone, or with no year in UTC."""
    return story_day() or (today_in(year) if year else now().date())
