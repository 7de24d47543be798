"""A small synthetic year whose figures can be worked out on paper.

    CZ --300--> HU --200--> GR --50--> TR (perimeter; 40 scheduled)

Every hour is the same. HU hosts 200 MW of transit and GR 50 MW. Net flows are 300, 100 and 150.
"""

from datetime import date

from calculations.base.periods import month_period, year_period
from calculations.compensation.methods import settle
from calculations.tables.wide_table import hourly_stamps
from settlements import ledger
from settlements.clearing.runs.assembly import assemble
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import inputs_of
from settlements.core.access.logins import open_ledger
from settlements.core.access.models import User
from settlements.core.years.queries import today_in
from settlements.inputs.grids.checking import check_upload, get_upload
from tests.bank import IBANS
from tests.calculations.entsoe import zipped
from tests.calculations.grid.examples import branch, bus, lengths, matpower

YEAR = 2025
ZONE = "Europe/Brussels"
NAMES = {"CZ": "ČEPS (synthetic)", "GR": "ΑΔΜΗΕ (synthetic)", "HU": "MAVIR (synthetic)"}
PARTIES = list(NAMES)
REGULATORS = {"NORTH": ["CZ"], "SOUTH": ["GR", "HU"]}
REGULATOR_OF = {party: code for code, own in REGULATORS.items() for party in own}
BORDERS = [{"a": "CZ", "b": "HU"}, {"a": "GR", "b": "HU"}, {"a": "GR", "b": "TR"}]
FUND_EUR = 8_760_000
SERIES_MW = {
    ("CZ", "flows"): {"CZ>HU": 300},
    ("HU", "flows"): {"HU>CZ": 0, "HU>GR": 200},
    ("GR", "flows"): {"GR>HU": 0, "GR>TR": 50, "TR>GR": 0},
    ("GR", "schedules"): {"GR>TR": 40, "TR>GR": 0},
    ("CZ", "load"): {"CZ": 1000},
    ("HU", "load"): {"HU": 800},
    ("GR", "load"): {"GR": 200},
}
LOSSES_MWH = {"CZ": 0, "GR": -876, "HU": 8760}
PRICES = {"forecast": 50, "actual": 60}
ARTICLE = "Article 196 of Directive 2006/112/EC."
COST_EUR = 3_000_000
ZONES = {"1": "CZ", "2": "HU", "3": "GR", "4": "TR"}
TIMES = ["2025-01-15T11:30+01:00"]


def csv(mw, month=None, *, without=(), year=None):
    """A file of constant series. `without` holds the positions of the hours to leave out."""
    period = (
        month_period(year or YEAR, month, ZONE) if month else year_period(year or YEAR - 2, ZONE)
    )
    cells = ",".join(map(str, mw.values()))
    rows = [f"{at},{cells}" for h, at in enumerate(hourly_stamps(period)) if h not in without]
    return "\n".join([",".join(["start_utc", *mw]), *rows, ""]).encode()


def grid(r=0.001):
    """The same flows on a chain of five nodes, of which HU has two. Each line is 100 km long."""
    buses = [
        bus(1, 1, gen=300, kind=3),
        *(bus(2, 2), bus(3, 2, load=100)),
        *(bus(4, 3, load=150), bus(5, 4, load=50)),
    ]
    return matpower(buses, [branch(n, n + 1, r=r) for n in range(1, 5)])[1]


def models(files=None):
    table = dict([lengths([(n, n + 1, 100) for n in range(1, 5)])])
    return zipped(table | (files or {"20250115_1130_grid.m": grid()}))


