"""CZ's own business in a world: its tariffs, bills and auctions."""

from settlements import ledger
from settlements.clearing.accounts.models import Billing
from tests.national import ALLOWED, HEADER, KW, REGISTER, lines, meters, peak_case
from tests.world import YEAR

BIDS = "bidder,mw,eur_per_mwh"


class Operator:
    def __init__(self, world, party="CZ", regulator="NORTH"):
        self.world, self.party, self.regulator = world, party, regulator

    def do(self, command, **given):
        own = {"party": self.party, "year": YEAR} | given
        own = {name: value for name, value in own.items() if name in command.parameters}
        return command(actor=self.world[self.party], **own).seq

    def approve(self, submission):
        self.world.answer(ledger.approve_submission, self.regulator, submission)
        return submission

    def revenue(self, **more):
        return self.approve(self.do(ledger.propose_revenue, **ALLOWED | more))

    def propose(self, **more):
        return self.do(
            ledger.propose_tariffs, **{"file_name": "p.zip", "content": peak_case()} | more
        )

    def publish(self, **more):
        self.do(ledger.publish_charges, submission_id=(sent := self.approve(self.propose(**more))))
        return sent

    def send(self, command, content, file_name="table.csv", **more):
        sent = self.world.confirm(
            self.party, self.do(command, file_name=file_name, content=content, **more)
        )
        if more.get("importer") not in (None, "TR"):
            self.world.confirm(more["importer"], sent)
        return sent

    def table(self, kind, *rows, **more):
        return self.send(ledger.submit_table, lines(*rows), kind=kind, **more)

    def meters(self, month, year=YEAR, **kw):
        content = meters(year, month, KW | kw)
        return self.send(ledger.submit_table, content, kind="meters", year=year, month=month)

    def bill(self, month, **more):
        """Each customer's amount, as the customer pays it."""
        bills = Billing.objects.get(id=self.do(ledger.issue_bills, month=month, **more)).bills
        return {each.customer: -each.amount_cents for each in bills.all()}

    def ready(self, **more):
        self.revenue()
        self.tariffs = self.publish(**more)
        self.table("connections", HEADER, *REGISTER)
        return self

    def auction(self, product, capacity_mw, *bids, importer="HU", **more):
        given = {"importer": importer, "product": product, "capacity_mw": capacity_mw}
        return self.send(ledger.clear_auction, lines(BIDS, *bids), **given, **more)

    def report(self, lower_tariffs_cents, investment_cents=0, reason="Verified."):
        uses = {"investment_cents": investment_cents, "lower_tariffs_cents": lower_tariffs_cents}
        return ledger.report_congestion_use(
            actor=self.world[self.regulator],
            year=YEAR,
            party=self.party,
            guaranteeing_cents=0,
            **uses,
            reason=reason,
        ).seq

    def with_everything(self):
        """Something in each table. December's bills breach the G charge."""
        self.ready(first_month=12, months=1).meters(12)
        self.bill(12)
        self.do(ledger.issue_rebates)
        self.auction(f"{YEAR}-12", 10, "A,20,1")
        self.do(ledger.post_congestion_income)
        self.report(372_000)
        ledger.set_g_range(actor=self.world.commission, year=YEAR + 1, party=self.party, reason="x")
        return self
