"""Tariffs and congestion in the synthetic demo: Austria's bills, and its border with Czechia."""

from datetime import date
from functools import partial
from typing import Any

from calculations.base.periods import month_period, utc_stamp
from calculations.congestion.auctions import EACH_DAY
from settlements import ledger
from settlements.clearing.accounts.congestion_income import income_cents
from settlements.core.commands import Command
from settlements.core.years.queries import get_year
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.interfaces.demo import national_files as synthetic
from settlements.interfaces.demo.actor import DemoActor
from settlements.interfaces.demo.cast import regulator, tso
from settlements.interfaces.demo.vat import states_vat
from settlements.interfaces.demo.year import Scene
from settlements.national.congestion.reports import reports_of

PARTY, NEIGHBOUR = "AT", "CZ"
_IMPORTER = {PARTY: NEIGHBOUR, NEIGHBOUR: PARTY}
_HOLDER = {PARTY: "TRADER-A", NEIGHBOUR: "TRADER-B"}


class DemoNational:
    """Plays tariffs that run from November to September, and then proposes the next ones."""

    def __init__(self, demo_actor: DemoActor, year: int) -> None:
        self.actor, self.do, self.year = demo_actor, demo_actor.do, year

    def script(self) -> list[Scene]:
        year, next_year = self.year, self.year + 1
        own = {"year": year, "party": PARTY}
        sales: list[Scene] = [
            (date(year, 2, 20), partial(self.sell, f"{year}-03")),
            (date(year, 4, 2), self.record_march),
        ]
        # A demo in which an earlier release sold the whole year must repeat its own commands.
        if Submission.objects.filter(kind=SubmissionKind.AUCTION, product=str(year)).exists():
            sales = [
                (date(year - 1, 12, 9), partial(self.sell, str(year))),
                (date(year, 3, 13), self.sell_a_day),
            ]
        return [
            *sales,
            (date(year, 10, 6), self.publish),
            (date(year, 12, 8), partial(self.bill, year, 11)),
            (date(next_year, 1, 8), partial(self.bill, year, 12)),
            (date(next_year, 1, 9), partial(self.do, tso(PARTY, 1), ledger.issue_rebates, **own)),
            (date(next_year, 2, 9), self.bill_january),
            (date(next_year, 2, 24), self.report),
            (date(next_year, 3, 11), partial(self.meters, next_year, 2)),
            (date(next_year, 6, 25), partial(self.propose, next_year, 10, 3)),
        ]

    def send(
        self, command: Command[...], party: str, name: str, content: bytes, **given: Any
    ) -> None:
        """Submit a file. A colleague confirms it, and so does the importer if there is one."""
        file = {"file_name": f"synthetic_{name}.csv", "content": content}
        sent = self.do(tso(party, 1), command, party=party, **given, **file)
        for each in filter(None, (party, given.get("importer"))):
            self.actor.confirm(each, sent)

    def auction(
        self, party: str, product: str, capacity_mw: int, *bids: tuple[str, int, str]
    ) -> None:
        given = {"importer": _IMPORTER[party], "product": product}
        content = synthetic.table("bidder,mw,eur_per_mwh", bids)
        self.send(ledger.clear_auction, party, "bids", content, capacity_mw=capacity_mw, **given)

    def sell(self, product: str) -> None:
        self.auction(PARTY, product, 200, ("TRADER-A", 120, "0.85"), ("TRADER-B", 150, "0.4"))
        self.auction(NEIGHBOUR, product, 300, ("TRADER-B", 200, "3.1"), ("TRADER-C", 200, "2.6"))

    def record_march(self) -> None:
        """Record each direction's nominations and daily auctions, in one file each."""
        month, march = f"{self.year}-03", month_period(self.year, 3, get_year(self.year).timezone)
        hours = [utc_stamp(march.hour(n)) for n in range(march.hours)]
        for party, holder in _HOLDER.items():
            content = synthetic.table("bidder,start_utc,mw", ((holder, each, 90) for each in hours))
            given = {"importer": _IMPORTER[party], "month": month}
            self.send(ledger.submit_nominations, party, "nominations", content, **given)
        for party, price in ((PARTY, "0.5"), (NEIGHBOUR, "2.9")):
            bids = (("TRADER-D", 400, price, each) for each in hours)
            content = synthetic.table("bidder,mw,eur_per_mwh,start_utc", bids)
            sale = {"importer": _IMPORTER[party], "product": month + EACH_DAY, "capacity_mw": 50}
            self.send(ledger.clear_auction, party, "bids", content, **sale)
        self.curtail()

    def sell_a_day(self) -> None:
        day, hours = date(self.year, 3, 14), [f"{self.year}-03-14T{h:02}:00Z" for h in range(7, 19)]
        for party, holder in _HOLDER.items():
            content = synthetic.table("bidder,start_utc,mw", ((holder, each, 90) for each in hours))
            given = {"importer": _IMPORTER[party], "day": day}
            self.send(ledger.submit_nominations, party, "nominations", content, **given)
        self.auction(PARTY, str(day), 50, ("TRADER-C", 180, "4"), ("TRADER-B", 160, "1.5"))
        self.curtail()

    def curtail(self) -> None:
        cuts = ((f"{self.year}-03-14T{hour:02}:00Z", 100) for hour in (7, 8, 9))
        content = synthetic.table("start_utc,mw", cuts)
        month = {"importer": NEIGHBOUR, "year": self.year, "month": 3}
        self.send(ledger.submit_curtailments, PARTY, "curtailments", content, **month)

    def report(self) -> None:
        for party in (PARTY, NEIGHBOUR):
            self.do(tso(party, 1), ledger.post_congestion_income, year=self.year, party=party)
        # A demo that an earlier release played keeps the report that its tariffs have taken.
        if self.year in reports_of(PARTY):
            return
        projects = {
            "Phase shifter at the northern border (synthetic)": 15_000_000,
            "Dynamic line rating (synthetic)": 5_000_000,
        }
        uses = {"guaranteeing_cents": 4_000_000, "investment_cents": sum(projects.values())}
        kept_cents = 6_000_000
        self.do(
            regulator(PARTY),
            ledger.report_congestion_use,
            year=self.year,
            party=PARTY,
            **uses,
            projects=[{"name": name, "amount_cents": cents} for name, cents in projects.items()],
            lower_tariffs_cents=income_cents(PARTY, self.year) - sum(uses.values()) - kept_cents,
            priorities_fulfilled=True,
            verification="The year's projects are paid for, and the next is provided for on the "
            "separate account. The amount complies with the Regulation and the methodology.",
            reason="Redispatch kept the sold capacity firm, and a phase shifter was ordered.",
        )

    def propose(self, year: int, first_month: int, months: int) -> int:
        return self.do(
            tso(PARTY, 1),
            ledger.propose_tariffs,
            year=year,
            party=PARTY,
            first_month=first_month,
            months=months,
            unauthorised_eur_per_mwh=600,
            direct_trip_eur_per_mw=120,
            fast_trip_eur_per_mw=60,
            file_name="synthetic_peak_case.zip",
            content=synthetic.peak_case(),
        )

    def publish(self) -> None:
        for year, wires_eur in ((self.year, 310_000_000), (self.year + 1, 330_000_000)):
            given = {"wires_eur": wires_eur, "other_eur": 120_000_000, "trip_income_eur": 200_000}
            given |= {"energy_mwh": 51_500_000, "d2_day_mwh": 21_800_000}
            given |= {"generation_mwh": 49_000_000, "capacity_margin_eur": 9_000_000}
            given |= {"t_mw": 640, "d1_mw": 2_060, "d2_mw": 4_300}
            sent = self.do(tso(PARTY, 1), ledger.propose_revenue, year=year, party=PARTY, **given)
            self.actor.approve(regulator(PARTY), sent)
        tariffs = self.propose(self.year, 11, 11)
        self.actor.approve(regulator(PARTY), tariffs)
        self.do(tso(PARTY, 1), ledger.publish_charges, submission_id=tariffs)
        self.table("connections", synthetic.register(), self.year)
        if states_vat():
            rate = [(f"{self.year}-11-01", "domestic", 20, PARTY)]
            self.table(
                "vat", synthetic.table("start,treatment,rate_percent,country", rate), self.year
            )
        changes = [
            ("SMELTER", f"{self.year}-11-03", 460, ""),
            ("STEELWORKS", f"{self.year}-11-17", 220, ""),
        ]
        content = synthetic.table("connection,requested,import_mw,effective", changes)
        self.table("capacity_changes", content, self.year)
        self.actor.tell(f"        {PARTY} has published its Statement of Charges.")

    def table(
        self, kind: str, content: bytes, year: int, month: int | None = None, **more: str
    ) -> None:
        self.send(
            ledger.submit_table, PARTY, kind, content, year=year, kind=kind, month=month, **more
        )

    def meters(self, year: int, month: int) -> None:
        self.table("meters", synthetic.meters(year, month), year, month)

    def issue(self, year: int, month: int, key: str = "") -> None:
        self.do(tso(PARTY, 1), ledger.issue_bills, key, year=year, party=PARTY, month=month)

    def bill(self, year: int, month: int) -> None:
        self.meters(year, month)
        self.issue(year, month)

    def bill_january(self) -> None:
        year = self.year + 1
        trip = ("CITY-GAS", f"{year}-01-19T06:42Z", "direct", 410)
        self.table("trips", synthetic.table("connection,time_utc,kind,lost_mw", [trip]), year, 1)
        self.bill(year, 1)
        corrected = synthetic.meters(year, 1, smelter_mw=350)
        self.table("meters", corrected, year, 1, reason="The smelter's meter read high.")
        self.issue(year, 1, "again")
