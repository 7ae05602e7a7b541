"""What a Session asks of a method."""

import abc
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from egt.core.storage import FORMATS, Stored, converted
from egt.core.visits.prox import DISTANCES, Distance
from egt.core.workspace import Workspace
from egt.solvers.state import Leaf, State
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
    allows_float32: ClassVar[bool] = True
    allows_narrow: ClassVar[bool] = False  # true if it keeps only vectors from Domain.stored
    resumable: ClassVar[bool] = True
    warms: ClassVar[bool] = False  # whether its steps gain from `start_from`
    distributable: ClassVar[bool] = False  # true if all its sums over sequences are sweeps
    exact: ClassVar[bool] = False  # if so, it takes its one step whatever the target
    regularised: ClassVar[bool] = False  # if so, its gap is not the game's NashConv

    def __init__(self, space: Workspace, settings: SettingsT | None = None) -> None:
        self.space = space
        self.settings: SettingsT = settings or self.defaults
        self.state = self.start()

    @abc.abstractmethod
    def start(self) -> StateT:
        """The state before the first step."""

    def start_from(self, tables: Sequence[Array]) -> Sequence[Stored]:
        """Before the first step: return a strategy's plans, and if `warms`, go on from those."""
        plans = [domain.vector(1.0) for domain in self.space.domains]
        self.space.play_tables(tables, plans)
        return plans

    @abc.abstractmethod
    def step(self) -> None:
        """Take one iteration and count it in the state, or else set the state's `stalled`."""

    def advance(self, most: int) -> None:
        """Take from one to `most` iterations, but none past the next that is due."""
        self.step()

    @abc.abstractmethod
    def plans(self) -> Sequence[Stored]:
        """Each player's plan: the method's answer so far."""

    def measure(self) -> float:
        """The gap of `plans`, in the units of A. It must not alter the steps that follow."""
        return self.gap_of(self.plans())

    def gap_of(self, plans: Sequence[Stored]) -> float:
        """What the target refers to."""
        return self.space.nash_conv(plans)

    def due(self) -> bool:
        """Whether a measurement is now worth its cost.

        One that costs an iteration is due about every sqrt(t) iterations, which balances its cost
        against that of stopping late.
        """
        return self.state.iterations % self.spacing() == 0

    def spacing(self) -> int:
        return max(1 << self.state.iterations.bit_length() // 2, 4)

    def allow_seconds(self, seconds: float) -> None:
        """Hear of the time that is left. Only a method whose one step can be long needs to."""

    def forget(self) -> None:
        """Drop whatever refers to the state's vectors, which are about to be replaced."""

    def release(self) -> None:
        """Free what `widen` can do without. No step follows until that has been called."""
        self.forget()

    def widen(self, space: Workspace) -> None:
        """Carry on in a workspace of higher precision."""
        self.space = space
        self.restore(self.state.leaves().pop)
        self.state.stalled = False

    def restore(self, saved: Leaf) -> None:
        """Take every leaf of the state from `saved`, in the workspace's precision."""

        def take(name: str, _: Any) -> Any:
            if not isinstance(value := saved(name), np.ndarray):
                return value
            narrow = self.space.narrow and value.dtype in FORMATS
            return converted(value, value.dtype if narrow else self.space.dtype)

        self.forget()
        self.state.replace_leaves(take)
