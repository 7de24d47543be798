"""Whether each passkey's signature holds, and whether any that was due is missing."""

import json

from auditing.chain import Envelope, sha256
from settlements.core.access import signatures
from settlements.core.event_types import EVENT_TYPES
from settlements.oversight.audits.dual_control import DualControlWitness, ReadFile
from settlements.oversight.audits.logins import Payload

_HASH_BYTES = 32
_FLAGS = ("passkeys_for_decision", "passkeys_for_bank_details")


class PasskeyWitness:
    def __init__(self, control: DualControlWitness, read_file: ReadFile) -> None:
        self._control, self._history, self._read_file = control, control.history, read_file
        # Every event's hash, packed, since a signature can name any earlier one.
        self._hashes = bytearray()
        self.passkeys: dict[int, Payload] = {}
        self._last_signed: dict[str, int] = {}
        # The proposed terms by id and the approved terms by year, and each run's year.
        self._proposed_terms: dict[int, Payload] = {}
        self._terms: dict[int, Payload] = {}
        self._years: dict[int, int] = {}
        # The confirmations that the last batch's approval still stands for: each as its command,
        # actor, submission and digest.
        self._of_batch: set[tuple[int, str, int, str]] = set()
        self.approvals = 0
        # By fingerprint: the last event that a passkey has signed for, with all before it.
        self.vouched_until: dict[str, int] = {}
        # By event: the fingerprint of the passkey that signed it.
        self.signers: dict[int, str] = {}

    def note_hash(self, event_hash: str) -> None:
        self._hashes += bytes.fromhex(event_hash)

    def objection(self, event: Envelope, payload: Payload, *, is_whole: bool) -> str | None:
        """Judge an event. A party's view lacks too much to tell which keys counted, or were due."""
        if event.type == "passkey.enrolled":
            if payload["fingerprint"] != sha256(bytes.fromhex(payload["public_key"])):
                return "its fingerprint is not that of its key"
            self.passkeys[event.seq] = payload
        signature = payload.get(signatures.FIELD)
        if not EVENT_TYPES[event.type].is_approval or self._control.is_countersigned(
            event, payload
        ):
            return "it has a signature, yet is no approval" if signature else None
        if event.type == "batch.confirmed":
            named = payload["submissions"]
            self._of_batch = {
                (event.command_seq, event.actor, e["seq"], e["digest"]) for e in named
            }
        elif event.type == "submission.confirmed" and not signature:
            answer = event.command_seq, event.actor, payload["subject"], payload["digest"]
            if answer in self._of_batch:
                self._of_batch.remove(answer)
                return None
        self.approvals += 1
        if signature:
            return self._to_signature(event, payload, signature, is_whole)
        cause = self._why_due(event, payload) if is_whole else None
        return cause and f"it lacks its author's signature, although {cause}"

    def _to_signature(
        self, event: Envelope, payload: Payload, signature: Payload, is_whole: bool
    ) -> str | None:
        enrolled_seq, after = signature["passkey"], signature["after"]
        key = self.passkeys.get(enrolled_seq)
        if key is None or key["user"] != event.actor:
            return "it is signed by no passkey of its actor"
        usable = [each.seq for each in self._history.logins[event.actor].usable_keys]
        if is_whole and enrolled_seq not in usable:
            return "its passkey was removed, or not approved"
        answered = payload["subject"] if "digest" in payload and "subject" in payload else 0
        if (
            not max(answered, enrolled_seq, self._last_signed.get(event.actor, 0))
            <= after
            < event.seq
        ):
            return "its signature was made for another moment, or was used before"
        after_hash = self._hashes[(after - 1) * _HASH_BYTES : after * _HASH_BYTES].hex()
        challenge = signatures.challenge_for(event.actor, event.type, payload, after, after_hash)
        party = signatures.relying_party(key["site"])
        if fault := signatures.fault_in(signature, challenge, key["public_key"], party):
            return f"its signature is not for this act and this history ({fault})"
        self._last_signed[event.actor], self.signers[event.seq] = event.seq, key["fingerprint"]
        self.vouched_until[key["fingerprint"]] = after
        return None

    def _why_due(self, event: Envelope, payload: Payload) -> str | None:
        if (run := self.run_decided_by(event, payload)) is not None:
            if self._terms.get(self._years[run], {}).get("passkeys_for_decision"):
                return "the terms require passkeys for the decision"
        elif event.type in ("bank_account.proposed", "bank_account.confirmed"):
            if self._terms and self._terms[max(self._terms)].get("passkeys_for_bank_details"):
                return "the terms require passkeys for bank details"
        elif event.type == "access.approved" or self._answers_terms(payload):
            if self._history.passkeys_required:
                return "terms have required passkeys"
            if self._answers_terms(payload) and any(map(self._terms_in(payload).get, _FLAGS)):
                return "these terms require passkeys"
        keys = self._history.logins[event.actor].usable_keys
        if keys and all(each.is_passkey for each in keys):
            return "a passkey was their only second factor"
        return None

    def run_decided_by(self, event: Envelope, payload: Payload) -> int | None:
        """Give the run whose decision an event signs, proposes to sign or countersigns."""
        if event.type == "decision.signed":
            return int(payload["subject"])
        if event.type == "joint_act.countersigned":
            _, payload = self._control.joint_acts.get(payload["subject"], ("", {}))
        is_decision = "decision.signed" in payload.get("effect_types", ())
        return int(payload["effect"]["subject"]) if is_decision else None

    def _answers_terms(self, payload: Payload) -> bool:
        return "digest" in payload and payload.get("subject") in self._proposed_terms

    def _terms_in(self, answer: Payload) -> Payload:
        return dict(json.loads(self._read_file(answer["digest"])))

    def learn(self, event: Envelope, payload: Payload) -> None:
        if event.type == "run.requested":
            self._years[event.seq] = payload["round"]["year"]
        elif event.type == "submission.made" and payload["slot"]["kind"] == "terms":
            self._proposed_terms[payload["subject"]] = payload
        elif event.type == "submission.approved" and self._answers_terms(payload):
            year = self._proposed_terms[payload["subject"]]["slot"]["year"]
            self._terms[year] = terms = self._terms_in(payload)
            self._history.passkeys_required |= any(map(terms.get, _FLAGS))
