"""Checks of an export, with no database. Each yields its findings, and none where all is well."""

import hashlib
from collections.abc import Iterator, Sequence

from auditing import checkpoints
from auditing.chain import Link, check_chain, files_of
from auditing.checkpoints import Kept, Keys, pem, seq_of
from auditing.errors import HistoryError
from auditing.exports import layout
from auditing.exports.reading import Export


class Audit:
    """The checks of one export. Run them in the order below: only the first reads the events."""

    def __init__(self, export: Export, kept: Sequence[Kept] = ()) -> None:
        self.export, self.kept, self.keys = export, kept, Keys()
        self.last: Link | None = None
        # The hash of each event that a checkpoint or receipt names.
        self._hashes: dict[int, str | None] = dict.fromkeys(map(seq_of, kept))
        # The first event that refers to each file.
        self._referenced: dict[str, int] = {}
        self._withheld, self._first_withheld, self._is_read = 0, 0, False

    def _links(self) -> Iterator[Link]:
        hashes, referenced = self._hashes, self._referenced
        for link in self.export.links():
            seq, self.last = link.envelope.seq, link
            if seq in hashes:
                hashes[seq] = link.hash
            if link.payload is None:
                self._withheld += 1
                self._first_withheld = self._first_withheld or seq
            for digest in files_of(link):
                referenced.setdefault(digest, seq)
            yield link
        self._is_read = True

    def check_events(self) -> Iterator[str]:
        try:
            for checkpoint in self.export.checkpoints():
                self._hashes[checkpoint.seq] = None
        except HistoryError:
            # The check of the checkpoints reports it.
            pass
        # All at once, since a caller may stop at the first few findings.
        findings: list[str] = []
        try:
            for finding in check_chain(self._links()):
                if len(findings) < 100:
                    findings.append(finding)
        except HistoryError as error:
            findings.append(str(error))
        yield from findings

    def _require_events(self) -> None:
        if not self._is_read:
            raise HistoryError("This cannot be checked until the events can be read.")

    def check_checkpoints(self) -> Iterator[str]:
        self._require_events()
        signed = ((each, self._hashes.get(each.seq)) for each in self.export.checkpoints())
        yield from list(checkpoints.check_checkpoints(signed, self.keys))
        covered = max((each.seq for each in self.export.checkpoints()), default=0)
        if self.last is None:
            yield "Event 1 is missing: the export has no event."
        elif covered < self.last.envelope.seq:
            yield f"Event {covered + 1} and all after it are covered by no checkpoint."

    def check_contents(self) -> Iterator[str]:
        self._require_events()
        manifest, export = self.export.manifest, self.export
        last_seq = self.last.envelope.seq if self.last else 0
        if manifest.seq > last_seq and manifest.is_genuine:
            yield f"Event {last_seq + 1} is missing: the export was signed up to {manifest.seq}."
        elif manifest.seq != last_seq and manifest.is_genuine:
            yield f"Event {manifest.seq + 1} and all after it were added to the export."
        else:
            last_hash = self.last.hash if self.last else None
            yield from checkpoints.check_signed(manifest, last_hash, layout.MANIFEST)
        if not self.keys.admit(manifest):
            yield f"{layout.MANIFEST} is signed by a key that was retired."
        if self._withheld != manifest.withheld_payloads:
            gone = f"Event {self._first_withheld}: its payload is gone. "
            first = "" if manifest.party else gone
            yield (
                f"{first}Payloads withheld: {self._withheld:,}, where "
                f"{manifest.withheld_payloads:,} were signed for."
            )
        if not manifest.party and (manifest.withheld_payloads or manifest.withheld_files):
            yield "It claims to be the whole ledger, and yet withholds payloads or files."
        digest = hashlib.sha256()
        for each in export.checkpoints():
            digest.update(each.signature.encode())
        if digest.hexdigest() != manifest.checkpoints_sha256:
            yield "The checkpoints are not those that were signed for."
        if layout.digest_of_names(export.under(layout.FILES)) != manifest.files_sha256:
            yield "The files are not those that were signed for."
        pems = {f"{key.fingerprint}.pem": pem(key.public_key) for key in self.keys}
        for name in sorted({*pems, *(e for e in export.under(layout.KEYS) if e.endswith(".pem"))}):
            if export.read(layout.KEYS + name, 2**20).split() != pems.get(name, b"-").split():
                yield f"{layout.KEYS}{name} is not a key of the checkpoints."

    def check_files(self) -> Iterator[str]:
        held = self.export.under(layout.FILES)
        try:
            manifest = self.export.manifest
            withheld = set(manifest.withheld_files if manifest.party else ())
        except HistoryError:
            withheld = set()
        for digest in dict.fromkeys([*(e for e in self._referenced if e not in withheld), *held]):
            seq = self._referenced.get(digest)
            place = "No event" if seq is None else f"Event {seq}"
            try:
                if self.export.digest(layout.FILES + digest) != digest:
                    yield f"{place}: the file {digest:.64} does not match its digest."
            except HistoryError as error:
                yield f"{place}: {error}"

    def check_kept(self) -> Iterator[str]:
        self._require_events()
        for each in self.kept:
            yield from checkpoints.check_kept(each, self._hashes[seq_of(each)])
