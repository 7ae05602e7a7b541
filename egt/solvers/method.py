"""What a Session asks of a method."""

import abc
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from egt.core.cpu.threads import Operation, Program
from egt.core.storage import Stored
from egt.core.visits.prox import DISTANCES, Distance
from egt.core.workspace import Workspace
from egt.solvers.state import State
from egt.support.arrays import Array


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A method's constants, and the options that a user may set."""


@dataclass(frozen=True, kw_only=True)
class ProxSettings(Settings):
    """A method whose settings are of this kind takes --prox."""

    prox: str = "entropy"
    prox_is_chosen: bool = False  # by the user; if not, the method may prefer another

    @property
    def distance(self) -> Distance:
        return DISTANCES[self.prox]


SettingsT = TypeVar("SettingsT", bound=Settings)
StateT = TypeVar("StateT", bound=State)


class Method(abc.ABC, Generic[SettingsT, StateT]):
    """An iterative method. Whatever changes from step to step must be in `state`."""

    defaults: ClassVar[Any] = Settings()
    parameters: ClassVar[
        Mapping[str, tuple[float, float]]
    ] = {}  # users' settings, and their limits
    fused: ClassVar[bool] = False  # whether it is a FusedMethod, which ranks can share
    may_round: ClassVar[bool] = False  # whether it may start in fewer bits than float64
    warms: ClassVar[bool] = False  # whether its steps gain from `start_from`
    needs_zero_sum: ClassVar[bool] = True
    exact: ClassVar[bool] = False  # if so, it takes one step whatever the target, and no checkpoint
    seconds_left = math.inf  # for a method whose one step can be long

    def __init__(self, space: Workspace, settings: SettingsT | None = None) -> None:
        self.space = space
        self.settings: SettingsT = settings or self.defaults
        self.state = self.start()

    @abc.abstractmethod
    def start(self) -> StateT:
        """Make the state before the first step."""

    def start_from(self, tables: Sequence[Array], first_gap: float) -> Sequence[Stored]:
        """Return a strategy's plans, and if `warms`, make the first step go on from those.

        `first_gap` is that of the method's own start.
        """
        plans = [domain.vector(1.0) for domain in self.space.domains]
        self.space.play_tables(tables, plans)
        return plans

    @abc.abstractmethod
    def advance(self, most: int) -> None:
        """Take from one to `most` iterations, but none past the next measurement that is due.

        Count them in the state, or if no step is possible, set the state's `stalled`.
        """

    @abc.abstractmethod
    def plans(self) -> Sequence[Stored]:
        """Each player's plan: the method's answer so far."""

    def measure(self) -> float:
        """The gap of `plans`, in the units of A. It must not alter the steps that follow."""
        return self.gap_of(self.plans())

    def gap_of(self, plans: Sequence[Stored]) -> float:
        """The figure that the target refers to, for any plans: by default, their NashConv."""
        return self.space.nash_conv(plans)

    def due(self) -> bool:
        """Whether a measurement is worth its cost at this iteration."""
        return self.state.iterations % _spacing(self.state.iterations) == 0

    def shed(self) -> None:
        """Once released, free what `warm` can make up for, since the solve has likely ended."""

    def warm(self, progress: float) -> None:
        """Go on from `plans`, which have this share of the first gap."""

    def release(self) -> None:
        """Free what can be made again, since `space` or the state's vectors are about to change."""


def _spacing(iterations: int) -> int:
    """Measuring about every sqrt(t) iterations balances its cost against that of stopping late."""
    return max(1 << iterations.bit_length() // 2, 4)


def steps_until_due(iterations: int) -> int:
    return _spacing(iterations) - iterations % _spacing(iterations)


def progress_of(gap: float, first_gap: float) -> float:
    """A gap as a share of the first, above 0 and at most 1."""
    return min(max(gap / first_gap, 1e-17), 1.0) if first_gap > 0 else 1.0


class FusedMethod(Method[SettingsT, StateT]):
    """A method whose step is two exchanges, so that it can run on narrow storage, piece by piece.

    Its step is built once, as a Program, and a small game takes many steps in one call. Its
    vectors must all come from `Domain.stored`.
    """

    fused = may_round = warms = True
    needs_zero_sum = False
    _programs: tuple[Program, Program] | None = None  # to step, and to measure

    @abc.abstractmethod
    def exchanges(self) -> list[Operation]:
        """The operations of one step, of two products."""

    def start_from(self, tables: Sequence[Array], first_gap: float) -> Sequence[Stored]:
        self.space.play_tables(tables, self.plans())
        self.warm(progress_of(self.gap_of(self.plans()), first_gap))
        return self.plans()

    def take_steps(self, count: int) -> None:
        self.space.run(self._built()[0], 2, count)
        self.state.iterations += count

    def measure(self) -> float:
        return self.space.measure(self._built()[1])

    def _built(self) -> tuple[Program, Program]:
        if self._programs is None:
            stepping = Program(self.space.team, self.exchanges())
            self._programs = stepping, self.space.measuring(self.plans())
        return self._programs

    def release(self) -> None:
        self._programs = None
        self.space.release()
