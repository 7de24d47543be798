"""Random commands by random roles, beside a model that is a few dictionaries.

ITC_TEST_STEPS=500 makes it long, and takes a new seed each time.
"""

import os
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass
from fractions import Fraction

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from auditing.replay import rebuild
from auditing.store import last_seq
from calculations.base.periods import month_period
from settlements import ledger
from settlements.clearing.accounts.models import Invoice
from settlements.oversight.audits.checks import CHECKS, RECOMPUTING
from tests.database import rolled_back
from tests.world import YEAR, ZONE, World, csv

STEPS = int(os.environ.get("ITC_TEST_STEPS", 0))
ROLES = {
    "admin": ("administrator", ""),
    "commission": ("commission", ""),
    "auditor": ("auditor", ""),
    "NORTH": ("regulator", "NORTH"),
    **{name: ("tso", name[:2]) for name in ("CZ", "CZ2", "GR")},
}
OF_CZ, ADMINISTRATOR = ("tso", "CZ"), ROLES["admin"]
months, back = st.sampled_from([1, 1, 2]), st.sampled_from([1, 1, 1, 1, 2, 3])


def mostly(*names):
    return st.sampled_from([*names * (24 // len(names)), *ROLES])


@dataclass
class Sent:
    id: int
    author: str
    mw: int
    state: str = "open"


def nets_eur(month, mw):
    """By the manual's formulas, where CZ exports `mw` and all else is as the world has it."""
    hours = month_period(YEAR, month, ZONE).hours
    transit, load = {"HU": 200, "GR": 50}, {"HU": 800, "GR": 200}
    weighted = {code: Fraction(t * t, t + load[code]) for code, t in transit.items()}
    got = Counter({"HU": 50, "GR": -5 - 40 * Fraction(1, 2)})
    for code, t in transit.items():
        got[code] += Fraction(750 * t, 250) + 250 * weighted[code] / sum(weighted.values())
    net_flow = {"CZ": mw, "HU": mw - 200, "GR": 150}
    rate = got.total() / sum(net_flow.values())
    return {code: hours * (got[code] - rate * n) for code, n in net_flow.items()}


class Year(RuleBasedStateMachine):
    world, reached = None, Counter()

    def __init__(self):
        super().__init__()
        self.undo = ExitStack()
        self.undo.enter_context(rolled_back())
        self.roles = dict(ROLES)
        self.sent = {month: [Sent(seq, "CZ", 300, "approved")] for month, seq in self.world.sent}
        # By month: each run with the submission that it took; and the MW that was last invoiced.
        self.runs, self.invoiced, self.issued = {1: [], 2: []}, {}, set()

    def expect(self, name, who, refusal, command, **given):
        """The receipt's number, where the model foresees no refusal."""
        self.reached[name, refusal and refusal.__name__] += 1
        before, keyed = last_seq(), command.keyed(str(last_seq()))
        if refusal:
            with pytest.raises(refusal):
                keyed(actor=self.world[who], **given)
            assert last_seq() == before
            return None
        receipt, after = keyed(actor=self.world[who], **given), last_seq()
        assert receipt.seq == before + 1
        assert (keyed(actor=self.world[who], **given), last_seq()) == (receipt, after)
        return receipt.seq

    def in_force(self, month):
        return next(each for each in reversed(self.sent[month]) if each.state == "approved")

    @rule(who=mostly("CZ", "CZ2"), month=months, mw=st.sampled_from([250, 300, 333, 1000]))
    def submit(self, who, month, mw):
        last, refusal = self.sent[month][-1], None
        if self.roles.get(who) == ROLES["commission"]:
            refusal = ledger.Refusal
        elif self.roles.get(who) != OF_CZ:
            refusal = ledger.NotAllowed
        elif last.mw == mw and last.state in ("open", "approved"):
            refusal = ledger.OutOfOrder
        slot = {"year": YEAR, "party": "CZ", "kind": "flows", "basis": "actual", "month": month}
        file = {"file_name": "flows.csv", "content": csv({"CZ>HU": mw}, month)}
        if seq := self.expect("submit", who, refusal, ledger.submit_series, **slot, **file):
            last.state = "superseded" if last.state == "open" else last.state
            self.sent[month].append(Sent(seq, who, mw))

    @rule(who=mostly("CZ", "CZ2"), month=months, n=back, yes=st.sampled_from([1, 1, 1, 0]))
    def answer(self, who, month, n, yes):
        sent, refusal = self.sent[month][-n:][0], None
        if self.roles.get(who) != OF_CZ or who == sent.author:
            refusal = ledger.NotAllowed
        elif sent.state != "open":
            refusal = ledger.OutOfOrder
        command = ledger.confirm_submission if yes else ledger.reject_submission
        given = {"submission_id": sent.id, "digest": ledger.digest_of(sent.id)}
        if self.expect(
            "answer", who, refusal, command, **given, **{} if yes else {"reason": "No."}
        ):
            sent.state = "approved" if yes else "rejected"

    @rule(who=mostly("CZ", "CZ2"), month=months, mw=st.integers(201, 2000))
    def correct(self, who, month, mw):
        """Both steps at once, so that a short run gets as far as a second invoice."""
        self.submit(who, month, mw)
        self.answer("CZ" if who == "CZ2" else "CZ2", month, 1, True)

    @rule(who=mostly("admin"), month=months, and_issue=st.booleans())
    def run(self, who, month, and_issue):
        runs, refusal = self.runs[month], None
        if self.roles.get(who) != ADMINISTRATOR:
            refusal = ledger.NotAllowed
        elif (month == 2 and not self.invoiced) or (runs and runs[-1][1] is self.in_force(month)):
            refusal = ledger.OutOfOrder
        round_ = {"year": YEAR, "stage": "provisional", "month": month}
        if seq := self.expect("run", who, refusal, ledger.request_run, **round_):
            ledger.execute_run(seq)
            ledger.execute_run(seq)
            runs.append((seq, self.in_force(month)))
        if and_issue:
            self.issue(who, month, 1)

    @rule(month=months, mw=st.integers(201, 2000))
    def overtake(self, month, mw):
        self.run("admin", month, and_issue=False)
        self.correct("CZ", month, mw)
        self.issue("admin", month, 1)

    @rule(who=mostly("admin"), month=months, n=back)
    def issue(self, who, month, n):
        if not self.runs[month]:
            return
        (run, taken), refusal = self.runs[month][-n:][0], None
        if self.roles.get(who) != ADMINISTRATOR:
            refusal = ledger.NotAllowed
        elif run in self.issued or taken is not self.in_force(month):
            refusal = ledger.OutOfOrder
        name = "reissue" if month in self.invoiced else "issue"
        name = "stale" if run not in self.issued and taken is not self.in_force(month) else name
        if self.expect(name, who, refusal, ledger.issue_invoices, run_id=run):
            self.issued.add(run)
            self.invoiced[month] = taken.mw

    @rule(
        who=mostly("admin"),
        whom=st.sampled_from(["GR", "auditor", "NORTH", "CZ2"]),
        role=mostly("CZ"),
    )
    def restaff(self, who, whom, role):
        user, is_administrator = self.world[whom], self.roles.get(who) == ADMINISTRATOR
        refusal = None if is_administrator and who != whom else ledger.NotAllowed
        if whom in self.roles:
            if self.expect("revoke", who, refusal, ledger.revoke_role, user=user):
                del self.roles[whom]
            return
        given = dict(zip(("role", "organisation"), ROLES[role], strict=True))
        if self.expect("grant", who, refusal, ledger.grant_role, user=user, **given):
            self.roles[whom] = ROLES[role]

    @invariant()
    def the_books_are_the_models(self):
        owed, books = Counter(), {e.party: e.final_cents for e in ledger.balances(YEAR)}
        for month, mw in self.invoiced.items():
            owed.update(nets_eur(month, mw))
        assert sum(books.values()) == 0
        # Each month shares two sums by largest remainder.
        assert all(
            abs(books.get(code, 0) - 100 * eur) < 2 * len(self.invoiced)
            for code, eur in owed.items()
        )
        assert owed or not any(books.values())
        numbers = list(Invoice.objects.order_by("id").values_list("number", flat=True))
        assert numbers == list(range(1, len(numbers) + 1))

    def teardown(self):
        with self.undo:
            assert [each for check in (CHECKS | RECOMPUTING).values() for each in check()] == []
            rebuild()
            self.the_books_are_the_models()


@pytest.mark.django_db
def test_the_ledger_does_what_the_model_does():
    world = Year.world = World().opened().forecast().authorised()
    world.fee("0.5")
    for month in (1, 2):
        world.series(month, skip=[("CZ", "flows")])
    world.sent = [(m, world.confirm("CZ", world.submit("CZ", "flows", m))) for m in (1, 2)]
    run_state_machine_as_test(
        Year,
        settings=settings(
            max_examples=100 if STEPS else 15,
            stateful_step_count=STEPS or 40,
            derandomize=not STEPS,
            # Shrinking takes many minutes.
            phases=list(Phase) if STEPS else [Phase.generate],
            database=None,
            deadline=None,
            suppress_health_check=list(HealthCheck),
        ),
    )
    for name in ("submit", "answer", "run", "reissue"):
        assert all(Year.reached[name, each] for each in (None, "NotAllowed", "OutOfOrder")), name
    assert Year.reached["stale", "OutOfOrder"]
