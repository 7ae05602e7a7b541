"""Measures strategies that have no table, in a game that may be too large to hold."""

import abc
from collections.abc import Callable, Iterator
from typing import Protocol, runtime_checkable

from egt.model.result import Evaluation
from egt.model.strategy import Source
from egt.support.arrays import Array

Pause = Callable[[], None]  # called often during long work; it may raise, to end that work


class Streamed(abc.ABC):
    """The figures are a function of a sum of vectors: one for each class of first board.

    The bounds are linear in that sum but for the responder's choices before the first board.
    """

    shares: Array  # [part], its probability. Neighbours are alike, so runs of them make strata.
    size: int  # of a vector
    largest_loss: float  # that any one play of the game can bring
    identity: dict[str, str]  # by a name for a message, what a checkpoint must match
    any_thread: bool  # whether threads may work on parts at once; if not, `part` has its own

    @abc.abstractmethod
    def part(self, number: int, pause: Pause) -> Array:
        """Its term of the sum. Adding terms is exact, so their order does not matter."""

    @abc.abstractmethod
    def probe(self) -> tuple[Array, float]:
        """A quick vector that depends on the strategy, and its share of all the work."""

    @abc.abstractmethod
    def figures(self, total: Array) -> Evaluation: ...


@runtime_checkable
class AsksStrategies(Protocol):
    """What a Game offers if it can ask a strategy for its rows, a few at a time."""

    def tabulated(self, source: Source, player: int) -> Array:
        """The player's table of a named strategy, or of one that answers on demand."""

    def streams(self) -> bool:
        """Whether the game is worth evaluating in parts."""

    def streamed(self, source: Source, threads: int, valued: bool) -> Streamed:
        """The evaluation in parts. It includes the strategy's own value if that is `valued`."""

    def local_response(self, source: Source, seed: int, exact_from: int | None) -> Iterator[float]:
        """What a local best response wins on one deal after another; or else one that follows the
        strategy, and is exact from that round on."""
