"""Large synthetic uploads for the demo's party AT. Each is new every time that it is made."""

import io
import random
import re
import uuid
import zipfile
from datetime import date
from itertools import permutations

import xlsxwriter

from calculations.base.periods import DEFAULT_TIMEZONE, month_period, utc_stamp
from calculations.readers.areas import AreaLevel, known_areas
from calculations.tariffs.meters import QUARTER
from settlements.interfaces.demo import national_files

CONNECTIONS = 300
SPUR_NODES = 20_000


def _mw() -> str:
    return f"{random.uniform(0, 900):.2f}"


def _quarter_hours(year: int, month: int) -> list[str]:
    period = month_period(year, month, DEFAULT_TIMEZONE)
    return [utc_stamp(period.start + n * QUARTER) for n in range(period.hours * 4)]


def bulk_flows(year: int, month: int) -> bytes:
    """A zip of ENTSO-E's bulk file with a million rows, of which two directions are AT's."""
    countries = {each.code: each for each in known_areas() if each.level == AreaLevel.COUNTRY}
    others = [code for code in countries if code != "AT"][:19]
    directions = [("AT", "CZ"), ("CZ", "AT"), *permutations(others, 2)]
    ends = ["\t".join(f"{countries[e].eic}\tCTY\t{e} CTY\t{e}" for e in own) for own in directions]
    sides = (f"{s}AreaCode\t{s}AreaTypeCode\t{s}AreaName\t{s}MapCode" for s in ("Out", "In"))
    rows = ["\t".join(["DateTime", "ResolutionCode", *sides, "FlowValue", "UpdateTime"])]
    for stamp in _quarter_hours(year, month):
        time = f"{stamp[:10]} {stamp[11:16]}:00"
        rows += (f"{time}\tPT15M\t{each}\t{_mw()}\t{time}" for each in ends)
    return _zipped({"flows.csv": "\n".join(rows).encode()}, zipfile.ZIP_DEFLATED)


def padded_flows(year: int, month: int, megabytes: int) -> bytes:
    """A zip that is quick to read and slow to store: most of it is a hidden file of noise."""
    hours = ((each, _mw()) for each in _quarter_hours(year, month)[::4])
    files = {
        "flows.csv": national_files.table("start_utc,AT>CZ", hours),
        ".noise": b"".join(random.randbytes(2**20) for _ in range(megabytes)),
    }
    return _zipped(files, zipfile.ZIP_STORED)


def bids(count: int) -> bytes:
    rows = ((f"T{n % 200}", _mw(), _mw()) for n in range(count))
    return national_files.table("bidder,mw,eur_per_mwh", rows)


def bids_with_a_far_cell() -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["bidder", "mw", "eur_per_mwh"])
        sheet.write_row(1, 0, ["T1", float(_mw()), 1])
        sheet.write(1_000_000, 10, "note")
    return content.getvalue()


def register() -> bytes:
    rows = (
        f"C{n},S{n % 20},Supplier (synthetic),,demand,distribution,MV,1,,2026-03-01,\n"
        for n in range(CONNECTIONS)
    )
    return national_files.register() + "".join(rows).encode()


def meters(year: int, month: int) -> bytes:
    stamps = _quarter_hours(year, month)
    rows = (f"C{n},{stamp},{_mw()},\n" for n in range(CONNECTIONS) for stamp in stamps)
    return national_files.meters(year, month) + "".join(rows).encode()


def bank_statement(iban: str, reference: str, day: date, *, others: int, payments: int) -> bytes:
    """A camt.053 file with entries of €1, of which `payments` name the transfer."""
    name, credit = uuid.uuid4().hex[:12], "<CdtDbtInd>CRDT</CdtDbtInd>"
    balances = (
        f"<Bal><Tp><CdOrPrtry><Cd>{code}</Cd></CdOrPrtry></Tp>"
        f'<Amt Ccy="EUR">{eur}</Amt>{credit}</Bal>'
        for code, eur in (("OPBD", 0), ("CLBD", others + payments))
    )
    entries = (
        f'<Ntry><Amt Ccy="EUR">1</Amt>{credit}<Sts>BOOK</Sts><ValDt><Dt>{day}</Dt></ValDt>'
        f"<AcctSvcrRef>{name}-{n}</AcctSvcrRef><NtryDtls><TxDtls><RmtInf><Ustrd>{text}</Ustrd>"
        "</RmtInf></TxDtls></NtryDtls></Ntry>"
        for n, text in enumerate(["Rent"] * others + [reference] * payments)
    )
    return "\n".join(
        [
            '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.04"><BkToCstmrStmt>',
            f"<Stmt><Id>{name}</Id><Acct><Id><IBAN>{iban}</IBAN></Id></Acct>",
            *balances,
            *entries,
            "</Stmt></BkToCstmrStmt></Document>",
        ]
    ).encode()


def with_larger_grids(archive: bytes) -> bytes:
    """The same zip, with a long unloaded spur on node 1 of each MATPOWER model."""
    nodes = range(10_000, 10_000 + SPUR_NODES)
    spur = {
        "bus": "".join(f"{n} 1 0 0 0 0 1 1 0 380 1 1.1 0.9;\n" for n in nodes),
        "branch": "".join(
            f"{n - 1 if n > nodes[0] else 1} {n} 0 {random.uniform(0.01, 0.02):.5f} 0 0 0 0 0 0 1"
            "{more};\n"
            for n in nodes
        ),
    }
    with zipfile.ZipFile(io.BytesIO(archive)) as source:
        files = {name: source.read(name) for name in source.namelist()}
    for name in (each for each in files if each.endswith(".m")):
        text = files[name].decode()
        angles = " -360 360" if "-360" in text else ""
        for table, rows in spur.items():
            end = re.search(rf"mpc\.{table} = \[[^\]]*", text)
            assert end
            text = text[: end.end()] + rows.replace("{more}", angles) + text[end.end() :]
        files[name] = text.encode()
    if "circuits.csv" in files:
        circuits = (f"{n - 1 if n > nodes[0] else 1},{n},100,0\n" for n in nodes)
        files["circuits.csv"] += "".join(circuits).encode()
    return _zipped(files, zipfile.ZIP_DEFLATED)


def _zipped(files: dict[str, bytes], compression: int) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", compression) as archive:
        for name, each in files.items():
            archive.writestr(name, each)
    return content.getvalue()
