"""The one way in which a reader or a method refuses its input."""

MAX_PROBLEMS_SHOWN = 20


class InputError(Exception):
    """Input that cannot be used. Each problem names the place, the cause and how to mend it.

    `field` is the place of a single value, such as an argument. Each problem then starts with it.
    """

    def __init__(self, *problems: str, field: str = "") -> None:
        self.problems = tuple(f"{field}: {each}" if field else each for each in problems)
        self.cause, self.field = "\n".join(problems), field
        super().__init__(*self.problems)

    def __str__(self) -> str:
        shown = list(self.problems[:MAX_PROBLEMS_SHOWN])
        if len(self.problems) > len(shown):
            shown.append(f"... and {len(self.problems) - len(shown):,} more.")
        return "\n".join(shown)
