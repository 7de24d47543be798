"""Everything that `verify` checks in an export. It needs neither Django nor a database."""

import argparse
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from auditing.checkpoints import Kept, Keys, Signed, check_key, fingerprint
from auditing.errors import HistoryError, UnreadableError
from auditing.exports import layout
from auditing.exports.reading import Export, read_kept
from auditing.exports.verifying import Audit
from auditing.seals.certificates import read_certificates
from settlements.oversight.audits import findings
from settlements.oversight.audits.authority import check_authority
from settlements.oversight.audits.findings import Check
from settlements.oversight.audits.scrutiny import Scrutiny
from settlements.oversight.audits.seals import SealAudit


def _fingerprint(text: str) -> str:
    if not re.fullmatch("[0-9a-f]{64}", text := text.strip().lower()):
        raise argparse.ArgumentTypeError("give all 64 hex digits of the key's fingerprint")
    return text


def _certificates(text: str) -> Path:
    try:
        read_certificates(path := Path(text))
    except UnreadableError as error:
        raise argparse.ArgumentTypeError(str(error)) from error
    return path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "export", nargs="?", type=Path, metavar="EXPORT", help="check this zip, with no ledger"
    )
    parser.add_argument(
        "--recompute", action="store_true", help="also read each upload and redo each run"
    )
    parser.add_argument(
        "--checkpoint",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="a receipt, checkpoint or earlier export that you kept; can be repeated",
    )
    parser.add_argument(
        "--key", type=_fingerprint, metavar="FINGERPRINT", help="a key that you trust"
    )
    parser.add_argument(
        "--passkey",
        action="append",
        default=[],
        type=_fingerprint,
        metavar="FINGERPRINT",
        help="a person's passkey that you trust, and that must have signed; can be repeated",
    )
    parser.add_argument(
        "--authority",
        action="append",
        default=[],
        type=_certificates,
        metavar="FILE",
        help="certificates of time-stamping authorities that you trust; can be repeated",
    )


def kept_in(paths: Iterable[Path]) -> list[Kept]:
    return [each for path in paths for each in read_kept(path)]


def verify(
    export: Export,
    write: Callable[[str], object],
    kept: Sequence[Kept] = (),
    key: str = "",
    passkeys: Sequence[str] | None = None,
    authorities: Sequence[Path] = (),
) -> bool:
    """Check an export. A restore gives no `passkeys`, since it does not judge whom to trust."""
    audit, party = Audit(export, kept), None
    with suppress(HistoryError):
        party = export.manifest.withheld_payloads and export.manifest.party

    checks: dict[str, Check] = {
        findings.CHAIN: audit.check_events,
        f"{findings.SIGNATURES}, up to the last": audit.check_checkpoints,
        "The export holds what was signed for": audit.check_contents,
        findings.FILES: audit.check_files,
    }
    if not party:
        checks[findings.AUTHORITY] = lambda: check_authority(export.links())

    def read_file(digest: str) -> bytes:
        return export.read(layout.FILES + digest)

    scrutiny = Scrutiny(export.links, read_file, is_whole=not party)
    seals = SealAudit(export.links, read_file, export.checkpoints, authorities)
    checks |= scrutiny.checks() | seals.checks()
    if passkeys is not None:
        checks[findings.RECOVERIES] = lambda: scrutiny.check_recoveries(passkeys)
    if passkeys:
        checks[findings.TRUSTED] = lambda: scrutiny.check_trusted(passkeys)
    if kept:
        checks[findings.KEPT] = audit.check_kept
    if key:
        checks[findings.LINEAGE] = lambda: check_key(key, export.manifest, audit.keys)
    failed = findings.report(checks, write)
    for line in (
        *about_keys(audit.keys, kept),
        *scrutiny.remarks(passkeys or ()),
        *seals.remarks(),
    ):
        write(line)
    if failed:
        return False
    manifest = export.manifest
    if party:
        write(
            f"This is the view of {party!r:.40}. {manifest.withheld_payloads:,} payloads are "
            "withheld, so roles were not checked, nor dual control, nor others' seals."
        )
    write(f"Verified {manifest.seq:,} events. The last one's hash is {manifest.hash}.")
    return True


def about_keys(keys: Keys, kept: Sequence[Kept]) -> list[str]:
    unknown = {e.public_key for e in kept if isinstance(e, Signed)} - keys.by_public_key.keys()
    lines = list(keys.described() or ["No valid checkpoint was found."])
    for key in unknown:
        lines.append(f"What you kept is signed by {fingerprint(key)}, which is not among them.")
    return lines
