"""Checking the seals and time stamps that the events record. It needs no database."""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from auditing.chain import Link
from auditing.checkpoints import Checkpoint
from auditing.errors import HistoryError, ProofError
from auditing.seals.certificates import fingerprint_in, read_certificates
from settlements.core.wording import counted
from settlements.oversight.audits import findings
from settlements.oversight.audits.dual_control import ReadFile
from settlements.oversight.audits.findings import Check
from settlements.oversight.audits.logins import Payload

if TYPE_CHECKING:
    from auditing.seals.checking import TrustedAuthorities

OF_SEALS = ("seal.named", "document.issued", "document.rendered")
OF_STAMPS = ("document.stamped", "checkpoints.stamped")


class SealAudit:
    """`authorities` are the files of certificates to trust. With none, any authority passes."""

    def __init__(
        self,
        links: Callable[[], Iterable[Link]],
        read_file: ReadFile,
        checkpoints: Callable[[], Iterable[Checkpoint]],
        authorities: Sequence[Path] = (),
    ) -> None:
        self._links, self._read_file, self._checkpoints = links, read_file, checkpoints
        self._authorities = authorities
        self._counts: Counter[str] = Counter()
        self._done: set[tuple[str, ...]] = set()
        # By the number of its event: each certificate, and each document.
        self._named: dict[int, Payload] = {}
        self._issued: dict[int, Payload] = {}
        self._is_sealing = False

    def checks(self) -> dict[str, Check]:
        return {
            findings.SEALS: lambda: self._findings(OF_SEALS),
            findings.STAMPS: lambda: self._findings(OF_STAMPS),
        }

    @cached_property
    def _events(self) -> list[tuple[int, str, Payload]]:
        shown = (e for e in self._links() if e.envelope.type in OF_SEALS + OF_STAMPS and e.payload)
        return [(e.envelope.seq, e.envelope.type, json.loads(e.payload or "")) for e in shown]

    def _findings(self, types: tuple[str, ...]) -> Iterator[str]:
        """Check all before the first finding is read, so that the counts are whole."""
        steps: dict[str, Callable[[int, Payload], None]] = {
            "seal.named": self._certificate,
            "document.issued": self._document,
            "document.rendered": self._seal,
            "document.stamped": self._stamp_on_seal,
            "checkpoints.stamped": self._stamp_on_checkpoints,
        }
        found = []
        for seq, event_type, payload in self._events:
            try:
                if event_type in types:
                    steps[event_type](seq, payload)
            except ProofError as error:
                found.append(f"Event {seq}: {_subject(event_type, payload)} {error}.")
            except HistoryError as error:
                found.append(f"Event {seq}: {error}")
            except (LookupError, TypeError, ValueError):
                found.append(f"Event {seq}, {event_type}: its payload cannot be followed.")
        self._done.add(types)
        return iter(found)

    def _certificate(self, seq: int, named: Payload) -> None:
        if fingerprint_in(self._read_file(named["certificate_file"])) != named["fingerprint"]:
            raise ProofError("does not have the fingerprint that the event gives")
        self._named[seq] = named

    def _document(self, seq: int, issued: Payload) -> None:
        self._issued[seq] = issued
        if issued.get("sealed"):
            self._is_sealing = True
            self._counts["to be sealed"] += 1
        elif self._is_sealing:
            raise ProofError("is issued without a seal, though earlier ones have seals")

    def _seal(self, seq: int, rendered: Payload) -> None:
        if not self._issued[rendered["document"]].get("sealed"):
            return
        from auditing.seals.checking import check_seal

        self._counts["seals"] += 1
        signer = check_seal(self._read_file(rendered["pdf_file"]))
        named = [each["fingerprint"] for each in self._named.values()]
        if signer not in named:
            raise ProofError(f"is by a certificate that the ledger does not name: {signer}")
        if signer != named[-1]:
            raise ProofError(f"is by a certificate that had been replaced: {signer}")

    def _stamp_on_seal(self, seq: int, stamped: Payload) -> None:
        from auditing.seals.checking import check_pdf_stamp

        self._counts["stamped seals"] += 1
        pdf = self._read_file(self._pdf_files[stamped["document"]])
        check_pdf_stamp(pdf, self._read_file(stamped["stamp_file"]), self._trusted)

    def _stamp_on_checkpoints(self, seq: int, stamped: Payload) -> None:
        from auditing.seals.checking import check_token

        texts = self._checkpoint_texts[stamped["first"] - 1 : stamped["last"]]
        self._counts.update({"stamps on checkpoints": 1, "stamped checkpoints": len(texts)})
        at = check_token(self._read_file(stamped["stamp_file"]), b"".join(texts), self._trusted)
        if at != datetime.fromisoformat(stamped["stamped_at"]):
            raise ProofError("gives another time than the event does")

    @cached_property
    def _pdf_files(self) -> dict[Any, str]:
        rendered = (each for _, kind, each in self._events if kind == "document.rendered")
        return {each["document"]: each["pdf_file"] for each in rendered}

    @cached_property
    def _checkpoint_texts(self) -> list[bytes]:
        return [each.text for each in self._checkpoints()]

    @cached_property
    def _trusted(self) -> "TrustedAuthorities | None":
        from auditing.seals.checking import TrustedAuthorities

        certificates = [each for path in self._authorities for each in read_certificates(path)]
        return TrustedAuthorities(certificates) if certificates else None

    def remarks(self) -> list[str]:
        """Say how much was checked, and what was not. It is empty unless both checks have run."""
        if self._done != {OF_SEALS, OF_STAMPS}:
            return []
        counts = self._counts
        seals, stamps = counts["seals"], counts["stamped seals"] + counts["stamps on checkpoints"]
        lines = [
            f"Certificate {each['fingerprint']} seals from event {seq}: {each['name']!r:.80}."
            for seq, each in self._named.items()
        ]
        lines.append(f"Checked {counted(seals, 'seal')} and {counted(stamps, 'time stamp')}.")
        lacking = {
            "Documents from before there were seals": len(self._issued) - counts["to be sealed"],
            "Documents with no PDF yet": counts["to be sealed"] - seals,
        }
        if stamps:
            stamped = counts["stamped checkpoints"]
            lacking["Seals with no stamp yet"] = seals - counts["stamped seals"]
            lacking["Checkpoints with no stamp yet"] = sum(1 for _ in self._checkpoints()) - stamped
        lines += [f"{what}: {count:,}." for what, count in lacking.items() if count]
        if seals or stamps:
            lines.append(
                "Not checked: who holds a certificate that seals, and whether any certificate was "
                "revoked. Nothing is fetched."
            )
        if stamps and not self._authorities:
            lines.append(
                "Not checked: who made the time stamps, so they prove no time. To check that, run "
                "itc-ledger verify with --authority and the authority's certificate."
            )
        return lines


def _subject(event_type: str, payload: Payload) -> str:
    return {
        "seal.named": "the certificate",
        "document.issued": "the document",
        "document.rendered": f"the seal of document {payload.get('document')}",
        "document.stamped": f"the time stamp of document {payload.get('document')}",
        "checkpoints.stamped": f"the time stamp of checkpoints up to {payload.get('last')}",
    }[event_type]
