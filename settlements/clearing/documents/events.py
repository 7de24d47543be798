from datetime import datetime

from settlements.core.concerns import Filter, Recipient
from settlements.core.event_types import Visible, event
from settlements.core.roles import OPERATOR, WORKER, Role


@event(
    "document.issued",
    "issued the document {name}",
    Visible.WITH_ITS_STREAM,
    by=(Role.ADMINISTRATOR, Role.COMMISSION, Role.TSO, Role.REGULATOR),
)
class DocumentIssued:
    year: int
    # The addressee; empty for a document that is for everyone.
    party: str
    name: str
    template: str
    template_version: int
    data_file: str
    # Whether its PDF is to be sealed. What was issued before there were seals stays without.
    sealed: bool = False


@event("document.rendered", "made the PDF of {document:name}", Visible.WITH_ITS_STREAM, by=WORKER)
class DocumentRendered:
    document: int
    pdf_file: str


@event(
    "document.stamped",
    "added a time stamp to the seal of {document:name}",
    Visible.WITH_ITS_STREAM,
    by=WORKER,
)
class DocumentStamped:
    document: int
    # The bytes that follow the recorded PDF in the stamped copy.
    stamp_file: str


def _is_replacement(person: Recipient) -> Filter:
    return ~person.where(payload__contains='"replaces":null')


@event(
    "seal.named",
    "named “{name}” as the certificate that seals documents, with the fingerprint {fingerprint}",
    Visible.TO_ALL,
    by=(WORKER, OPERATOR),
    notifies=dict.fromkeys(Role, _is_replacement),
)
class SealNamed:
    name: str
    # The SHA-256 of the certificate in DER.
    fingerprint: str
    # The certificate and then its issuers, in PEM.
    certificate_file: str
    is_operators: bool
    valid_until: datetime
    # The fingerprint of the certificate that was in force until now.
    replaces: str | None
