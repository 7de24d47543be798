import io
import zipfile
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO

from calculations.base.slow_work import slow_work
from calculations.errors import InputError
from calculations.tables import limits
from calculations.tables.problems import printable

ZIP = b"PK\x03\x04"
_EMPTY_ZIP = b"PK\x05\x06"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OSError)


def is_litter(name: str) -> bool:
    """What operating systems and office programs leave beside a user's files."""
    return name.startswith((".", "~$")) or name.lower() in ("thumbs.db", "desktop.ini", "__macosx")


@slow_work
def unpacked(name: str, content: bytes, *, may_nest: bool = False) -> Iterator[tuple[str, bytes]]:
    """The file itself, or each file of a zip. Sizes are checked before anything is unpacked."""
    limits.check_file_size(name, len(content))
    archive = Archive(name, io.BytesIO(content))
    for position, (inner, _) in enumerate(archive.members):
        held = archive.read(position)
        with _refusing_damage(name):
            if archive.is_zip and not may_nest and _archive(inner, held):
                raise InputError(f"{inner}: a zip within a zip is not read. Unpack it first.")
        yield inner, held


class Archive:
    """The files of a zip, each unpacked only when it is asked for. Any other file is its own."""

    def __init__(
        self,
        name: str,
        file: BinaryIO,
        *,
        max_files: int | None = None,
        max_bytes: int | None = None,
    ) -> None:
        self.name, self._file = name, file
        with _refusing_damage(name):
            self._zip = _opened(name, file)
        self.is_zip = self._zip is not None
        most = max_files or limits.MAX_FILES, max_bytes or limits.MAX_UNPACKED_BYTES
        self._entries = _members(name, self._zip, *most) if self._zip else []
        # The name and the unpacked size of each.
        self.members = [
            (f"{name}/{printable(each.filename[-120:])}", each.file_size) for each in self._entries
        ] or [(name, file.seek(0, io.SEEK_END))]

    def read(self, position: int) -> bytes:
        if self._zip is None:
            self._file.seek(0)
            return self._file.read()
        entry = self._entries[position]
        # The size is given, so that a member which lies about it cannot fill the memory.
        with _refusing_damage(self.name), self._zip.open(entry) as file:
            return file.read(entry.file_size + 1)


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        raise InputError(
            f"{name}: the file is damaged or is not an xlsx workbook or a zip, or it has a "
            "password. Save or download it again."
        ) from None


@slow_work
def packed(files: Sequence[tuple[str, bytes]], name: str = "files.zip") -> tuple[str, bytes]:
    """Several files as one zip, in which a zip becomes a folder. A single file stays as it is.

    The same files give the same bytes, in whatever order they come.
    """
    if len(files) == 1:
        return files[0]
    buffer, size, names = io.BytesIO(), 0, set[str]()
    with zipfile.ZipFile(buffer, "w") as archive:
        for inner, held in (member for file in sorted(set(files)) for member in unpacked(*file)):
            if (size := size + len(held)) > limits.MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{inner}: the files hold over {limits.MAX_UNPACKED_BYTES // 2**20:,} MiB. "
                    "Send fewer at once."
                )
            while inner in names:
                inner = f"{len(names) + 1}/{inner}"
            names.add(inner)
            archive.writestr(zipfile.ZipInfo(inner), held, zipfile.ZIP_DEFLATED, 1)
    return name, buffer.getvalue()


@slow_work
def with_only(name: str, content: bytes, kept: Collection[str]) -> bytes:
    """Empty those files of a zip that are not `kept`. If all are, it stays byte for byte."""
    if all(inner in kept for inner, _ in unpacked(name, content)):
        return content
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for inner, held in unpacked(name, content):
            member = zipfile.ZipInfo(inner.removeprefix(f"{name}/"))
            archive.writestr(member, held if inner in kept else b"", zipfile.ZIP_DEFLATED, 1)
    return buffer.getvalue()


def unpacked_throughout(name: str, content: bytes, *, max_bytes: int) -> list[tuple[str, bytes]]:
    """Every file of a zip and of the zips within it, up to `max_bytes` unpacked in all."""
    found, bytes_left, files_left = [], max_bytes, limits.MAX_FILES
    # For each zip that is open, the files that are still to come.
    levels: list[Iterator[tuple[str, bytes]]] = [iter([(name, content)])]
    try:
        while levels:
            if (file := next(levels[-1], None)) is None:
                levels.pop()
                continue
            inner, depth = file[0], len(levels) - 1
            is_document = depth > 0 and inner.lower().endswith((".ods", ".odt"))
            if is_document or (archive := _archive(*file)) is None:
                found.append(file)
                continue
            if depth == limits.MAX_ZIP_DEPTH:
                raise InputError(f"{inner}: zips are nested over {depth} deep. Unpack it first.")
            bytes_left -= sum(each.file_size for each in archive.infolist())
            files_left -= len(archive.infolist())
            if bytes_left < 0 or files_left < 0:
                raise InputError(
                    f"{name}: the zip unpacks to over {max_bytes // 2**20:,} MiB or "
                    f"{limits.MAX_FILES:,} files. Split it."
                )
            levels.append(unpacked(*file, may_nest=True))
    except _DAMAGE:
        raise InputError(
            f"{name}: the zip, or one within it, is damaged. Download it again."
        ) from None
    return found


def _archive(name: str, content: bytes) -> zipfile.ZipFile | None:
    return _opened(name, io.BytesIO(content))


def _opened(name: str, file: BinaryIO) -> zipfile.ZipFile | None:
    """Opens a file as a zip. Returns None for any other file, and for a workbook."""
    if file.read(len(ZIP)) not in (ZIP, _EMPTY_ZIP):
        return None
    archive = zipfile.ZipFile(file)
    names = set(archive.namelist())
    if "mimetype" in names:
        raise InputError(f"{name}: the file is an OpenDocument file. Save it as CSV or xlsx.")
    return None if names & {"xl/workbook.xml", "[Content_Types].xml"} else archive


def _members(
    name: str, archive: zipfile.ZipFile, max_files: int, max_bytes: int
) -> list[zipfile.ZipInfo]:
    members = [
        each
        for each in archive.infolist()
        if not each.is_dir()
        and not any(map(is_litter, set(each.filename.split("/")) - {".", ".."}))
    ]
    if not 0 < len(members) <= max_files:
        raise InputError(f"{name}: the zip has {len(members):,} files. Give 1 to {max_files:,}.")
    sizes = [each.file_size for each in members]
    if sum(sizes) > max_bytes or max(sizes) > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{name}: the zip unpacks to over {max_bytes // 2**20:,} MiB, or one "
            f"of its files to over {limits.MAX_FILE_BYTES // 2**20:,} MiB. Split it."
        )
    if any(
        each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for each in members
    ):
        raise InputError(f"{name}: the zip has an unusual compression. Pack it with Deflate.")
    return sorted(members, key=lambda each: each.filename)
