import hashlib
import io
import json
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from functools import cached_property, partial
from pathlib import Path
from typing import IO, Any, TypeVar

import msgspec

from auditing.chain import Link
from auditing.checkpoints import Checkpoint, Kept, Signed, fingerprint
from auditing.errors import HistoryError, UnreadableError
from auditing.exports import layout
from auditing.exports.layout import Manifest

SignedValue = TypeVar("SignedValue", bound=Signed)
MAX_LINE_BYTES = 64 * 2**20
MAX_FILE_BYTES = 2**30
_ZIP_START = b"PK"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError)


def signed_value_of(given: Any, shape: type[SignedValue]) -> SignedValue:
    """Builds a signed value, or raises ValueError. All fields are signed, so they must match."""
    if not isinstance(given, dict) or set(given) != {each.name for each in fields(shape)}:
        raise ValueError(f"it does not have the fields of a {shape.__name__.lower()}")
    if given["format"] != shape.format:
        raise ValueError(f'its format is not "{shape.format}", so it may need a later release')
    try:
        found = msgspec.convert(given, shape)
    except msgspec.ValidationError as error:
        raise ValueError(str(error)) from error
    for key in (found.public_key, given.get("next_key") or found.public_key):
        if len(key) != 64 or key != key.lower() or not fingerprint(key):
            raise ValueError("a key is not 64 hex digits")
    return found


class Export:
    """An open export. Whatever cannot be read raises a HistoryError that names its place."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self.names = Counter(each for each in archive.namelist() if not each.endswith("/"))

    @contextmanager
    def _open(self, name: str) -> Iterator[IO[bytes]]:
        if self.names[name] != 1:
            raise HistoryError(f"{name} is {'there twice' if self.names[name] else 'missing'}.")
        try:
            with self._archive.open(name) as member:
                yield io.BufferedReader(member, 2**16)  # type: ignore[type-var]
        except _DAMAGE as error:
            raise HistoryError(f"{name} cannot be unpacked: {error}.") from error

    def _lines(self, name: str) -> Iterator[tuple[int, bytes]]:
        with self._open(name) as member:
            for number, line in enumerate(iter(partial(member.readline, MAX_LINE_BYTES), b""), 1):
                if not line.isspace():
                    yield number, line

    def read(self, name: str, most: int = MAX_FILE_BYTES) -> bytes:
        with self._open(name) as member:
            if self._archive.getinfo(name).file_size > most:
                raise HistoryError(f"{name} is over {most // 2**20:,} MiB.")
            return member.read()

    def digest(self, name: str) -> str:
        with self._open(name) as member:
            return hashlib.file_digest(member, "sha256").hexdigest()  # type: ignore[arg-type]

    def under(self, folder: str) -> list[str]:
        return [name.removeprefix(folder) for name in self.names if name.startswith(folder)]

    @cached_property
    def manifest(self) -> Manifest:
        try:
            text = self.read(layout.MANIFEST, MAX_LINE_BYTES)
            return signed_value_of(layout.plain_json(text), Manifest)
        except ValueError as error:
            raise HistoryError(f"{layout.MANIFEST} cannot be read: {error}.") from error

    def links(self) -> Iterator[Link]:
        for position, (number, line) in enumerate(self._lines(layout.EVENTS), 1):
            try:
                yield layout.link_of(line)
            except ValueError as error:
                place = f"Event {position} cannot be read, at line {number:,} of {layout.EVENTS}"
                raise HistoryError(f"{place}: {error}") from error

    def checkpoints(self) -> Iterator[Checkpoint]:
        for number, line in self._lines(layout.CHECKPOINTS):
            try:
                yield signed_value_of(layout.plain_json(line), Checkpoint)
            except ValueError as error:
                raise HistoryError(f"{layout.CHECKPOINTS}, line {number:,}: {error}.") from error


@contextmanager
def _opened(path: Path) -> Iterator[io.BufferedReader]:
    try:
        file = path.open("rb")
    except OSError as error:
        raise UnreadableError(f"{path}: the file cannot be read: {error.strerror}.") from error
    with file:
        yield file


@contextmanager
def open_export(path: Path) -> Iterator[Export]:
    with _opened(path) as file:
        if not file.peek(2).startswith(_ZIP_START):
            raise UnreadableError(f"{path} is not a zip. Give the file that `export` wrote.")
        try:
            archive = zipfile.ZipFile(file)
        except (*_DAMAGE, ValueError) as error:
            raise HistoryError(f"{path} is a zip that is cut short or damaged.") from error
        with archive:
            export = Export(archive)
            if not export.names.keys() & {layout.MANIFEST, layout.EVENTS, layout.CHECKPOINTS}:
                raise UnreadableError(f"{path} is no export: it has no {layout.EVENTS} at its top.")
            yield export


def read_kept(path: Path) -> list[Kept]:
    """Reads what was signed in a receipt, an API answer, a list of checkpoints or an export."""
    with _opened(path) as file:
        content = b"" if file.peek(2).startswith(_ZIP_START) else file.read(MAX_FILE_BYTES)
        is_zip = file.tell() == 0 and bool(file.peek(2))
    try:
        if is_zip:
            with open_export(path) as export:
                return [*export.checkpoints(), export.manifest]
        text = content.decode(_encoding(content)).encode()
        try:
            values = [layout.plain_json(text)]
        except ValueError:
            values = [layout.plain_json(line) for line in text.splitlines() if line.strip()]
        if kept := [each for value in values for each in _signed_in(value)]:
            return kept
        cause = "it has nothing signed"
    except (ValueError, HistoryError) as error:
        cause = str(error).rstrip(".")
    raise UnreadableError(f"{path} is not a receipt, a checkpoint or an export: {cause}.")


def _encoding(content: bytes) -> str:
    return "utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"


def _signed_in(value: Any) -> Iterator[Kept]:
    if isinstance(value, list):
        for each in value:
            yield from _signed_in(each)
    elif isinstance(value, dict) and "signature" in value:
        shape = Manifest if value.get("format") == layout.EXPORT_FORMAT else Checkpoint
        yield signed_value_of(value, shape)
    elif isinstance(value, dict):
        yield from _signed_in([value.get("checkpoint"), value.get("results")])
        if "event" in value and value.get("checkpoint"):
            yield layout.link_of(json.dumps(value["event"]).encode())
