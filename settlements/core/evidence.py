"""The file with which a party backs a submission, a dispute or a contest."""

from typing import Annotated

from settlements.core.form_fields import FormField
from settlements.core.refusals import BadInput

MAX_EVIDENCE_BYTES = 50 * 2**20

EvidenceFile = Annotated[bytes, FormField("Evidence", "One file of any kind. Zip several.")]


def check_evidence(content: bytes) -> None:
    if not 0 < len(content) <= MAX_EVIDENCE_BYTES:
        raise BadInput(f"give evidence of up to {MAX_EVIDENCE_BYTES // 2**20} MiB.", field="file")
