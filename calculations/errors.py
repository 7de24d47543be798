"""The one way in which a reader or a method refuses its input."""

MAX_PROBLEMS_SHOWN = 20


class InputError(Exception):
    """Input that cannot be used. Each problem names the place, the cause and how to mend it."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        shown = list(self.problems[:MAX_PROBLEMS_SHOWN])
        if len(self.problems) > len(shown):
            shown.append(f"... and {len(self.problems) - len(shown):,} more.")
        return "\n".join(shown)
