"""A Transparency Platform on loopback, which answers as its guide and its users' reports say."""

import threading
import time
from collections import deque
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
from dateutil.relativedelta import relativedelta

from calculations.base.periods import HOUR, Period, utc_stamp
from calculations.base.series import GAP, SeriesKind, ends, mwh_of, stretches
from calculations.readers.areas import find_area

TOKEN = "0c6f51d2-test-only-9b7e-3a84c1f0d5e2"
KINDS = {"A11": SeriesKind.FLOWS, "A09": SeriesKind.SCHEDULES, "A65": SeriesKind.LOAD}
MAX_A_MINUTE = 400
BANNED = (429, "Max allowed requests per minute from each unique IP is max up to 400 only")
# What a fault answers: a status, a body, and perhaps headers. {url} quotes the request.
FAULTS = {
    "ban": BANNED,
    "ban with its length": (*BANNED, {"Retry-After": "600"}),
    "ban by redirect": (302, "", {"Location": "http://127.0.0.1:81/api"}),
    "maintenance": (503, "<html><body><h1>Service Temporarily Unavailable</h1></body></html>"),
    "error": (500, "<html><body>Error while serving {url}</body></html>"),
    "page": (200, "<html><body>Scheduled maintenance is under way.</body></html>"),
    "moved": (301, "", {"Location": "/elsewhere"}),
    "not found": (404, "404 page not found"),
}


def acknowledgement(reason):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<Acknowledgement_MarketDocument xmlns="urn:iec'
        f'62325.351:tc57wg16:451-1:acknowledgementdocument:7:0">\n<Reason><code>999</code><text>'
        f"{reason}</text></Reason>\n</Acknowledgement_MarketDocument>\n"
    )


