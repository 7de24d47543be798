"""Writers of every layout, from series of `{start: MW}`. They share no code with the readers."""

import csv
import io
import zipfile
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from zoneinfo import ZoneInfo

from calculations.reports import inspection
from calculations.tables.options import stated_options
from tests.calculations.examples import workbook

CET = ZoneInfo("Europe/Brussels")
EIC = {
    "BE": "10YBE----------2",
    "CZ": "10YCZ-CEPS-----N",
    "FR": "10YFR-RTE------C",
    "HU": "10YHU-MAVIR----U",
    "NL": "10YNL----------L",
}
NAMES = {"BE": "Belgium", "CZ": "Czechia", "FR": "France", "HU": "Hungary", "NL": "Netherlands"}
BULK_HEADER = [
    "DateTime",
    "ResolutionCode",
    "OutAreaCode",
    "OutAreaTypeCode",
    "OutAreaName",
    "OutMapCode",
    "InAreaCode",
    "InAreaTypeCode",
    "InAreaName",
    "InMapCode",
    "FlowValue",
    "UpdateTime",
]


@dataclass(frozen=True)
class Row:
    start: datetime
    minutes: int
    # By direction, such as FR>BE. None is a gap.
    mw: dict

    @property
    def end(self):
        return self.start + timedelta(minutes=self.minutes)


