"""Who did something, as far as a viewer may know: a person by name, or only their organisation."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime

from auditing.projections import Receipt
from auditing.store import receipts_of
from settlements.core.access.logins import logins_by_id
from settlements.core.access.models import Grant
from settlements.core.roles import OPERATOR, WORKER, Role
from settlements.oversight.permissions.viewer import Viewer

_MACHINES = {WORKER: "a worker", OPERATOR: "the server's operator"}


@dataclass(frozen=True)
class Act:
    """Who recorded an event, and when."""

    seq: int
    by: str
    at: datetime


class People:
    def __init__(self, viewer: Viewer, ids: Iterable[str]) -> None:
        self._viewer, wanted = viewer, set(ids)
        self._logins = logins_by_id(wanted)
        self._grants: dict[str, list[Grant]] = defaultdict(list)
        for grant in Grant.objects.filter(user__in=wanted).order_by("id"):
            self._grants[grant.user].append(grant)

    def name(self, user: str) -> str:
        login = self._logins.get(user)
        return login.shown_name if login else f"user {user}"

    def acting(self, event: Receipt) -> str:
        """Name an event's actor, with the role that they held then."""
        user = event.actor
        if user in _MACHINES:
            return _MACHINES[user]
        grant = next((each for each in reversed(self._grants[user]) if each.id <= event.seq), None)
        if grant is None:
            return self.name(user) if self._viewer.sees_everything else "an administrator"
        is_known = self._is_known(grant, event.at.year)
        return f"{self.name(user)} ({grant.title})" if is_known else grant.holder

    def _is_known(self, grant: Grant, year: int) -> bool:
        """A name is shown to colleagues, their regulators of that year, and overseers."""
        viewer = self._viewer
        if grant.role == Role.TSO:
            return viewer.sees(grant.organisation, year)
        return viewer.sees_everything or grant.holder == viewer.grant.holder


def acts(viewer: Viewer, seqs: Collection[int | None]) -> dict[int, Act]:
    receipts = receipts_of({seq for seq in seqs if seq})
    people = People(viewer, (receipt.actor for receipt in receipts.values()))
    return {seq: Act(seq, people.acting(r), r.at) for seq, r in receipts.items()}
