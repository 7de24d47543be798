"""Text that users give, and small pieces of the text that they get."""

import unicodedata
from collections.abc import Iterable
from datetime import date
from pathlib import PureWindowsPath

from settlements.core.refusals import BadInput

MAX_NAME_CHARS = 200
MAX_REASON_CHARS = 4000
MAX_LISTED = 12


def checked_text(
    value: str, place: str, *, most: int = MAX_NAME_CHARS, required: bool = True
) -> str:
    """Trimmed text that both databases can store and a document can print."""
    text = unicodedata.normalize("NFC", value).replace("\r\n", "\n").strip()
    if required and not text:
        raise BadInput("this must not be empty.", field=place)
    if len(text) > most:
        raise BadInput(f"{len(text):,} characters are more than the {most:,} allowed.", field=place)
    for character in text:
        if character not in "\n\t" and unicodedata.category(character) in ("Cc", "Cs"):
            raise BadInput(f"the character U+{ord(character):04X} cannot be printed.", field=place)
    return text


def checked_reason(value: str, *, required: bool = True) -> str:
    return checked_text(value, "reason", most=MAX_REASON_CHARS, required=required)


def listed(items: Iterable[str], conjunction: str = "and") -> str:
    names = list(items)
    if len(names) > MAX_LISTED:
        names[MAX_LISTED - 1 :] = [f"{len(names) - MAX_LISTED + 1} more"]
    return f" {conjunction} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def month_name(year: int, month: int) -> str:
    return f"{date(year, month, 1):%B %Y}"


def period_name(year: int, month: int | None) -> str:
    return month_name(year, month) if month else str(year)


def day_name(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def bare_name(file_name: str) -> str:
    """Drop the folders from a file's name, since they can name a person and events must not."""
    return checked_text(PureWindowsPath(file_name).name, "file_name")


def short_fingerprint(fingerprint: str) -> str:
    """Give a fingerprint's first 80 bits in groups, for people to read to each other."""
    return " ".join(fingerprint[start : start + 4] for start in range(0, 20, 4))