def rows_of(start, hours):
    """From a list for each hour, of one, two or four `{direction: MW}`."""
    return [
        Row(start + timedelta(hours=hour, minutes=n * 60 // len(parts)), 60 // len(parts), mw)
        for hour, parts in enumerate(hours)
        for n, mw in enumerate(parts)
    ]


def text(rows, separator=",", quoting=csv.QUOTE_MINIMAL):
    written = io.StringIO()
    csv.writer(written, delimiter=separator, quoting=quoting, lineterminator="\n").writerows(rows)
    return written.getvalue().encode()


def _named(code):
    return f"{NAMES[code]} ({code})"


def _cell(mw, blank):
    return blank if mw is None else str(mw)


def _wall(row, zone):
    """As the old exports write it: the end is the start plus the length, whatever the clocks do."""
    start = row.start.astimezone(zone).replace(tzinfo=None)
    return start, start + timedelta(minutes=row.minutes)


def old_web(rows, zone=CET):
    names = list(rows[0].mw)
    header = [f"Time ({'UTC' if zone == UTC else 'CET/CEST'})"]
    header += [" > ".join(map(_named, name.split(">"))) + " [MW]" for name in names]
    body, previous_end = [], None
    for row in rows:
        start, end = _wall(row, zone)
        if previous_end and previous_end < start:
            dummy = f"{previous_end:%d.%m.%Y %H:%M} - {start:%d.%m.%Y %H:%M}"
            body.append([dummy, *[""] * len(names)])
        span = f"{start:%d.%m.%Y %H:%M} - {end:%d.%m.%Y %H:%M}"
        body.append([span, *(_cell(row.mw[name], "N/A") for name in names)])
        previous_end = end
    return text([header, *body], quoting=csv.QUOTE_ALL)


def new_web(rows):
    def stamp(moment):
        local, hour = moment.astimezone(CET), timedelta(hours=1)
        is_at_a_change = len({(moment + n * hour).astimezone(CET).tzname() for n in (-1, 1)}) > 1
        return f"{local:%d/%m/%Y %H:%M:%S}" + f" ({local.tzname()})" * is_at_a_change

    body = [
        [f"{stamp(row.start)} - {stamp(row.end)}", *map(_named, name.split(">")), _cell(mw, "-")]
        for row in rows
        for name, mw in row.mw.items()
    ]
    return text([["MTU", "Out Area", "In Area", "Physical Flow (MW)"], *body])


def day_blocks(rows):
    names = list(rows[0].mw)
    sheet = [["Cross-Border Physical Flow"], ["Physical Flows [12.1.G]"], []]
    sheet.append(["Time", *(name.replace(">", "") for name in names)])
    day = None
    for row in rows:
        start, end = _wall(row, CET)
        if start.date() != day:
            sheet += [[], [f"{start:%d.%m.%Y}"], []]
        day = start.date()
        sheet.append([f"{start:%H:%M} - {end:%H:%M}", *(_cell(row.mw[n], "n/e") for n in names)])
    return workbook(sheet)


def bulk_row(start, minutes, level, origin, destination, mw):
    ends = [(EIC.get(code, code), level, f"{code} {level}", code) for code in (origin, destination)]
    when = f"{start:%Y-%m-%d %H:%M:%S}"
    return [when, f"PT{minutes}M", *ends[0], *ends[1], _cell(mw, ""), "2025-01-13 10:00:00"]


def bulk(rows):
    body = [
        bulk_row(row.start, row.minutes, level, *name.split(">"), mw)
        for level in ("BZN", "CTY", "CTA")
        for row in reversed(rows)
        for name, mw in row.mw.items()
    ]
    return text([BULK_HEADER, *body], "\t")


def period(start, minutes, points, count=None):
    """`points` holds the MW at each position that is listed."""
    end = start + timedelta(minutes=minutes * (count or max(points)))
    listed = "".join(
        f"<Point><position>{n}</position><quantity>{mw}</quantity></Point>\n"
        for n, mw in points.items()
    )
    return (
        f"<Period><timeInterval><start>{start:%Y-%m-%dT%H:%MZ}</start>"
        f"<end>{end:%Y-%m-%dT%H:%MZ}</end></timeInterval>"
        f"<resolution>PT{minutes}M</resolution>\n{listed}</Period>\n"
    )


def time_series(name, *periods, curve="A01", more=""):
    """For a direction. With no name, `more` says where it lies."""
    if name:
        origin, destination = (EIC.get(code, code) for code in name.split(">"))
        more += f"<in_Domain.mRID>{destination}</in_Domain.mRID>"
        more += f"<out_Domain.mRID>{origin}</out_Domain.mRID>"
    return (
        f"<TimeSeries>{more}<quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name>"
        f"<curveType>{curve}</curveType>\n{''.join(periods)}</TimeSeries>\n"
    )


def document(*series, kind="A11", process="A16"):
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<Publication_MarketDocument xmlns="urn:example">\n'
        f"<type>{kind}</type><process.processType>{process}</process.processType>\n"
        f"{''.join(series)}</Publication_MarketDocument>\n"
    ).encode()


def xml(rows, curve="A01"):
    """A period for each stretch of one resolution. Under A03 a gap must end its period too."""
    series = []
    for name in rows[0].mw:
        stretches, last = [], None
        for row in rows:
            key = row.minutes, curve == "A03" and row.mw[name] is None
            stretches += [[]] * (key != last)
            stretches[-1].append(row)
            last = key
        periods = []
        for own in stretches:
            mw = [row.mw[name] for row in own]
            points = {
                n + 1: each
                for n, each in enumerate(mw)
                if each is not None and (curve == "A01" or n == 0 or each != mw[n - 1])
            }
            periods.append(period(own[0].start, own[0].minutes, points, len(own)))
        series.append(time_series(name, *periods, curve=curve))
    return document(*series)


def own_wide(rows):
    body = [
        [f"{r.start:%Y-%m-%dT%H:%MZ}", *(_cell(mw, "") for mw in map(r.mw.get, rows[0].mw))]
        for r in rows
    ]
    return text([["start_utc", *rows[0].mw], *body])


def own_long(rows):
    body = [
        [f"{row.start:%Y-%m-%dT%H:%MZ}", "flow", *name.split(">"), _cell(mw, "")]
        for row in rows
        for name, mw in row.mw.items()
    ]
    return text([["start_utc", "kind", "from", "to", "mw"], *body])


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", compression) as archive:
        for name, held in files.items():
            archive.writestr(name, held)
    return content.getvalue()


WRITERS = {
    "old web export": old_web,
    "old web export in UTC": lambda rows: old_web(rows, UTC),
    "new web export": new_web,
    "workbook of days": day_blocks,
    "bulk file": bulk,
    "XML, curve A01": xml,
    "XML, curve A03": lambda rows: xml(rows, "A03"),
    "our wide table": own_wide,
    "our long table": own_long,
    "zip of overlapping layouts": lambda rows: zipped(
        {"a.csv": new_web(rows), "more/b.xml": xml(rows[len(rows) // 2 :]), ".DS_Store": b"\0"}
    ),
}


def inspected(content, name="file.csv", **options):
    """As `inspect --format csv` gives it: `{"FR>BE": {start: MWh or None}}`, and its notes."""
    with TemporaryDirectory() as folder:
        path = Path(folder) / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        found, notes = inspection.inspect(path, stated_options(options))
    series = {}
    for row in csv.DictReader(io.StringIO(b"".join(inspection.as_csv(found)).decode())):
        own = series.setdefault(f"{row['from']}>{row['to']}".rstrip(">"), {})
        own[row["start_utc"]] = float(row["mwh"]) if row["mwh"] else None
    return series, "\n".join(notes)
