"""The methods whose step is two exchanges, which can run on narrow storage, piece by piece."""

import abc
from collections.abc import Sequence

import numpy as np

from egt.core.cpu.programs import Program
from egt.core.cpu.threads import Step
from egt.core.storage import Stored
from egt.solvers.method import Method, SettingsT, StateT
from egt.support.arrays import Array

_GOLDEN = (5**0.5 - 1) / 2


def dither(iteration: int) -> float:
    """What narrow storage adds before rounding down. Over any run of steps it is spread evenly, so
    rounding errors cancel; and it is the same on every thread and rank, and after resuming."""
    return iteration * _GOLDEN % 1 * 0.999


class FusedMethod(Method[SettingsT, StateT]):
    """A step is built once, and then run with other dials. Small games run many in one call."""

    distributable = allows_narrow = warms = True
    dial_count: int
    _programs: tuple[Program, Program] | None = None

    @abc.abstractmethod
    def exchanges(self, dials: Array) -> list[Step]:
        """One step, of two products."""

    @abc.abstractmethod
    def next_dials(self) -> Sequence[float]:
        """Count a step in the state, and give its dials."""

    @abc.abstractmethod
    def warm(self, progress: float) -> None:
        """`plans` have been replaced, by some with this share of the gap of uniform play."""

    def start_from(self, tables: Sequence[Array]) -> Sequence[Stored]:
        first_gap = self.measure()
        self.space.play_tables(tables, self.plans())
        gap = self.gap_of(self.plans())
        self.warm(min(max(gap / first_gap, 1e-17), 1.0) if first_gap > 0 else 1.0)
        return self.plans()

    def step(self) -> None:
        self.advance(1)

    def advance(self, most: int) -> None:
        self.take_steps(min(most, self.spacing() - self.state.iterations % self.spacing()))

    def take_steps(self, count: int) -> list[float]:
        """Returns each exchange's total over the steps."""
        schedule = [self.next_dials() for _ in range(count)]
        return self.space.run(self._built()[0], 2, schedule)

    def measure(self) -> float:
        return sum(self.space.run(self._built()[1], 2))

    def _built(self) -> tuple[Program, Program]:
        if self._programs is None:
            space, dials = self.space, np.zeros(self.dial_count, self.space.dtype)
            stepping = space.program(self.exchanges(dials), dials)
            self._programs = stepping, space.measuring(self.plans())
        return self._programs

    def forget(self) -> None:
        self._programs = None
        self.space.release()
