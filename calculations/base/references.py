"""Creditor references (ISO 11649), and how to find one in what a bank prints."""

import re
from collections.abc import Iterable

from stdnum import iso11649
from stdnum.iso7064 import mod_97_10

_OURS = re.compile(r"RF[0-9]{2}ITC[0-9]{4}T[0-9]{5}")
# Punctuation, and the numbered fields (?21) into which German banks break a text.
_BETWEEN = re.compile(r"\?[26][0-9]|[\W_]")
MAX_NUMBER = 99_999


def creditor_reference(year: int, number: int) -> str:
    if not 0 < number <= MAX_NUMBER:
        raise ValueError(f"A year has at most {MAX_NUMBER:,} transfers.")
    body = f"ITC{year}T{number:05}"
    return f"RF{mod_97_10.calc_check_digits(f'{body}RF')}{body}"


def compact(text: str) -> str:
    return re.sub(r"\s", "", text).upper()


def references_in(texts: Iterable[str]) -> list[str]:
    """Our valid creditor references in the texts, however they are spaced."""
    found = {each for text in texts for each in _OURS.findall(compact(text))}
    return sorted(filter(iso11649.is_valid, found), key=lambda each: each[4:])


def references_however_broken(texts: Iterable[str]) -> list[str]:
    """Finds references that punctuation breaks up too, as in RF70-ITC2-026T-0000-1."""
    return references_in(_BETWEEN.sub("", text) for text in texts)
