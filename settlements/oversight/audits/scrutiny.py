"""One pass over the events that checks dual control and passkeys, and sums up what it saw."""

import json
from collections.abc import Callable, Collection, Iterable, Iterator

from auditing.chain import Envelope, Link
from settlements.core.control.events import SOLE_CONTROL
from settlements.core.discovery import import_all
from settlements.core.event_types import EVENT_TYPES
from settlements.core.wording import counted, listed
from settlements.oversight.audits import findings
from settlements.oversight.audits.dual_control import DualControlWitness, ReadFile
from settlements.oversight.audits.findings import Check
from settlements.oversight.audits.logins import LoginHistory, Payload
from settlements.oversight.audits.passkeys import PasskeyWitness

_UNREADABLE = (ValueError, LookupError, TypeError, AttributeError, AssertionError, StopIteration)


class Scrutiny:
    """The pass is made when its first check runs. `is_whole` is false for one party's export."""

    def __init__(
        self, links: Callable[[], Iterable[Link]], read_file: ReadFile, *, is_whole: bool = True
    ) -> None:
        self._links, self._read_file, self._is_whole = links, read_file, is_whole
        self._is_done = False

    def checks(self) -> dict[str, Check]:
        checks: dict[str, Check] = {findings.PASSKEYS: lambda: self._found(findings.PASSKEYS)}
        if self._is_whole:
            checks[findings.DUAL_CONTROL] = lambda: self._found(findings.DUAL_CONTROL)
        return checks

    def _found(self, claim: str) -> Iterator[str]:
        self._pass()
        return iter(self._findings[claim])

    def _pass(self) -> None:
        if self._is_done:
            return
        import_all("events")
        self._history = LoginHistory()
        self._control = DualControlWitness(self._history, self._read_file)
        self._passkeys = PasskeyWitness(self._control, self._read_file)
        self._findings: dict[str, list[str]] = {findings.PASSKEYS: [], findings.DUAL_CONTROL: []}
        self._recoveries: list[int] = []
        # Before dual control: the keys that came after a login's first passkey.
        self._unapproved_keys: list[int] = []
        # The events by which each decision was proposed and signed.
        self._decisions: dict[int, list[int]] = {}
        for link in self._links():
            # The check of roles reports a type that is unknown.
            if link.payload is not None and link.envelope.type in EVENT_TYPES:
                try:
                    self._see(link.envelope, json.loads(link.payload))
                except _UNREADABLE:
                    self._object(findings.PASSKEYS, link.envelope, "its payload cannot be followed")
            self._passkeys.note_hash(link.hash)
        self._is_done = True

    def _see(self, event: Envelope, payload: Payload) -> None:
        objection = self._passkeys.objection(event, payload, is_whole=self._is_whole)
        self._object(findings.PASSKEYS, event, objection)
        if event.type == "decision.signed":
            self._decisions[event.seq] = [*self._decisions.pop(event.command_seq, ()), event.seq]
        elif event.type == "joint_act.countersigned" and self._passkeys.run_decided_by(
            event, payload
        ):
            self._decisions[event.seq] = [payload["subject"], event.seq]
        elif event.type == "access.recovered":
            self._recoveries.append(event.seq)
        elif event.type.endswith(".enrolled") and not self._history.dual_control_seq:
            earlier = (e for seq, e in self._passkeys.passkeys.items() if seq < event.seq)
            if any(each["user"] == event.actor for each in earlier):
                self._unapproved_keys.append(event.seq)
        if self._is_whole:
            self._object(findings.DUAL_CONTROL, event, self._control.objection(event, payload))
            for witness in (self._passkeys, self._control, self._history):
                witness.learn(event, payload)
        else:
            self._control.learn_of_joint_act(event, payload)
            if event.type == "dual_control.started":
                self._history.learn(event, payload)

    def _object(self, claim: str, event: Envelope, objection: str | None) -> None:
        if objection and len(self._findings[claim]) <= findings.MAX_FINDINGS_SHOWN:
            self._findings[claim].append(f"Event {event.seq}, {event.type}: {objection}.")

    def check_trusted(self, fingerprints: Collection[str]) -> Iterator[str]:
        self._pass()
        for each in fingerprints:
            if each not in self._passkeys.vouched_until:
                yield f"The passkey {each} has signed nothing in this history."

    def check_recoveries(self, trusted: Collection[str]) -> Iterator[str]:
        """The last resort is also what a forger would record, to bring in passkeys of their own."""
        self._pass()
        vouched = max((self._passkeys.vouched_until.get(each, 0) for each in trusted), default=0)
        first_passkey = min(self._passkeys.passkeys, default=None)
        for seq in self._recoveries:
            if first_passkey and max(first_passkey, vouched) < seq:
                yield (
                    f"Event {seq}: the operator let a login in with nobody's approval. Ask someone "
                    "who has signed since for their passkey's fingerprint. Give it with --passkey."
                )

    def remarks(self, trusted: Collection[str] = ()) -> list[str]:
        """Sum up who controls the ledger and what is signed. It is empty if the pass has failed."""
        if not self._is_done:
            return []
        since, passkeys = self._history.dual_control_seq, self._passkeys
        lines = [
            f"The ledger is under dual control since event {since}." if since else SOLE_CONTROL
        ]
        approvals = counted(passkeys.approvals, "approval") + ("" if self._is_whole else " shown")
        signed = len(passkeys.signers)
        lines.append(f"Of {approvals}, {signed:,} carry their author's passkey signature.")
        for seq, steps in self._decisions.items():
            if signers := [passkeys.signers[each] for each in steps if each in passkeys.signers]:
                lines.append(f"The decision at event {seq} is signed by {listed(signers)}.")
        for each in (each for each in trusted if each in passkeys.vouched_until):
            lines.append(f"The passkey {each} vouches up to event {passkeys.vouched_until[each]}.")
        if self._unapproved_keys and not since:
            lines.append(
                "Warning: a login that had a passkey got another key, with nobody's approval, at "
                f"event {listed(map(str, self._unapproved_keys))}. Ask its owner whose key that is."
            )
        for seq in self._recoveries:
            lines.append(f"Warning: at event {seq} the operator let a login in, as a last resort.")
        return lines
