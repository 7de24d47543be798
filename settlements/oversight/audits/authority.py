"""Whether each actor held the role for what they did, judged from the events alone.

It takes from the event types who may record each. It shares no code with the commands and reads
no table, so it also checks an export.
"""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from auditing.chain import Envelope, Link
from auditing.payloads import BY_NAME
from settlements.core.approvals.events import Withdrawal
from settlements.core.discovery import import_all
from settlements.core.event_types import EVENT_TYPES
from settlements.core.roles import OPERATOR, Role
from settlements.oversight.audits.logins import KEY_CHANGES, voices_of

TSO, REGULATOR, COMMISSION = Role.TSO, Role.REGULATOR, Role.COMMISSION
ADMINISTRATOR = Role.ADMINISTRATOR
# The Commission records these too, but only in the command that drops a correction.
RESTORING = ("party.admitted", "party.withdrawn", "jurisdiction.assigned", "jurisdiction.ended")
_OF_A_LOGIN, _KEEPERS = ("login.reset", "login.amended"), (ADMINISTRATOR, OPERATOR)
# What these answer. Any other answer is to the request whose type starts as its own does.
_ANSWERS = {
    "leave.granted": "indicative run",
    "decision.signed": "final run",
    "approval.overruled": "run",
}
_ISSUERS = {
    **dict.fromkeys(("statement", "decision", "report"), (ADMINISTRATOR, COMMISSION)),
    **dict.fromkeys(("charges", "bill"), (TSO,)),
    "congestion": (REGULATOR,),
}
# A role, and the party or regulator for which it is held.
Held = tuple[str, str]


class _Witness:
    def __init__(self) -> None:
        self.held: dict[str, Held] = {"worker": ("worker", ""), "operator": ("operator", "")}
        # Each approval request's author, digest and approvers.
        self.approvals: dict[int, tuple[str, str, set[Held]]] = {}
        # What each approval request is, such as "submission" or "final run".
        self.kinds: dict[int, str] = {}
        self.decided: set[int] = set()
        # The command and the actor that last dropped a correction.
        self.dropping: tuple[int, str] | None = None

    def objection(self, event: Envelope, payload: dict[str, Any]) -> str | None:
        # Whoever opens the ledger makes themselves its first administrator.
        is_opening = event.seq <= 2 and event.command_seq == 1
        held = (ADMINISTRATOR, "") if is_opening else self.held.get(event.actor)
        if event.type not in EVENT_TYPES:
            return "this release does not know the type"
        if event.type in RESTORING and (event.command_seq, event.actor) == self.dropping:
            return None
        if held is None or held[0] not in EVENT_TYPES[event.type].recorders:
            return f"its actor held {f'the role {_named(held)}' if held else 'no role'} then"
        in_role = f"its actor held the role {_named(held)} then"
        if objection := _to_own_business(event, payload, held):
            return objection
        if event.type == "submission.made":
            party, is_substitute = payload["slot"]["party"], payload["substitute"]
            if is_substitute != (held[0] == COMMISSION) or not (is_substitute or payload["voices"]):
                return "it needs nobody's approval, yet is no substitute by the Commission"
            if held[0] == TSO and party not in ("", held[1]):
                return f"it is for {party}, but {in_role}"
        if event.type == "document.issued" and held[0] not in _ISSUERS.get(payload["template"], ()):
            return in_role
        if held[0] == TSO and payload.get("party", held[1]) != held[1]:
            return f"it speaks for {payload['party']}, but {in_role}"
        if event.type in ("payment.confirmed", "payment.reversed"):
            recipient = payload["payee" if payload["amount_cents"] > 0 else "payer"]
            return None if recipient == held[1] else f"only {recipient} can say what it received"
        if event.type == "payment.contested":
            sender = payload["payer" if payload["amount_cents"] > 0 else "payee"]
            return None if sender == held[1] else f"only {sender} can contest what it sent"
        if event.type == "settlement.posted" and payload["round"]["stage"] == "final":
            return None if payload["run"] in self.decided else "no decision was signed on that run"
        if "digest" in payload and "subject" in payload:
            return self._to_answer(event, payload, held)
        return None

    def _to_answer(self, event: Envelope, payload: dict[str, Any], held: Held) -> str | None:
        author, digest, approvers = self.approvals.get(payload["subject"], ("", None, set()))
        if payload["digest"] != digest:
            return "the digest that it answers is not that of the approval request"
        wanted = _ANSWERS.get(event.type, event.type.partition(".")[0])
        if not self.kinds[payload["subject"]].endswith(wanted):
            return "it answers a request of another kind"
        if issubclass(BY_NAME[event.type].payload_class, Withdrawal) and author != event.actor:
            return "only its author may withdraw it"
        if "role" not in payload:
            return None
        approver = payload["role"], payload["organisation"]
        if approver not in approvers:
            return f"{_named(approver)} was not among the approvers"
        if event.type != "approval.overruled" and approver != held:
            return (
                f"it speaks for {_named(approver)}, but its actor held the role {_named(held)} then"
            )
        return "its actor answers their own work" if author == event.actor else None

    def learn(self, event: Envelope, payload: dict[str, Any]) -> None:
        if event.type == "role.granted":
            self.held[payload["user"]] = payload["role"], payload["organisation"]
        elif event.type == "role.revoked":
            self.held.pop(payload["user"], None)
        elif event.type == "correction.dropped":
            self.dropping = event.command_seq, event.actor
        elif event.type == "run.requested":
            self.kinds[event.seq] = f"{payload['round']['stage']} run"
        elif event.type == "decision.signed":
            self.decided.add(payload["subject"])
        elif "subject_file" in payload:
            self.kinds.setdefault(payload["subject"], event.type.partition(".")[0])
            approvers = voices_of(payload)
            author = payload["author"] if event.actor == "worker" else event.actor
            self.approvals[payload["subject"]] = author, payload["subject_file"], approvers


def _to_own_business(event: Envelope, payload: dict[str, Any], held: Held) -> str | None:
    """Anyone may record some events, but only about their own login or organisation."""
    if event.type in KEY_CHANGES or (event.type in _OF_A_LOGIN and held[0] not in _KEEPERS):
        return None if payload["user"] == event.actor else "it is about another's login"
    if event.type in ("people.confirmed", "joint_act.proposed"):
        is_own = (payload["role"], payload["organisation"]) == held
        return None if is_own else "it speaks for another organisation"
    if event.type == "bank_account.proposed":
        approvers = [(each["role"], each["organisation"]) for each in payload["voices"]]
        return None if approvers == [held] else "it does not ask a colleague to confirm it"
    return None


def _named(held: Held) -> str:
    return " ".join(held).strip()


def check_authority(links: Iterable[Link]) -> Iterator[str]:
    import_all("events")
    witness = _Witness()
    for link in links:
        event = link.envelope
        try:
            payload = json.loads(link.payload or "")
            objection = witness.objection(event, payload)
            witness.learn(event, payload)
        except (ValueError, KeyError, TypeError):
            objection = "its payload cannot be read"
        if objection:
            yield f"Event {event.seq}, {event.type}: {objection}."
