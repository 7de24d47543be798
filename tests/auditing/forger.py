"""Someone who changes an export, and may hold a key."""

import io
import json
import zipfile
from dataclasses import replace

from auditing.chain import canonical, sha256
from auditing.checkpoints import Checkpoint, fingerprint, pem, public_key_of
from auditing.exports.layout import Manifest, digest_of_names
from auditing.exports.reading import signed_value_of


def members_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


class Forger:
    """It writes JSON with other spacing and escapes than the product does."""

    def __init__(self, content):
        self.members = members_of(content)
        self.events, self.checkpoints = (
            [json.loads(line) for line in self.members[f"{name}.jsonl"].splitlines()]
            for name in ("events", "checkpoints")
        )
        self.manifest = json.loads(self.members["export.json"])

    def rehash(self):
        prev = "0" * 64
        for seq, event in enumerate(self.events, 1):
            if event["payload"] is not None:
                event["payload_sha256"] = sha256(canonical(event["payload"]).encode())
            event |= {"seq": seq, "prev": prev}
            envelope = {k: v for k, v in event.items() if k not in ("hash", "payload")}
            prev = event["hash"] = sha256(canonical(envelope).encode())

    def sign_again(self, key):
        """All that was signed, as if this history had always been the one."""
        last = len(self.events)

        def anew(given, shape, **more):
            seq = min(given["seq"], last)
            old = signed_value_of(given, shape)
            new = replace(old, seq=seq, hash=self.events[seq - 1]["hash"], **more).signed(key)
            return json.loads(new.text)

        self.checkpoints = [anew(each, Checkpoint) for each in self.checkpoints]
        held = [name[6:] for name in self.members if name.startswith("files/")]
        self.manifest = anew(
            self.manifest,
            Manifest,
            files_sha256=digest_of_names(held),
            checkpoints_sha256=sha256("".join(e["signature"] for e in self.checkpoints).encode()),
        )
        self.members = {k: v for k, v in self.members.items() if not k.startswith("keys/")}
        self.members[f"keys/{fingerprint(public_key_of(key))}.pem"] = pem(public_key_of(key))

    def save(self, path):
        lines = {"events.jsonl": self.events, "checkpoints.jsonl": self.checkpoints}
        written = {k: "".join(f"{json.dumps(each)}\n" for each in v) for k, v in lines.items()}
        written["export.json"] = json.dumps(self.manifest, indent=1)
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in self.members.items():
                archive.writestr(name, written.get(name, content))
        return path
