"""The ledger as it is now, read once for all the moves that are generated from it."""

from functools import cached_property

from django.db.models import Q

from settlements import ledger
from settlements.clearing.accounts.models import Transfer
from settlements.clearing.runs.models import Run
from settlements.core.access.models import Grant, User
from settlements.core.approvals.models import Approver, State
from settlements.inputs.submissions.models import Submission
from settlements.treasury.payments.models import Payment
from tests.search.scene import RUNNING

# An id that names nothing, so that a command is tried even while it has nothing to act on.
NOTHING, NO_DIGEST = 1, "0" * 64


class LedgerState:
    def __init__(self, person, year):
        self.person, self.year, self.today = person, year, person.now.date()
        # The month and the figures that the year's next run reads.
        self.month, self.basis = (2, "forecast") if year == RUNNING else (12, "actual")
        self._newest = {}

    @cached_property
    def logins(self):
        return list(User.objects.order_by("username"))

    @cached_property
    def grants(self):
        """By username, for the logins that have a role, whether or not they wait."""
        held = {each.user: each for each in Grant.objects.filter(revoked_seq=None)}
        return {e.username: held[str(e.pk)] for e in self.logins if str(e.pk) in held}

    @cached_property
    def held(self):
        return [each for each in self.logins if self.person.holds(each)]

    @cached_property
    def acting(self):
        """Each held login that has a role, with its grant."""
        return [(e, self.grants[e.username]) for e in self.held if e.username in self.grants]

    @cached_property
    def _asked(self):
        """The approvers that have yet to answer an open request."""
        asked = Approver.objects.filter(approval__state=State.OPEN, consents=None)
        return list(asked.select_related("approval").order_by("approval", "id"))

    def requests(self, kind, grant):
        """The newest open requests of a kind that ask for a login's answer, or else any one."""
        asked = [each for each in self._asked if each.approval.kind == kind]
        own = [e for e in asked if (e.role, e.organisation) == (grant.role, grant.organisation)]
        found = [(each.approval.id, each.approval.digest) for each in own[-3:] or asked[:1]]
        return found or [(NOTHING, NO_DIGEST)]

    def newest(self, model, **only):
        """The ids of a table's last two rows."""
        if (key := (model, *only.items())) not in self._newest:
            ids = model.objects.filter(**only).order_by("-pk").values_list("pk", flat=True)
            self._newest[key] = list(ids[:2]) or [NOTHING]
        return self._newest[key]

    @cached_property
    def run(self):
        """The year's last run that has a result."""
        runs = Run.objects.filter(year=self.year).exclude(approval=None)
        return runs.select_related("approval").latest("id")

    @cached_property
    def approvers(self):
        others = self.run.approval.approvers.filter(binding=False).order_by("id")
        return list(others.values_list("role", "organisation"))

    @cached_property
    def inputs_of_cz(self):
        """The last approved version of CZ's own loss price and flows, by kind."""
        approved = Submission.objects.filter(
            Q(kind="loss_price", basis=self.basis) | Q(kind="flows", month=self.month),
            year=self.year,
            party="CZ",
            substitute=False,
            approval__state=State.APPROVED,
        )
        return {each.kind: each for each in approved.select_related("approval").order_by("pk")}

    @cached_property
    def disagreements(self):
        found = ledger.disagreements(self.year, self.month)
        return [(each.series, each.digest) for each in found] or [("CZ>HU", NO_DIGEST)]

    @cached_property
    def transfers(self):
        """Each payer's last transfer of each year."""
        rows = Transfer.objects.order_by("settlement", "number")
        return list({(each.year, each.payer): each for each in rows}.values())

    @cached_property
    def payments(self):
        """Those transfers' last payment in each state."""
        rows = Payment.objects.filter(transfer__in=self.transfers).order_by("id")
        return list({(each.transfer_id, each.state): each for each in rows}.values())
