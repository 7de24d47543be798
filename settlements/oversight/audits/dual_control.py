"""Whether the rules of dual control were kept, judged from the events and their files alone."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from auditing.chain import Envelope
from settlements.core.access.signatures import substance_of
from settlements.core.control.fallbacks import COMMISSION, LAST_RESORT_WAIT, Organisation
from settlements.core.event_types import EVENT_TYPES
from settlements.core.roles import Role
from settlements.oversight.audits.authority import RESTORING
from settlements.oversight.audits.logins import KEY_CHANGES, LoginHistory, Payload, voices_of
from settlements.oversight.audits.transfers import TransferHistory

ReadFile = Callable[[str], bytes]
# The hearing period of terms that are older than that term.
_HEARING_DAYS = 14
# A login that waits may still look after itself.
_WHILE_WAITING = (*KEY_CHANGES, "login.reset", "login.amended", "access.requested")
# Only these can follow a joint act's first event: when a correction is opened or dropped.
_FOLLOWING = ("dispute.upheld", *RESTORING)
_ANSWERS = ("run.agreed", "run.objected", "run.approved", "run.rejected", "approval.overruled")


@dataclass
class _Hearing:
    inputs_file: str
    # For each approver: the TSOs that it answers after.
    after: dict[Organisation, list[str]] = field(default_factory=dict)
    completed_at: str = ""
    heard_at: dict[Organisation, str] = field(default_factory=dict)


@dataclass
class _Countersigned:
    command_seq: int
    author: str
    # The substance of its first event until that has come, and the types that are still to come.
    effect: Payload | None
    types: list[str]
    # For a workbook: the substance of each event after the first.
    later: list[Payload]


class DualControlWitness:
    def __init__(self, history: LoginHistory, read_file: ReadFile) -> None:
        self.history, self._read_file = history, read_file
        self._lists: dict[str, list[Payload]] = {}
        # The open joint acts, each with its author.
        self.joint_acts: dict[int, tuple[str, Payload]] = {}
        self._countersigned: _Countersigned | None = None
        self._hearings: dict[int, _Hearing] = {}
        self._transfers = TransferHistory()

    def is_countersigned(self, event: Envelope, payload: Payload) -> bool:
        """Whether an event is the next of those that a second person has just approved."""
        act = self._countersigned
        if not (act and (act.command_seq, act.author) == (event.command_seq, event.actor)):
            return False
        # Or any approval could go unsigned, as the supposed effect of a forged joint act.
        if act.types[:1] != [event.type] or not EVENT_TYPES[event.type].joint:
            return False
        return (
            event.type in _FOLLOWING if act.effect is None else act.effect == substance_of(payload)
        )

    def objection(self, event: Envelope, payload: Payload) -> str | None:
        if not self.history.dual_control_seq:
            return self._to_the_start() if event.type == "dual_control.started" else None
        is_own = event.type in _WHILE_WAITING and payload.get("user", event.actor) == event.actor
        if self.history.logins[event.actor].changed_by and not is_own:
            return "its actor's login was still waiting for approval"
        if self._needs_two(event, payload) and not self.is_countersigned(event, payload):
            return "it needs two people, and no second person countersigned it"
        match event.type:
            case "approval.overruled":
                return self._to_overruling(event, payload)
            case "joint_act.proposed" | "joint_act.countersigned":
                return self._to_joint_act(event, payload)
            case "access.requested" | "access.approved" | "access.recovered":
                return self._to_access(event, payload)
            case "authenticator.enrolled" | "passkey.enrolled":
                others = (e for user, e in self.history.logins.items() if user != event.actor)
                if any(payload["fingerprint"] in each.keys for each in others):
                    return "another login has the same key"
        return None

    def _to_the_start(self) -> str | None:
        lists: dict[Organisation, list[Payload]] = {}
        holders = {user: each for user, each in sorted(self.history.logins.items()) if each.held}
        for user, login in holders.items():
            assert login.held
            entry = {"user": user, "changed_seq": login.changed_seq, "keys": sorted(login.keys)}
            lists.setdefault(login.held, []).append(entry)
        if len(lists.get(COMMISSION, ())) < 2:
            return "the Commission did not have two people"
        for held, own in lists.items():
            if any(self._lists.get(each["user"]) != own for each in own):
                return f"not everyone had confirmed the list of {Role(held[0]).named(held[1])}"
        keys = [key for each in holders.values() for key in each.keys]
        return "two logins had the same key" if len(set(keys)) < len(keys) else None

    def _needs_two(self, event: Envelope, payload: Payload) -> bool:
        if event.type == "payment.confirmed" and self._transfers.caution_on(event, payload):
            return True
        return EVENT_TYPES[event.type].needs_two(payload)

    def _to_joint_act(self, event: Envelope, payload: Payload) -> str | None:
        if event.type == "joint_act.countersigned":
            return None if payload["subject"] in self.joint_acts else "that act was not open"
        held = self.history.logins[event.actor].held
        second = COMMISSION if held == (Role.ADMINISTRATOR, "") else held
        return None if voices_of(payload) == {second} else "it names the wrong second person"

    def _to_access(self, event: Envelope, payload: Payload) -> str | None:
        user = payload.get("user", event.actor)
        login = self.history.logins[user]
        if event.type == "access.approved":
            if login.request != payload["subject"]:
                return "that request was not open, or the login had changed since"
            return (
                "its actor approves their own change" if event.actor in login.changed_by else None
            )
        if login.held != (payload["role"], payload["organisation"]):
            return "the login did not hold that role"
        approvers = self.history.approvers_of(user, event.at)
        if event.type == "access.requested":
            if payload["keys"] != sorted(login.keys):
                return "these were not the login's keys"
            return (
                None
                if approvers and voices_of(payload) == approvers
                else "it asks the wrong people"
            )
        if approvers:
            return "others could have approved that login"
        waited = _moment(event.at) - _moment(self.history.power_lost_at)
        return "the last resort was used too soon" if waited < LAST_RESORT_WAIT else None

    def _to_overruling(self, event: Envelope, payload: Payload) -> str | None:
        hearing = self._hearings[payload["subject"]]
        if (approver := (payload["role"], payload["organisation"])) in hearing.heard_at:
            return None
        earlier = [hearing.heard_at.get((Role.TSO, e), event.at) for e in hearing.after[approver]]
        versions = json.loads(self._read_file(hearing.inputs_file))["versions"]
        digest = next(each["digest"] for each in versions if each["slot"]["kind"] == "terms")
        days = json.loads(self._read_file(digest)).get("hearing_days", _HEARING_DAYS)
        ends_at = _moment(max([hearing.completed_at, *earlier])) + timedelta(days)
        return "the hearing period had not ended" if _moment(event.at) < ends_at else None

    def learn_of_joint_act(self, event: Envelope, payload: Payload) -> None:
        if (act := self._countersigned) and self.is_countersigned(event, payload):
            act.effect, act.types = act.later.pop(0) if act.later else None, act.types[1:]
        match event.type:
            case "joint_act.proposed":
                self.joint_acts[payload["subject"]] = event.actor, payload
            case "joint_act.rejected" | "joint_act.withdrawn":
                self.joint_acts.pop(payload["subject"], None)
            case "joint_act.countersigned" if payload["subject"] in self.joint_acts:
                author, proposal = self.joint_acts.pop(payload["subject"])
                effect, types = proposal["effect"], proposal["effect_types"]
                later = list(effect["effects"]) if types[:1] == ["register.changed"] else []
                act = _Countersigned(event.command_seq, author, effect, types, later)
                self._countersigned = act

    def learn(self, event: Envelope, payload: Payload) -> None:
        self.learn_of_joint_act(event, payload)
        self._transfers.learn(event, payload)
        match event.type:
            case "people.confirmed":
                self._lists[event.actor] = payload["logins"]
            case "run.requested":
                self._hearings[event.seq] = _Hearing(payload["inputs_file"])
            case "run.completed":
                hearing = self._hearings[payload["subject"]]
                hearing.completed_at = event.at
                hearing.after = {
                    (e["role"], e["organisation"]): e["after"] for e in payload["voices"]
                }
            case kind if kind in _ANSWERS:
                approver = payload["role"], payload["organisation"]
                self._hearings[payload["subject"]].heard_at.setdefault(approver, event.at)


def _moment(at: str) -> datetime:
    return datetime.fromisoformat(at)
