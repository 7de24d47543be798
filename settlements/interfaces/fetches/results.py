"""What a fetch comes to: the platform's raw answers as one zip, and how that is understood."""

from auditing.zips import zipped
from calculations.base.series import SeriesKind
from calculations.tables.options import ReadingOptions
from settlements.inputs.submissions.previews import Summary, preview
from settlements.interfaces.fetches.models import Fetch

# The platform answers with whole days, and so with hours of the months on either side.
OPTIONS = ReadingOptions(trim=True)


def file_of(fetch: Fetch) -> tuple[str, bytes]:
    # The name goes on the record, so whoever confirms the load sees which load it is.
    what = "total-load" if fetch.kind == SeriesKind.LOAD else fetch.kind
    answers = fetch.answers.filter(is_in_file=True).order_by("file_name")
    content = b"".join(zipped((each.file_name, [bytes(each.content)]) for each in answers))
    return f"entsoe-{what}-{fetch.party}-{fetch.year}-{fetch.month:02}.zip", content


def summary_of(fetch: Fetch) -> Summary:
    return preview(str(fetch.requester_id), fetch.slot, *file_of(fetch), OPTIONS)[1]
