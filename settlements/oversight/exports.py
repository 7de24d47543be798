"""The ledger as one viewer may export it, and a submitter's receipt."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from msgspec.structs import asdict

from auditing import signing
from auditing.chain import Link, files_of, sha256
from auditing.checkpoints import Checkpoint, Reason
from auditing.exports.writing import export
from auditing.models import Event
from settlements.clearing.runs.queries import get_run, result_of
from settlements.core.access.models import Grant, User
from settlements.core.roles import Role
from settlements.oversight.explanations.formula import result_for
from settlements.oversight.permissions.viewer import Viewer, found


@dataclass(frozen=True)
class _View:
    viewer: Viewer

    @property
    def name(self) -> str:
        return self.viewer.grant.title

    def payloads(self, page: list[Link]) -> set[int]:
        """The events with a readable payload. A damaged one has no known owner, so is withheld."""
        sound = [e for e in page if sha256((e.payload or "").encode()) == e.envelope.payload_sha256]
        stored = {each.envelope.seq: json.loads(each.payload or "") for each in sound}
        return self.viewer.readable([each.envelope for each in sound], stored)

    def files(self, link: Link) -> list[str]:
        """The files to export. Those of a run are withheld if they show others' inputs or gaps."""
        if link.envelope.type == "run.requested":
            return []
        if link.envelope.type == "run.completed":
            run = get_run(json.loads(link.payload or "")["subject"])
            return files_of(link) if result_for(self.viewer, run) == result_of(run) else []
        if link.envelope.type == "submission.made" and self.viewer.role == Role.REGULATOR:
            made = json.loads(link.payload or "")
            if made["upload_file"] and not self.viewer.sees_upload(made["subject"]):
                return [made["subject_file"]]
        return files_of(link)


def as_party(code: str) -> Viewer:
    return Viewer(User(), Grant(user="", role=Role.TSO, organisation=code))


def export_for(viewer: Viewer | None) -> tuple[int, Iterator[bytes]]:
    return export(None if viewer is None or viewer.sees_everything else _View(viewer))


@dataclass(frozen=True)
class SignedReceipt:
    checkpoint: Checkpoint
    # The submission's event, in the form that it has in an export.
    event: dict[str, Any]


def receipt_for(viewer: Viewer, submission_id: int) -> SignedReceipt:
    """Make a receipt. A submission older than the ledger's key gets the next checkpoint."""
    link = Event.objects.get(seq=found(viewer.submissions(), "submission", submission_id).pk).link
    event = asdict(link.envelope) | {"hash": link.hash, "payload": json.loads(link.payload or "")}
    return SignedReceipt(signing.covering(submission_id) or signing.sign(Reason.RECEIPT), event)
