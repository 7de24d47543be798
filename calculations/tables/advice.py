"""Keeps a refusal from advising a reading option where none can be stated."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from calculations.errors import InputError

_OPTION = re.compile(r'(?:, or|\. Or) state the option "\w+"[^.]*')


@contextmanager
def without_options() -> Iterator[None]:
    """Takes that advice out of a refusal. What is left says how to mend the file itself."""
    try:
        yield
    except InputError as error:
        raise InputError(*(_OPTION.sub("", each) for each in error.problems)) from None
