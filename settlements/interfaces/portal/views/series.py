"""The chart and totals of an uploaded series, for its preview and its submission's page."""

from typing import Any

from calculations.base.series import hours_in
from calculations.compensation.total_load import total_load_note
from calculations.reports import charts
from settlements.core.wording import sentence_case
from settlements.inputs.submissions.contents import Reading
from settlements.inputs.submissions.previews import Summary
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.tables import Table


def series_context(reading: Reading, summary: Summary, timezone: str) -> dict[str, Any]:
    period = reading.period
    missing = {gap.series: gap.hours for gap in summary.gaps}
    rows = [
        [
            cells.text(
                each.name, note="" if each.counts else "only for comparison with the other side"
            ),
            cells.number(each.hours_read),
            cells.number(missing.get(each.name, 0)),
            cells.number(each.least_mw, places=1),
            cells.number(each.most_mw, places=1),
            cells.number(each.total_mwh, places=3),
        ]
        for each in summary.series
    ]
    headings = ["Series", "Hours read", "Hours missing", "Least (MW)", "Most (MW)", "Total (MWh)"]
    gapped = hours_in((span for gap in summary.gaps for span in gap.spans), period)
    total_load = total_load_note(reading.wh) if reading.total_load else ""
    return {
        "chart": charts.hourly("As read", reading.table().wh, period, timezone, gapped, "missing"),
        "totals": Table("Totals", headings, rows, note=f"The period has {period.hours:,} hours."),
        "gaps": [sentence_case(gap.describe(timezone)) for gap in summary.gaps],
        "summary": summary,
        "total_load": total_load,
        "how_read": [each for each in summary.notes if each != total_load],
    }