class World:
    """Each party has the logins `CZ` and `CZ2`; each regulator `NORTH` and `NORTH2`."""

    method = "eu-838"

    def __init__(self, *, starts=None, demo=None):
        self.admin = ledger.create_login(username="admin")
        open_ledger(administrator=self.admin, demo=demo)
        self.user = {"admin": self.admin}
        ledger.set_issuer(actor=self.admin, name="Test Fund", address="1 Test Street\nTestville")
        for party, name in (NAMES | {"TR": "Perimeter (synthetic)"}).items():
            ledger.register_party(actor=self.admin, party=party, name=name, address=f"{party} Road")
        for party in PARTIES:
            start = (starts or {}).get(party, date(2020, 1, 1))
            ledger.admit_party(actor=self.admin, party=party, start=start)
            self.staff(party, "tso")
        for code, own in REGULATORS.items():
            ledger.register_regulator(actor=self.admin, regulator=code, name=f"Authority {code}")
            self.staff(code, "regulator")
            for party in own:
                ledger.assign_jurisdiction(
                    actor=self.admin, regulator=code, party=party, start=date(2020, 1, 1)
                )
        self.commission = self.hire("commission", "commission")
        self.auditor = self.hire("auditor", "auditor")

    @classmethod
    def found(cls):
        """The one that another process has made."""
        world = cls.__new__(cls)
        world.user = {each.username: str(each.pk) for each in User.objects.all()}
        world.admin, world.commission = world["admin"], world["commission"]
        return world

    def __getitem__(self, username):
        return self.user[username]

    def states_vat(self):
        """CZ and GR are under the reverse charge, and HU is outside the scope."""
        own = {"actor": self.admin}
        ledger.set_issuer(
            **own, name="Test Fund", address="1 Test Street", vat_id="BE 0 TEST", country="BE"
        )
        for party, prefix in (("CZ", "CZ"), ("GR", "EL"), ("HU", "HU")):
            identity = {
                "name": NAMES[party],
                "address": f"{party} Road",
                "vat_id": f"{prefix}0TEST",
            }
            ledger.amend_party(**own, party=party, **identity)
            stated = ("outside_scope", "A test.") if party == "HU" else ("reverse_charge", ARTICLE)
            ledger.state_vat(
                **own, party=party, country=party, treatment=stated[0], reason=stated[1]
            )
        return self

    def hire(self, username, role, organisation=""):
        user = self.user[username] = ledger.create_login(
            username=username, name=f"Login {username}"
        )
        ledger.grant_role(actor=self.admin, user=user, role=role, organisation=organisation)
        return user

    def staff(self, organisation, role):
        self.hire(organisation, role, organisation)
        self.hire(f"{organisation}2", role, organisation)

    def answer(self, command, username, approval, **more):
        name = next(iter(command.parameters))
        digest = ledger.digest_of(approval)
        return command(actor=self[username], **{name: approval}, digest=digest, **more).seq

    def confirm(self, party, submission):
        self.answer(ledger.confirm_submission, f"{party}2", submission)
        return submission

    def terms(self, fund_eur=FUND_EUR, borders=BORDERS, **more):
        more.setdefault("zones", ZONES)
        parameters = {"fund_eur": fund_eur} if self.method == "eu-838" else {}
        proposed = ledger.propose_terms(
            actor=self.admin, year=YEAR, parameters=parameters, borders=borders, **more
        )
        self.answer(ledger.approve_submission, "commission", proposed.seq)

    def times(self, times=TIMES, merged_by="CZ", pattern=""):
        given = {"pattern": pattern} if pattern else {"times": [{"time": t} for t in times]}
        proposed = ledger.propose_snapshot_times(
            actor=self["CZ"], year=YEAR, merged_by=merged_by, **given
        )
        for regulator in REGULATORS:
            self.answer(ledger.approve_submission, regulator, proposed.seq)

    def send_snapshots(self, month=None, content=None, party="CZ", by=None, **more):
        slot = {"year": YEAR, "party": party, "basis": "actual" if month else "forecast"}
        file = {"file_name": "m.zip", "content": content or models()}
        return ledger.submit_snapshots(
            actor=self[by or party], **slot, month=month, **file, **more
        ).seq

    def snapshots(self, month=None, content=None, party="CZ", **more):
        return self.confirm(party, self.send_snapshots(month, content, party, **more))

    def checked(self, upload_id):
        """Does the jobs that check an upload of snapshots, and gives the upload."""
        for part in range(get_upload(upload_id).parts):
            check_upload(f"{upload_id}/{part}")
        return get_upload(upload_id)

    def cost(self, party, basis, **given):
        slot = {"year": YEAR, "party": party, "basis": basis}
        regulator = REGULATOR_OF[party]
        given = given or {"annual_eur": COST_EUR}
        sent = ledger.submit_grid_cost(actor=self[regulator], **slot, **given)
        return self.answer(ledger.approve_submission, f"{regulator}2", sent.seq)

    def fee(self, eur_per_mwh, **more):
        proposed = ledger.propose_perimeter_fee(
            actor=self.admin, year=YEAR, eur_per_mwh=eur_per_mwh, **more
        )
        self.answer(ledger.approve_submission, "commission", proposed.seq)

    def submit(self, party, kind, month=None, *, mw=None, without=(), by=None, **more):
        given = {
            "actor": self[by or party],
            "year": YEAR,
            "party": party,
            "kind": kind,
            "basis": "actual" if month else "forecast",
            "month": month,
            "file_name": f"{kind}.csv",
        }
        if "content" not in more:
            given["content"] = csv(mw or SERIES_MW[party, kind], month, without=without)
        return ledger.submit_series(**given | more).seq

    def series(self, month=None, *, skip=()):
        for party, kind in SERIES_MW:
            is_read = kind != "schedules" or self.method == "eu-838"
            if is_read and party not in skip and (party, kind) not in skip:
                self.confirm(party, self.submit(party, kind, month))

    def rule(self, party, submission, fills):
        return ledger.propose_gap_rule(
            actor=self[party], submission_id=submission, fills=fills, reason="Meter outage."
        ).seq

    def misread(self, month, mw=330, hours=(10, 11)):
        """HU reads its import from CZ too, and differs from CZ's 300 MW in some hours."""
        lines = csv(SERIES_MW["HU", "flows"] | {"GR>HU": 0, "CZ>HU": 300}, month).splitlines()
        for hour in hours:
            lines[hour + 1] = lines[hour + 1].replace(b",300", f",{mw}".encode())
        return self.confirm("HU", self.submit("HU", "flows", month, content=b"\n".join(lines)))

    def border(self, month):
        """The arguments that name the month's one disagreement."""
        (found,) = ledger.disagreements(YEAR, month)
        return {"year": YEAR, "month": month, "series": found.series, "digest": found.digest}

    def agreed_value(self, by, month, value):
        command = ledger.impose_border_value if by == "admin" else ledger.propose_border_value
        given = self.border(month) | {"value": value, "reason": "One meter drifted."}
        return command(actor=self[by], **given).seq

    def accept(self, agreed_value, *usernames):
        for each in usernames:
            self.answer(ledger.accept_border_value, each, agreed_value)
        return agreed_value

    def price(self, party, basis, eur_per_mwh=None, *, by=None, **more):
        return ledger.submit_loss_price(
            actor=self[by or party],
            year=YEAR,
            party=party,
            basis=basis,
            eur_per_mwh=PRICES[basis] if eur_per_mwh is None else eur_per_mwh,
            **more,
        ).seq

    def losses(self, party, basis, *, by=None, **more):
        given = {"year": YEAR, "party": party, "basis": basis, "mwh": LOSSES_MWH[party]}
        return ledger.submit_transit_losses(actor=self[by or party], **given | more).seq

    def figures(self, basis, *, skip=()):
        for party in PARTIES:
            if party not in skip:
                self.answer(
                    ledger.approve_submission, REGULATOR_OF[party], self.price(party, basis)
                )
                if self.method == "eu-838":
                    self.confirm(party, self.losses(party, basis))
                else:
                    self.cost(party, basis)
                if self.method == "ec-2005":
                    slot = {"year": YEAR, "party": party, "basis": basis}
                    sent = ledger.submit_network_losses(actor=self[party], **slot, mwh=87_600)
                    self.confirm(party, sent.seq)

    def request(self, stage, month=None):
        return ledger.request_run(actor=self.admin, year=YEAR, stage=stage, month=month).seq

    def run(self, stage, month=None):
        run = self.request(stage, month)
        ledger.execute_run(run)
        return run

    def issue(self, run):
        return ledger.issue_invoices(actor=self.admin, run_id=run).seq

    def hear_all(self, run):
        for party in PARTIES:
            self.answer(ledger.agree_to_run, party, run)
        for regulator in REGULATORS:
            self.answer(ledger.approve_run, regulator, run)

    def overrule(self, run, role, organisation, reason="The deadline has passed."):
        self.answer(
            ledger.overrule, "commission", run, role=role, organisation=organisation, reason=reason
        )

    def sign(self, run):
        return self.answer(ledger.sign_decision, "commission", run, capacity="Director for Energy")

    def paid(self, but=None):
        """The last payment."""
        for each in ledger.transfers():
            if each.outstanding_cents and each.reference != but:
                given = {"amount_cents": each.outstanding_cents, "paid_on": today_in(YEAR)}
                receipt = ledger.record_receipt(
                    actor=self[each.payee], reference=each.reference, **given
                )
        return receipt.seq

    def once(self, exports_mw, month=None):
        """The nets of one calculation outside the ledger, with CZ's exports in some months."""
        run = Run.objects.filter(month=month).exclude(posted_seq=None).earliest("id")
        case = assemble(inputs_of(run))
        for each, mw in exports_mw.items():
            if month in (None, each):
                hours = case.period.positions(month_period(YEAR, each, ZONE))
                case.series["flows"].wh["CZ>HU"][hours] = mw * 10**6
        return {party.code: party.net_cents for party in settle(case).parties}

    def cut_off(self, **more):
        return ledger.record_cutoff(actor=self.admin, year=YEAR, **more).seq

    # Each of these goes on from the one before it.

    def opened(self, method="eu-838", **terms):
        self.method = method
        ledger.open_year(actor=self.admin, year=YEAR, method=method)
        self.terms(**terms)
        if terms.get("snapshots"):
            self.times()
        return self

    def banked(self):
        for party in PARTIES:
            given = {"party": party, "holder": f"Test {party}", "iban": IBANS[party]}
            sent = ledger.propose_bank_account(actor=self[party], **given)
            self.answer(ledger.confirm_bank_account, f"{party}2", sent.seq)
        return self

    def forecast(self):
        self.figures("forecast")
        self.series()
        return self

    def authorised(self):
        self.indicative = self.run("indicative")
        self.hear_all(self.indicative)
        self.answer(ledger.grant_leave, "commission", self.indicative)
        return self

    def months(self, months=range(1, 13)):
        for month in months:
            self.series(month)
            self.issue(self.run("provisional", month))
        return self

    def final_run(self):
        self.figures("actual")
        self.cut_off()
        self.final = self.run("final")
        return self

    def reconciled(self):
        self.hear_all(self.final)
        self.sign(self.final)
        self.issue(self.final)
        return self


def nets(run):
    return {party.code: party.net_cents for party in ledger.run_status(run).result.parties}