class Transparency:
    """Holds `series`: for each kind, a `SeriesTable` whose names are in areas' short codes."""

    def __init__(self, series):
        self.series = {
            (kind, *(find_area(code).eic or code for code in ends(name))): (table.period, wh)
            for kind, table in series.items()
            for name, wh in table.wh.items()
        }
        # The guide allows a year. Since September 2026 users have been held to a month.
        self.longest = dict.fromkeys(KINDS.values(), relativedelta(years=1))
        self.no_data_status = 200
        # For the next requests: a name from FAULTS, "drop", "cut", a reply, or None for no fault.
        self.faults = deque()
        # By an area's short code: the fault that every request for it meets.
        self.broken = {}
        # Short codes, such as "CZ>SK", of the series that come in quarters of an hour.
        self.in_quarters = set()
        # Is called with the number of each request, before it is answered.
        self.on_request = lambda number: None
        self.requests, self.times = [], []
        self.url = ""

    @property
    def environment(self):
        return {"ITC_ENTSOE_URL": self.url, "ITC_ENTSOE_TOKEN": TOKEN}

    def reply(self, path):
        asked = dict(parse_qsl(urlsplit(path).query))
        token = asked.pop("securityToken", None)
        self.requests.append(asked)
        self.times.append(time.monotonic())
        self.on_request(len(self.requests))
        if any(self.times[-1] - each < 60 for each in self.times[:-MAX_A_MINUTE][-1:]):
            return BANNED
        if token != TOKEN:
            return 401, "<html><body>Unauthorized. Missing or invalid security token</body></html>"
        broken = (v for k, v in self.broken.items() if find_area(k).eic in asked.values())
        fault = self.faults.popleft() if self.faults else next(broken, None)
        if fault == "drop":
            return None
        if fault in (None, "cut"):
            status, body = self._answer(asked)
            return status, body[: len(body) // 2] if fault else body
        status, body, *headers = FAULTS.get(fault, fault)
        return status, body.replace("{url}", path.replace("&", "&amp;")), *headers

    def _answer(self, asked):
        kind = KINDS.get(asked.get("documentType"))
        keys = ["outBiddingZone_Domain"] if kind == "load" else ["out_Domain", "in_Domain"]
        is_complete = all(key in asked for key in (*keys, "periodStart", "periodEnd"))
        if not (kind and is_complete) or (kind == "load" and asked.get("processType") != "A16"):
            return 400, acknowledgement("Check your request against the dependency tables.")
        start, end = (
            datetime.strptime(asked[key], "%Y%m%d%H%M").replace(tzinfo=UTC)
            for key in ("periodStart", "periodEnd")
        )
        interval = f"{utc_stamp(start)}/{utc_stamp(end)}"
        if end > start + self.longest[kind]:
            said = f"Provided time interval ({interval}) is larger than maximum allowed period."
            return 400, acknowledgement(said)
        eics = [asked[key] for key in keys]
        # It answers with whole days, and so with more than was asked for.
        days = Period(start.replace(hour=0), (end - HOUR).replace(hour=0) + timedelta(days=1))
        held, wh = self.series.get((kind, *eics), (days, np.full(days.hours, GAP)))
        if not (wh[held.positions(Period(start, end))] != GAP).any():
            said = f"No matching data found for {kind} ({', '.join(eics)}) and interval {interval}."
            return self.no_data_status, acknowledgement(said)
        return 200, self._document(asked, keys, held.overlap(days), wh[held.positions(days)])

    def _document(self, asked, keys, period, wh):
        root = "GL_MarketDocument" if len(keys) == 1 else "Publication_MarketDocument"
        name = ">".join(find_area(asked[key]).code for key in keys)
        periods = "".join(
            _period(period.hour(first), wh[first:end], 4 if name in self.in_quarters else 1)
            for first, end in stretches(wh != GAP)
        )
        areas = "".join(f"<{key}.mRID>{asked[key]}</{key}.mRID>" for key in keys)
        contracts = [""]
        if asked["documentType"] == "A09":
            # Unless one type of contract is asked for, both come.
            types = [asked.get("contract_MarketAgreement.Type")]
            tag = "contract_MarketAgreement.type"
            contracts = [
                f"<{tag}>{each}</{tag}>" for each in (types if types[0] else ["A01", "A05"])
            ]
        series = "".join(
            f"<TimeSeries>{areas}{contract}<quantity_Measure_Unit.name>MAW"
            f"</quantity_Measure_Unit.name><curveType>A03</curveType>\n{periods}</TimeSeries>\n"
            for contract in contracts
        )
        return (
            f'<?xml version="1.0" encoding="utf-8"?>\n<{root}><type>{asked["documentType"]}</type>'
            f"<process.processType>A16</process.processType>\n{series}</{root}>\n"
        )


def _period(start, wh, steps_an_hour):
    """Under curve type A03, a point stands only where the value changes."""
    changes = np.flatnonzero(np.diff(wh, prepend=GAP)).tolist()
    points = "".join(
        f"<Point><position>{hour * steps_an_hour + 1}</position><quantity>{mwh_of(value)}"
        "</quantity></Point>\n"
        for hour, value in zip(changes, wh[changes].tolist(), strict=True)
    )
    return (
        f"<Period><timeInterval><start>{utc_stamp(start)}</start><end>"
        f"{utc_stamp(start + len(wh) * HOUR)}</end></timeInterval><resolution>"
        f"PT{60 // steps_an_hour}M</resolution>\n{points}</Period>\n"
    )


@contextmanager
def serving(series, port=0):
    platform = Transparency(series)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if (reply := platform.reply(self.path)) is None:
                return
            status, body, *headers = reply
            self.send_response(status)
            for name, value in {"Content-Type": "text/xml", **next(iter(headers), {})}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body.encode())

        def log_message(self, *arguments):
            """The usual log would print the token."""

    class Server(ThreadingHTTPServer):
        def handle_error(self, request, client_address):
            """A client that was killed has left its answer unread."""

    with Server(("127.0.0.1", port), Handler) as server:
        platform.url = f"http://127.0.0.1:{server.server_port}/api"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield platform
        finally:
            server.shutdown()
