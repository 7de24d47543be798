import codecs
import re
from contextlib import suppress
from functools import cache
from typing import Any

from calculations.base.slow_work import slow_work
from calculations.errors import InputError
from calculations.tables.problems import quoted

# Stands for a byte whose letter depends on a code page that the file does not name.
UNKNOWN_CHARACTER = "\ufffd"
_LATIN_CODE_PAGES = ("cp1250", "cp1252", "cp1254", "cp1257")
# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_SNIFFED_CHARACTERS = 4096


@slow_work
def decode(name: str, content: bytes, code_page: str | None = None) -> str:
    """The text of a file, with newlines as line endings. `code_page` is only for non-Unicode."""
    encoding = _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(
                f"{name}: the file starts as {encoding.upper()} text, but is damaged or cut off. "
                "Save it again as UTF-8."
            ) from None
        if code_page:
            text = content.decode(checked_code_page(code_page), "replace")
        else:
            # Python's own code pages are such texts too, though the type stubs allow none.
            table: Any = _common_code_page()
            text = codecs.charmap_decode(content, "strict", table)[0]
    # Files that were joined keep their marks, and DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    if "\0" in text or _CONTROL.search(text, 0, _SNIFFED_CHARACTERS):
        raise InputError(f"{name}: the file is not text. Save it again as UTF-8 text.")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def checked_code_page(name: str) -> str:
    with suppress(LookupError, ValueError):
        if re.fullmatch(r"cp\d+|iso8859-\d+|mac-\w+|utf-8", known := codecs.lookup(name).name):
            return known
    raise InputError(f"{quoted(name)} is not a code page. Give one such as cp1250 or cp1252.")


def as_bytes_of_ascii_lines(name: str, content: bytes) -> bytes:
    """Makes sure that a large file's lines end in newline bytes. It is decoded only if need be."""
    head = content[:_SNIFFED_CHARACTERS]
    if _marked_encoding(content) in (None, "utf-8") and (b"\n" in head or b"\r" not in head):
        return content
    return decode(name, content).encode()


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each Latin letter.
    if re.match(rb"(?:[^\0]\0){4}", content):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(?:\0[^\0]){4}", content) else None


@cache
def _common_code_page() -> str:
    """Each byte's character where Europe's Latin code pages agree, so that nothing is guessed."""
    table = ""
    for byte in range(256):
        readings = {bytes([byte]).decode(page, "replace") for page in _LATIN_CODE_PAGES}
        table += readings.pop() if len(readings) == 1 else UNKNOWN_CHARACTER
    return table
