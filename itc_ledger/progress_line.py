"""Shows on standard error how far a long command has come. A short one shows nothing."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

from calculations.base.progress import WorkDone, listening

QUIET_S = 2
# A terminal's line is written over, and a log gets a new one.
TERMINAL_PAUSE_S, LOG_PAUSE_S = 0.2, 10
# The time that is left is estimated from at least this much work.
LEAST_MEASURED_S = 1
_CLEAR_LINE = "\r\x1b[K"


class ProgressLine:
    def __init__(self, stream: TextIO, clock: Callable[[], float] = time.monotonic) -> None:
        self._stream, self._clock, self._process = stream, clock, os.getpid()
        self._due_s = clock() + QUIET_S
        self._began_s = clock()
        self._is_shown = False

    def show(self, progress: WorkDone) -> None:
        # A web server that the demo forks has this listener too.
        if os.getpid() != self._process:
            return
        now_s = self._clock()
        if progress.done == 1:
            self._began_s = now_s
        if progress.done == progress.total:
            self.clear()
        elif now_s >= max(self._due_s, self._began_s + LEAST_MEASURED_S):
            left_s = (
                (now_s - self._began_s) * (progress.total - progress.done) / (progress.done - 1)
            )
            left = f"{left_s / 60:.0f} min" if left_s >= 90 else f"{max(left_s, 1):.0f} s"
            text = f"{progress}, about {left} left"
            self._is_shown = self._stream.isatty()
            self._write(_CLEAR_LINE + text if self._is_shown else f"{text}\n")
            self._due_s = now_s + (TERMINAL_PAUSE_S if self._is_shown else LOG_PAUSE_S)

    def clear(self) -> None:
        if self._is_shown:
            self._write(_CLEAR_LINE)
            self._is_shown = False

    def _write(self, text: str) -> None:
        self._stream.write(text)
        self._stream.flush()


@contextmanager
def showing_progress() -> Iterator[None]:
    line = ProgressLine(sys.stderr)
    try:
        with listening(line.show):
            yield
    finally:
        line.clear()
