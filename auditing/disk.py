"""Writing a file so that a crash or a full disk leaves all of it or nothing."""

import os
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path


def write_whole(
    path: Path, chunks: Iterable[bytes], *, secret: bool = False, keep_first: bool = False
) -> None:
    """Writes a file atomically. `keep_first` keeps an existing one, so racing processes agree."""
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".") as drafts:
        draft = Path(drafts, "draft")
        draft.touch(0o600 if secret else 0o666)
        with draft.open("wb") as file:
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        if keep_first:
            with suppress(FileExistsError):
                path.hardlink_to(draft)
        else:
            draft.replace(path)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
