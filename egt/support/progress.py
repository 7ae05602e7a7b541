"""Progress on standard error: a bar on a terminal, and now and then a plain line elsewhere."""

import contextlib
import math
import sys
from collections.abc import Callable
from typing import Any

from egt.support.clock import work_clock
from egt.support.wording import in_time

Report = Callable[[str, float], None]  # hears of a stage, and the share of it that is done

_QUIET_SECONDS = 0.7  # shorter work shows nothing
_REDRAW_SECONDS, _LINE_SECONDS = 0.2, 10.0


class Progress:
    def __init__(self, shown: bool) -> None:
        self._began = work_clock()
        self._next = self._began + _QUIET_SECONDS if shown else math.inf
        self._bar: Any = None
        self._stage = "", self._began

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Take the bar away, until there is more to show."""
        if self._bar:
            self._bar.stop()
        self._bar = None

    def due(self) -> bool:
        return self._next < math.inf and work_clock() >= self._next

    def announce(self, text: str) -> None:
        """A line that stays."""
        with contextlib.suppress(OSError):  # a full log must not cost the work
            print(text, file=sys.stderr, flush=True)

    def show_stage(self, stage: str, done: float) -> None:
        if stage != self._stage[0]:
            self._stage = stage, work_clock()
        if self.due() and done and (elapsed := work_clock() - self._stage[1]) > _REDRAW_SECONDS:
            self.show(stage, elapsed, elapsed * (1 / done - 1))

    def show_count(self, text: str, done: int, count: int) -> None:
        """Of some like tasks, which began when this was first called."""
        if self._stage[0] != "tasks":
            self._stage = "tasks", work_clock()
        if self.due():
            elapsed = work_clock() - self._stage[1]
            self.show(text, elapsed, elapsed * (count / done - 1) if done else math.inf)

    def show(self, text: str, elapsed: float, remaining: float) -> None:
        left = f"about {in_time(remaining)} left" if remaining < 1e8 else "estimating"
        text = f"{text}, {in_time(elapsed)} so far, {left}"
        if not sys.stderr.isatty():
            self.announce(text)
            self._next = work_clock() + _LINE_SECONDS
            return
        if self._bar is None:
            from rich import console, progress

            columns = (
                progress.BarColumn(14),
                progress.TextColumn("{task.description}", markup=False),
            )
            self._bar = progress.Progress(
                *columns, console=console.Console(stderr=True), transient=True, auto_refresh=False
            )
            self._bar.add_task(text, total=1)
            self._bar.start()
        share = elapsed / (elapsed + remaining + 1e-9)
        self._bar.update(0, description=text, completed=share, refresh=True)
        self._next = work_clock() + _REDRAW_SECONDS
