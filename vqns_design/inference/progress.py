"""Progress reports and the time limit of a long computation."""

import copy
import math
import time
from collections.abc import Callable

from vqns_design.errors import InputError

Progress = Callable[[str, float], None]
"""Called with the name of a stage and the fraction of the whole that is done."""


class Clock:
    """Passes progress on, never backwards, and remembers whether time cut anything short."""

    def __init__(self, progress: Progress | None = None, time_limit: float | None = None) -> None:
        if time_limit is not None and not time_limit > 0:
            raise InputError(f"time_limit must be a positive number of seconds, not {time_limit}.")
        self._progress, self._limit = progress, time_limit or math.inf
        self._start, self._done = time.monotonic(), 0.0
        self.cut_short = False

    def report(self, stage: str, fraction: float) -> None:
        self._done = max(self._done, min(fraction, 1.0))
        if self._progress:
            self._progress(stage, self._done)

    def unreported(self) -> "Clock":
        """The same time limit, for side work whose stages the user need not see."""
        side = copy.copy(self)
        side._progress = None
        return side

    def must_stop(self, share: float = 1.0) -> bool:
        """Whether this share of the time limit is spent. The caller is taken to stop if so."""
        spent = time.monotonic() - self._start > share * self._limit
        self.cut_short |= spent
        return spent
