"""Who held which role, which keys and what power after each event, from the events alone."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from auditing.chain import Envelope
from settlements.core.control.fallbacks import Organisation, approvers_of_login
from settlements.core.roles import OPERATOR, Role

Payload = dict[str, Any]
KEY_CHANGES = ("authenticator.enrolled", "passkey.enrolled", "key.removed")
LOGIN_CHANGES = ("role.granted", "role.revoked", "login.reset", "login.amended", *KEY_CHANGES)


@dataclass
class HeldKey:
    # The event that enrolled it.
    seq: int
    is_passkey: bool
    is_approved: bool


@dataclass
class LoginState:
    held: Organisation | None = None
    # By fingerprint.
    keys: dict[str, HeldKey] = field(default_factory=dict)
    changed_seq: int = 0
    # Under dual control: who changed it since it was approved. With any, it has no power.
    changed_by: set[str] = field(default_factory=set)
    # Its open request for approval, and who has yet to answer that.
    request: int | None = None
    awaited: set[Organisation] = field(default_factory=set)

    @property
    def has_power(self) -> bool:
        return self.held is not None and not self.changed_by

    @property
    def usable_keys(self) -> list[HeldKey]:
        return [each for each in self.keys.values() if each.is_approved or self.changed_by]

    def empower(self) -> None:
        self.changed_by, self.request = set(), None
        for key in self.keys.values():
            key.is_approved = True


def voices_of(payload: Payload) -> set[Organisation]:
    return {(each["role"], each["organisation"]) for each in payload["voices"]}


class LoginHistory:
    def __init__(self) -> None:
        self.logins: dict[str, LoginState] = defaultdict(LoginState)
        self.dual_control_seq: int | None = None
        self.passkeys_required = False
        self.power_lost_at = ""
        # By id: the party, the regulator, the first day, and the day after the last.
        self._jurisdictions: dict[int, list[str]] = {}

    def approvers_of(self, user: str, at: str) -> set[Organisation]:
        login, day = self.logins[user], at[:10]
        assert login.held
        able = {
            each.held
            for other, each in self.logins.items()
            if each.held and each.has_power and other not in (user, *login.changed_by)
            if not self.passkeys_required or any(key.is_passkey for key in each.usable_keys)
        }
        regulators = [
            regulator
            for party, regulator, start, end in self._jurisdictions.values()
            if (Role.TSO, party) == login.held and start <= day < end
        ]
        by_operator = OPERATOR in login.changed_by
        return set(approvers_of_login(login.held, regulators, able, by_operator=by_operator))

    def learn(self, event: Envelope, payload: Payload) -> None:
        match event.type:
            case kind if kind in LOGIN_CHANGES:
                self._change(event, payload, self.logins[payload["user"]])
            case "dual_control.started":
                self.dual_control_seq = self.dual_control_seq or event.seq
                self.power_lost_at = event.at
            case "jurisdiction.assigned":
                span = [payload["party"], payload["regulator"], payload["start"], str(date.max)]
                self._jurisdictions[event.seq] = span
            case "jurisdiction.ended":
                self._jurisdictions[payload["jurisdiction"]][3] = payload["end"]
            case "access.requested":
                login = self.logins[event.actor]
                login.request, login.awaited = payload["subject"], voices_of(payload)
            case "access.rejected":
                self.logins[payload["user"]].request = None
            case "access.approved":
                login = self.logins[payload["user"]]
                login.awaited.discard((payload["role"], payload["organisation"]))
                if login.request == payload["subject"] and not login.awaited:
                    login.empower()
            case "access.recovered":
                self.logins[payload["user"]].empower()

    def _change(self, event: Envelope, payload: Payload, login: LoginState) -> None:
        approved = [name for name, key in login.keys.items() if key.is_approved]
        is_last_key = event.type == "key.removed" and approved == [payload["fingerprint"]]
        if self.dual_control_seq and (event.type not in KEY_CHANGES or is_last_key):
            self.power_lost_at = event.at if login.has_power else self.power_lost_at
            login.changed_by.add(event.actor)
        login.request = None
        if event.type in ("role.granted", "login.reset", "login.amended"):
            login.changed_seq = event.seq
        match event.type:
            case "role.granted":
                login.held = payload["role"], payload["organisation"]
            case "role.revoked":
                login.held = None
            case "login.reset" if payload["second_factor"]:
                login.keys.clear()
            case "key.removed":
                login.keys.pop(payload["fingerprint"], None)
            case "authenticator.enrolled" | "passkey.enrolled":
                is_passkey = event.type == "passkey.enrolled"
                if not is_passkey:
                    login.keys = {name: key for name, key in login.keys.items() if key.is_passkey}
                key = HeldKey(event.seq, is_passkey, is_approved=not self.dual_control_seq)
                login.keys[payload["fingerprint"]] = key
